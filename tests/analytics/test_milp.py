import highspy
import numpy as np
import pytest

from analytics.milp import Programme, Rows


def test_rounding_frees_more_variables_when_the_cheapest_cannot_make_it_whole():
    """The first must go with half of the second. Only the last can stand in for that, and it costs most."""
    rows, values = Rows(), np.array([10, -1, -0.1, -0.2, -4.0])
    rows.add(np.array([0, 1, 4]), np.array([1.0, -2, -1]), lower=0, upper=0)
    programme = Programme(rows, np.ones(5, dtype=bool))
    relaxed = programme.relax(values)
    assert relaxed.point.tolist() == [1, 0.5, 0, 0, 0]
    assert programme.round_off(values, relaxed, 1, 0).tolist() == [True, False, False, False, True]


def knapsack(least=0.0):
    """With one variable that need not be whole, so that HiGHS does the search as well as the relaxation."""
    rows = Rows()
    rows.add(np.arange(3), np.array([2.0, 3, 4]), lower=least, upper=6)
    return Programme(rows, np.array([False, True, True]))


def callers_own_run(threads):
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", threads)
    model.addVar(0, 1)
    return model.run()


def test_the_callers_own_runs_of_highs_may_have_any_number_of_threads():
    for threads in (3, 2):
        assert callers_own_run(threads) == highspy.HighsStatus.kOk
        assert knapsack().maximise(np.array([3.0, 4, 5])).point.tolist() == [1, 0, 1]


def test_a_failure_of_the_solver_is_not_taken_for_infeasibility():
    assert knapsack(least=7).relax(np.ones(3)) is None
    programme = knapsack()
    programme._relaxed.setOptionValue("simplex_iteration_limit", 0)
    with pytest.raises(RuntimeError, match="Iteration limit"):
        programme.relax(np.array([3.0, 4, 5]))
