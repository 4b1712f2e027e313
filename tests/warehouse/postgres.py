"""A PostgreSQL server with PostGIS, of the tests' own, on a free port of the loopback address."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

PASSWORD = "s3cr@t/of:the%grid"


class Server:
    def __init__(self, programs, folder):
        self.programs, self.folder = programs, folder
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url = f"postgresql://gis:${{GIS_PASSWORD}}@127.0.0.1:{self.port}/postgres"

    def run(self, program, *arguments):
        user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        command = [self.programs / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=user, cwd=self.folder, check=True, capture_output=True)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder} -c fsync=off -c jit=off"
        self.run("pg_ctl", "-o", options, "-l", self.folder / "log", "start")

    def kill(self):
        self.run("pg_ctl", "-m", "immediate", "stop")

    def connect(self):
        place = {"host": "127.0.0.1", "port": self.port, "dbname": "postgres"}
        return psycopg.connect(user="gis", password=PASSWORD, autocommit=True, **place)


@contextlib.contextmanager
def postgis():
    versions = sorted(Path("/usr/share/postgresql").glob("*/extension/postgis.control"))
    if not versions:
        pytest.skip("PostgreSQL with PostGIS is not installed; .ci/run installs it")
    with tempfile.TemporaryDirectory(prefix="postgres-") as name:
        server = Server(
            Path("/usr/lib/postgresql", versions[-1].parents[1].name, "bin"), folder := Path(name)
        )
        (folder / "password").write_text(PASSWORD)
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        server.run(
            "initdb", "-U", "gis", "-A", "scram-sha-256", "--pwfile", folder / "password", "-E", "UTF8", "-N"
        )
        server.start()
        try:
            with server.connect() as db:
                db.execute("create extension postgis")
            yield server
        finally:
            server.kill()
