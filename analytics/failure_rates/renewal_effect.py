"""Whether renewed cable has failed less than the old cable would have."""

import numpy as np
import polars as pl
from scipy.special import gammaincinv, nbdtrik

from analytics.common import Z_95


def compare_renewals(branches: pl.DataFrame) -> dict[str, float | None]:
    """Compare renewed branches' `failures` since their renewal with those `expected_without` the work.

    A branch also has expected_with, and its old rate's rate_lower_per_year and rate_upper_per_year. The range
    of the count without the works is a negative binomial's, so it holds both chance and the rates' own
    uncertainty. The interval of the ratio is the exact one of a Poisson count, widened by that uncertainty.
    """
    means, count = branches["expected_without"].to_numpy(), round(float(branches["failures"].sum()))
    width = (branches["rate_upper_per_year"] / branches["rate_lower_per_year"]).log() / (2 * Z_95)
    variance = float(means**2 @ np.expm1(np.nan_to_num(width.to_numpy(), posinf=0) ** 2))
    mean = float(means.sum())
    totals: dict[str, float | None] = {
        "failures": count,
        "expected_without": mean,
        "expected_with": float(branches["expected_with"].sum()),
    }
    if not mean:
        return totals
    size = mean**2 / max(variance, 1e-6 * mean**2)
    lower, upper = np.ceil(nbdtrik([0.025, 0.975], size, size / (size + mean)) - 1e-9).clip(0)
    centre, spread = max(count, 0.5), Z_95**2 * np.log1p(1 / size)
    least, most = gammaincinv(count, 0.025) if count else centre, gammaincinv(count + 1, 0.975)
    below, above = (np.sqrt(np.log(bound / centre) ** 2 + spread) for bound in (least, most))
    return totals | {
        "expected_without_lower": float(lower),
        "expected_without_upper": float(upper),
        "ratio": count / mean,
        "ratio_lower": float(count * np.exp(-below) / mean),
        "ratio_upper": float(centre * np.exp(above) / mean),
    }
