"""The threads that a step hands to a search."""

import threading

import pytest

from flows.helpers import helping


@pytest.fixture
def in_threads(monkeypatch):
    monkeypatch.setattr("flows.workers.usable_cores", lambda: 2)
    with helping("Searching", 2) as helpers:
        yield helpers.in_threads


def test_the_caller_and_another_thread_work_at_once_and_the_results_keep_their_order(in_threads):
    both = threading.Barrier(2, timeout=30)

    def square(number):
        if number < 2:
            both.wait()
        return number**2, threading.get_ident()

    squares, threads = zip(*in_threads(square, range(50)), strict=True)
    assert squares == tuple(number**2 for number in range(50))
    assert len(set(threads)) == 2 and threading.get_ident() in threads


def test_an_error_in_any_task_reaches_the_caller(in_threads):
    for bad in range(4):
        with pytest.raises(ZeroDivisionError):
            list(in_threads(lambda number: 1 / number, range(-bad, 4 - bad)))
