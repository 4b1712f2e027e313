"""Has every Python process of a command note the hosts that it tries, and refuses all but this machine."""

_WATCH = """
import sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        address = arguments[1] if event in ("socket.connect", "socket.sendto") else arguments
        if isinstance(address, tuple):
            host = address[0].decode() if isinstance(address[0], bytes) else address[0]
            with open({log!r}, "a") as log:
                print(host, file=log)
            if host != "127.0.0.1":
                raise OSError("no network")

sys.addaudithook(watch)
"""


def watching_the_network(folder):
    """The environment variables to start the command with."""
    (folder / "hosts.txt").touch()
    (folder / "sitecustomize.py").write_text(_WATCH.format(log=str(folder / "hosts.txt")))
    return {"PYTHONPATH": str(folder)}


def hosts_tried(folder):
    return set((folder / "hosts.txt").read_text().split())
