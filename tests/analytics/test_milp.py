import numpy as np

from analytics.milp import Programme, Rows


def test_rounding_frees_more_variables_when_the_cheapest_cannot_make_it_whole():
    """The first must go with half of the second. Only the last can stand in for that, and it costs most."""
    rows, values = Rows(), np.array([10, -1, -0.1, -0.2, -4.0])
    rows.add(np.array([0, 1, 4]), np.array([1.0, -2, -1]), lower=0, upper=0)
    programme = Programme(rows, np.ones(5, dtype=bool))
    relaxed = programme.relax(values)
    assert relaxed.point.tolist() == [1, 0.5, 0, 0, 0]
    assert programme.round_off(values, relaxed, 1, 0).tolist() == [True, False, False, False, True]
