"""The eligible sections of the five cities against those that truly are, and their chances."""

import numpy as np
import polars as pl

from analytics.network import double_failure_rates
from tests.benchmarks.measuring import SEEDS, Row, city, in_each
from tests.support import sql, truth_of

BANDS = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9)


def _sections(folder):
    facts = truth_of(folder)
    rate = facts["heat_wave_multiplier"] * pl.col("branch_id").replace_strict(facts["normal_rate_per_year"])
    chains = sql(folder, "from marts.section_branches where not is_spur").with_columns(rate_per_year=rate)
    true = double_failure_rates(
        chains, by="section_id", repair_hours=288, share_of_year=facts["heat_wave_days_per_year"] / 365.25
    )
    return (
        sql(folder, "from marts.section_risk")
        .join(true, "section_id")
        .with_columns(truly=pl.col("rate_per_year") > 1 / 50)
    )


def rows():
    cities = [_sections(city(seed)) for seed in SEEDS]
    yield in_each("Sections that are truly eligible", [each["truly"].sum() for each in cities], "d")
    ratios = [each["is_eligible"].sum() / each["truly"].sum() for each in cities]
    yield in_each("Eligible sections over those", ratios, ".2f", "at most 2", lambda ratio: ratio <= 2)
    found = [each.filter("truly")["is_eligible"].mean() for each in cities]
    yield in_each("Share of the truly eligible among them", found, ".0%", "70%", lambda share: share >= 0.7)

    together = pl.concat(cities)
    together = together.with_columns(band=np.searchsorted(BANDS, together["chance_eligible"], "right"))
    for (band,), own in together.sort("band").group_by("band", maintain_order=True):
        chance, share = own["chance_eligible"].mean(), own["truly"].mean()
        low, high = (0, *BANDS, 1)[band : band + 2]
        measure = f"Truly eligible, of the {own.height:,} sections with a chance of {low:.0%} to {high:.0%}"
        margin = 0.05 + 2 * (chance * (1 - chance) / own.height) ** 0.5
        yield Row(measure, f"{share:.1%}", f"about {chance:.1%}", abs(share - chance) <= margin)
