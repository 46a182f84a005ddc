"""Verified savings: fit and freeze a baseline, then measure later use against it."""

from ..baselines.kinds import MODELS
from .baseline import Baseline, ContestEntry
from .calibration import Calibration
from .checks import Check
from .contract import Adjustment, Measure, RateStep
from .fitting import Sufficiency, check_sufficiency, fit_baseline
from .measuring import measure_savings
from .portfolio import portfolio_total
from .recalibration import recalibrate
from .result import SavingsResult
from .verifying import verify_savings

__all__ = [
    "MODELS",
    "Adjustment",
    "Baseline",
    "Calibration",
    "Check",
    "ContestEntry",
    "Measure",
    "RateStep",
    "SavingsResult",
    "Sufficiency",
    "check_sufficiency",
    "fit_baseline",
    "measure_savings",
    "portfolio_total",
    "recalibrate",
    "verify_savings",
]
