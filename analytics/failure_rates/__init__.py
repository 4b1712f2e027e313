"""Branch failure rates: the fitted model, and the rate that each branch ends up with."""

from analytics.failure_rates.exposure import branch_exposure
from analytics.failure_rates.model import FailureModel, fit_failure_model
from analytics.failure_rates.rates import Hazard, branch_rates

__all__ = ["FailureModel", "Hazard", "branch_exposure", "branch_rates", "fit_failure_model"]
