"""The elimination against the same one in lifelines, and how often the intervals hold the truth."""

import numpy as np
from sklearn.linear_model import PoissonRegressor

from analytics.failure_rates.design import build_design
from analytics.failure_rates.elimination import best, eliminate
from flows.steps.failure_model import model_inputs
from tests.analytics.fleets import lifelines_fitter
from tests.benchmarks.measuring import SEEDS, Row, city, context_of, timed
from tests.support import sql, truth_of


def rows():
    yield from _elimination()
    yield from _coverage()


def _elimination():
    design = build_design(*model_inputs(context_of(city())))

    def search(fitter):
        return best(eliminate(fitter, range(len(design.terms)), kept=design.kept))

    ours, chosen = timed(lambda: search(design.fit), 3)
    theirs, other = timed(lambda: search(lifelines_fitter(design)))
    same = chosen.columns == other.columns
    difference = np.abs(chosen.fit.coefficients - other.fit.coefficients).max() if same else np.inf
    yield Row(
        f"Backward elimination of {len(design.terms)} terms, against lifelines",
        f"{ours:.2f} s against {theirs:.0f} s: {theirs / ours:.0f} times faster",
        "30 times",
        theirs / ours >= 30,
    )
    years, newton = np.exp(design.offset), PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12)
    newton.fit(design.matrix[:, list(chosen.columns)[1:]], design.counts / years, sample_weight=years)
    nearer = np.abs(chosen.fit.coefficients - [newton.intercept_, *newton.coef_]).max()
    yield Row(
        "Largest difference of the coefficients: from lifelines; from scikit-learn",
        f"{difference:.0e}; {nearer:.0e}",
        "4 digits, with either",
        min(difference, nearer) < 5e-5,
    )


def _coverage():
    held, dropped = [], 0
    for folder in map(city, SEEDS):
        terms = sql(folder, "select term, ln(ratio_lower), ln(ratio_upper) from marts.failure_model_terms")
        intervals = terms.rows_by_key("term", unique=True)
        true = truth_of(folder)["coefficients"]
        held += [
            intervals[name][0] < value < intervals[name][1]
            for name, value in true.items()
            if name in intervals
        ]
        dropped += len(true.keys() - intervals.keys())
    yield Row(
        f"True coefficients inside their 95% intervals, {len(SEEDS)} cities",
        f"{sum(held)} of {len(held)}; {dropped} more were eliminated",
        "about 95%",
        np.mean(held) >= 0.95 - 2 * np.sqrt(0.95 * 0.05 / len(held)),
    )
