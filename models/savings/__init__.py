"""Verified savings: fit and freeze a baseline, then measure later use against it.

The stages are `metering`, `screening`, `fitting` and `measuring`, and `records` has what they hand on.
A saving becomes money in `measuring.money`, and its interval gets its width in `uncertainty.intervals`.
`switched` proves a saving with no baseline, by turning the measure on and off, and `planning` says
which design could prove one.
"""

from ..baselines.kinds import MODELS
from .baseline import Baseline, ContestEntry
from .contract import Adjustment, Measure, RateStep
from .fitting.fit import Sufficiency, check_sufficiency, fit_baseline
from .measuring.measure import measure_savings
from .planning.designs import plan_designs
from .planning.result import DesignPlan
from .portfolio import portfolio_total
from .records.screening import Check
from .result import SavingsResult
from .switched.result import SwitchedResult
from .switched.schedule import switching_schedule
from .switched.verifying import verify_switched
from .tariff import PriceSchedule, TimedPrice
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
    "DesignPlan",
    "Measure",
    "PriceSchedule",
    "RateStep",
    "SavingsResult",
    "Sufficiency",
    "SwitchedResult",
    "TimedPrice",
    "check_sufficiency",
    "fit_baseline",
    "measure_savings",
    "plan_designs",
    "portfolio_total",
    "recalibrate",
    "switching_schedule",
    "verify_savings",
    "verify_switched",
]
