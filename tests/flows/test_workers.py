"""Which process takes which step."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from flows.step import Outcome, Step
from flows.workers import Workers


@pytest.mark.parametrize(("is_vast", "helped"), [(False, "heavy"), (True, "light")])
def test_on_a_vast_network_the_helper_takes_only_light_steps(is_vast, helped, monkeypatch):
    taken, has_started = [], threading.Event()

    def step(name, **options):
        def action(_run):
            if threading.current_thread() is threading.main_thread():
                assert has_started.wait(30)
            else:
                taken.append(name)
                has_started.set()
            return Outcome(warnings=[name])

        return Step(name, name, action, **options)

    with ThreadPoolExecutor(1) as helper:
        workers = Workers(helper, _ready=helper.submit(int))
        helper.submit(int).result()
        monkeypatch.setattr("flows.workers._helper_process", lambda: ThreadPoolExecutor(1))
        stage = step("first"), step("heavy"), step("light", is_light=True)
        outcomes = workers.perform(SimpleNamespace(is_vast=is_vast, release=int), stage)
        workers.stop()
    assert [each.warnings for each in outcomes] == [["first"], ["heavy"], ["light"]]
    assert taken[0] == helped and ("heavy" in taken) != is_vast
