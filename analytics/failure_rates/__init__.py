"""Branch failure rates: the fitted model, its checks, and the rate that each branch ends up with."""

from analytics.failure_rates.backtest import Backtest, backtest
from analytics.failure_rates.constancy import Constancy, check_constancy
from analytics.failure_rates.exposure import branch_exposure
from analytics.failure_rates.model import FailureModel, Predictor, fit_failure_model
from analytics.failure_rates.rates import Hazard, branch_rates

__all__ = [
    "Backtest",
    "Constancy",
    "FailureModel",
    "Hazard",
    "Predictor",
    "backtest",
    "branch_exposure",
    "branch_rates",
    "check_constancy",
    "fit_failure_model",
]
