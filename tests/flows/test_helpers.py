"""The threads that a step hands to a search."""

import threading
import weakref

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


def test_tasks_that_the_caller_took_are_not_kept_while_the_other_thread_is_busy(in_threads):
    both = threading.Barrier(2, timeout=30)

    def case(_number):
        both.wait()
        network = {"a large one"}
        sizes, left = list(in_threads(len, [network])), weakref.ref(network)
        del network
        is_freed = left() is None
        both.wait()
        return sizes, is_freed

    assert list(in_threads(case, range(2))) == [([1], True)] * 2


def test_an_error_in_any_task_reaches_the_caller(in_threads):
    for bad in range(4):
        with pytest.raises(ZeroDivisionError):
            list(in_threads(lambda number: 1 / number, range(-bad, 4 - bad)))
