"""A Dask cluster of two workers on the loopback address, one of which can be made to die at its work."""

import os
from contextlib import contextmanager

from distributed import LocalCluster, WorkerPlugin


class DiesOnce(WorkerPlugin):
    """The first worker to start its `count`th part of a step ends at once, and leaves a file to say so."""

    def __init__(self, mark, count):
        self.mark, self.left = mark, count

    def transition(self, key, start, finish, **_):
        if finish == "executing" and str(key).startswith("part-"):
            self.left -= 1
            if not self.left and not self.mark.exists():
                self.mark.touch()
                os._exit(1)


@contextmanager
def two_workers(mark_of_death=None, dies_at_part=1):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, memory_limit=0, **options) as cluster:
        if mark_of_death:
            with cluster.get_client() as client:
                client.register_plugin(DiesOnce(mark_of_death, dies_at_part))
        yield cluster
