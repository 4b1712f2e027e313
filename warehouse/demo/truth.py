"""The parameters from which the synthetic utility is drawn."""

import datetime as dt
from typing import NamedTuple

START, END = dt.date(2020, 1, 1), dt.date(2024, 12, 31)
TIMEZONE = "Europe/Rome"
DAYS = (END - START).days + 1

CITY_FEEDERS = 600
OVERHEAD_SHARE = 1 / 15
CABLE_FAILURES_PER_FEEDER = 1_500 / CITY_FEEDERS


class Size(NamedTuple):
    feeders: int
    is_rural: bool = False
    """If so, every feeder is a long overhead line, and the log names the device that opened and no branch."""
    customers_per_feeder: float = 880_000 / CITY_FEEDERS
    line_share: float = 0.06
    """Of the outages from trees and lightning, those on the line. The rest are on the low-voltage side."""
    wind_faults: float = 2
    """The faults that wind causes on one overhead feeder's lines in a year."""
    budget_per_feeder: int = 2500


SIZES = {
    "small": Size(CITY_FEEDERS // 10, budget_per_feeder=7500),
    "city": Size(CITY_FEEDERS),
    "rural": Size(30, True, 900, 0.09, 4, 25_000),
}

DRUM_KM = 0.5

HEAT_WAVE_MULTIPLIER = 7.5
HEAT_WAVE_LENGTHS_DAYS = (4, 5, 5, 6, 6, 7, 7, 7, 8, 8, 9)
COEFFICIENTS = {
    "log_length_km": 0.6,
    "age_years": 0.018,
    "unlike_joints": 0.25,
    "like_joints": 0.08,
    "peak_load_pct": 0.01,
    "construction=overhead": -1.2,
}
"""The log of the rate ratio for one unit of each covariate. Every other covariate has no effect."""
HIDDEN_SPREAD = 0.6
"""The standard deviation of the log of a factor that each cable has, and that no covariate shows."""
INSPECTION_RESULTS, INSPECTION_CORRELATION = {"sound": 0.7, "watch": 0.2, "degraded": 0.1}, 0.7
"""The share of each result, and the correlation of what an inspection reads with the log of that factor."""

JOINT_FAILURE_SHARE = 0.7
RENEWED_AFTER_TWO_FAILURES = 0.4
RENEWED_FOR_AGE, OLD_YEARS = 0.02, 55
"""The share of the cable older than OLD_YEARS that is renewed within the five years, failed or not."""
RENEWAL_RECORDS = {"retired_cables": 0.5, "new_branch": 0.3, "overwritten": 0.2}
"""How the GIS shows a renewal: with the old cables retired, the whole branch replaced, or no old cables."""
RENUMBERED_SHARE, RENUMBERED_ON = 0.05, dt.date(2023, 3, 1)

REMOTE_MINUTES, SWITCHING_MINUTES, REPAIR_MINUTES = 10, 60, 300
DURATION_SPREAD = 0.5
"""The mean times to restore supply, and the standard deviation of their logs."""

LINE_REPAIR_MINUTES = {"vegetation": 240, "lightning": 180, "wind": REPAIR_MINUTES}
COVERED_FACTORS = {"vegetation": 0.5, "lightning": 1, "wind": 0.5}
WOODS_SPREAD = 0.7
"""The standard deviation of the log of how wooded a line is."""
DOUBLING_GUST_MS, WORST_GUST_MS = 2, 31
"""The wind's faults double with each DOUBLING_GUST_MS of the day's gust, up to WORST_GUST_MS."""
WIND_LOW_VOLTAGE, FAULTS_A_CREW = 1, 0.08
"""The wind's low-voltage faults per line fault; and a feeder's faults a day beyond which repairs slow."""
DUG_UP_SHARE = 0.02
"""The expected faults from digging on each underground branch, over all the years of the log."""
PRIMARY_RATE, PRIMARY_REPAIR_HOURS, TRENCH_RATE_PER_KM = 0.005, 6, 0.002
FLOODS = {25: {0.042: 0.6}, 100: {0.042: 1.1, 0.055: 0.5}, 500: {0.042: 1.7, 0.055: 1.1, 0.075: 0.5}}
"""By return period: the depth in metres within each distance of the river, in radii of the town."""

CAUSES = {
    "vegetation": ("trimming", "construction_standard", "civil_structure"),
    "lightning": ("arresters", "earthing"),
}
PEAK_MONTH = {"vegetation": 10, "lightning": 7}
SEASONAL_SWING = {"vegetation": 0.45, "lightning": 0.9}
MONTHLY_OUTAGES = {"vegetation": 9.0, "lightning": 5.0}
"""By cause: the outages a month on a typical overhead feeder, with no spend."""
MONTHLY_SPEND = {
    "trimming": 2500,
    "construction_standard": 1500,
    "civil_structure": 800,
    "arresters": 1200,
    "earthing": 900,
}
EFFECTS_PER_AMOUNT = {
    "trimming": (2e-5, 8e-5, 5e-5),
    "construction_standard": (0, 3e-5, 4e-5),
    "civil_structure": (0, 0, 0),
    "arresters": (6e-5, 1e-4, 6e-5),
    "earthing": (0, 4e-5, 4e-5),
}
"""The fall in the log of the outage rate, in the month of the spend and the two after it."""
