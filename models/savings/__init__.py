"""Verified savings: fit and freeze a baseline, then measure later use against it."""

from ..baselines.kinds import MODELS
from .baseline import Baseline, ContestEntry
from .contract import Adjustment, Measure, RateStep
from .fitting.fit import Sufficiency, check_sufficiency, fit_baseline
from .measuring.measure import measure_savings
from .portfolio import portfolio_total
from .result import SavingsResult
from .screening.checks import Check
from .uncertainty.calibration import Calibration
from .uncertainty.recalibration import recalibrate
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
