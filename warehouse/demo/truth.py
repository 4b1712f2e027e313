"""The parameters from which the synthetic utility is drawn."""

import datetime as dt

START, END = dt.date(2020, 1, 1), dt.date(2024, 12, 31)
TIMEZONE = "Europe/Rome"
DAYS = (END - START).days + 1

CITY_FEEDERS = 600
OVERHEAD_SHARE = 1 / 15
CUSTOMERS_PER_FEEDER = 880_000 / CITY_FEEDERS
CABLE_FAILURES_PER_FEEDER = 1_500 / CITY_FEEDERS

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
"""The share of the cable over that age that is renewed within the five years, whether or not it failed."""
RENEWAL_RECORDS = {"retired_cables": 0.5, "new_branch": 0.3, "overwritten": 0.2}
"""How the GIS shows a renewal: with the old cables retired, the whole branch replaced, or no old cables."""
RENUMBERED_SHARE, RENUMBERED_ON = 0.05, dt.date(2023, 3, 1)

REMOTE_MINUTES, SWITCHING_MINUTES, REPAIR_MINUTES = 10, 60, 300
DURATION_SPREAD = 0.5
"""The mean times to restore supply, and the standard deviation of their logs."""

CAUSES = {
    "vegetation": ("trimming", "construction_standard", "civil_structure"),
    "lightning": ("arresters", "earthing"),
}
PEAK_MONTH = {"vegetation": 10, "lightning": 7}
SEASONAL_SWING = {"vegetation": 0.45, "lightning": 0.9}
MONTHLY_OUTAGES = {"vegetation": 9.0, "lightning": 5.0}
"""On a typical overhead feeder, with no spend."""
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
