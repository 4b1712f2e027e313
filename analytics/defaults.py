"""The defaults that `gridkeep.toml` and the analyses' own arguments share, under the settings' names.

It imports nothing, so that the settings can be read without the numerical libraries.
"""

from typing import Final

SEED: Final = 0

# [heat_waves]
WINDOW_DAYS: Final = 3
MISS_WEIGHT: Final = 20
MEAN_LENGTH_DAYS: Final = 7

# [failure_model]
SELECTION: Final = "bic"

# [sections]
REPAIR_HOURS_HEAT_WAVE: Final = 288
REPAIR_HOURS_NORMAL: Final = 52
INCLUDE_SPURS: Final = False

# [restoration]
RESTORATION_MODEL: Final = "fixed"
SWITCHING_HOURS: Final = 1
REMOTE_MINUTES: Final = 10
REPAIR_HOURS: Final = 5
START_MINUTES: Final = 10
TRANSPORT_MINUTES: Final = 20
PROVISIONAL_HOURS: Final = 4
PLANNED_EVENTS_PER_YEAR: Final = 0.204
PLANNED_EVENT_DAYS: Final = 2.048

# [capacity]
POWER_FACTOR: Final = 0.95
SOURCE_VOLTAGE_PU: Final = 1.0
MIN_VOLTAGE_PU: Final = 0.9
MAX_LOADING_PCT: Final = 100
HEAT_WAVE_SOIL_C: Final = 30
NEW_CABLE_AMPACITY_A: Final = 400
NEW_CABLE_RESISTANCE_OHM_PER_KM: Final = 0.16
NEW_CABLE_REACTANCE_OHM_PER_KM: Final = 0.11

# [hazards.NAME]
COVERED_FACTOR: Final = 0.5

# [inspections]
LIKELIHOOD_WEIGHT: Final = (0, 1)
RECOMMEND: Final = "minimax_regret"

# [maintenance]
SPEND_METHOD: Final = "convex"
COMPARED_PAIRS: Final = 12

# [monitoring]
MONITORING_METHOD: Final = "search"
UNDETECTABLE_SHARE: Final = 0.25
PREDICTION_STEP_YEARS: Final = 0.05
DELAY_MEAN_YEARS: Final = 0.1
DELAY_SD_YEARS: Final = 0.0001
WARNING_STEPS: Final = 3
TOLERANCE: Final = 0.1
FALSE_POSITIVE: Final = 0.2
FALSE_NEGATIVE: Final = 0.8
