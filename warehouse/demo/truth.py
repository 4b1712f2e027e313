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
    "age_years": 0.012,
    "unlike_joints": 0.25,
    "like_joints": 0.08,
    "peak_load_pct": 0.01,
    "construction=overhead": -1.2,
}
"""The log of the rate ratio for one unit of each covariate. Every other covariate has no effect."""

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
