"""From readings to a frozen baseline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ...features.calendar import Period
from ...features.errors import InputError
from ...features.grid import Resolution
from ...features.notices import Notice
from ..baselines.conditions import weather_columns
from ..baselines.contest import hold_contest
from ..baselines.kinds import KINDS
from .baseline import FORMAT, Baseline
from .baseline_data import BaselineData, choose_factors
from .built_in import BUILT_IN
from .calibration import Calibration
from .checks import Check, baseline_checks
from .fit_record import fit_record
from .plan import IntervalKind, Plan, require_choice, zone_name
from .readings import starts_of
from .records import plain


@dataclass(frozen=True)
class Sufficiency:
    sufficient: bool
    checks: list[Check]
    warnings: list[Notice]


def fit_baseline(
    usage: pd.Series,
    weather: pd.DataFrame,
    *,
    baseline: Period,
    resolution: Resolution,
    commodity: str,
    country: str | None = None,
    model: str = "auto",
    confidence: float = 0.9,
    interval: IntervalKind = "calibrated",
    closures: Sequence[Period] = (),
    exclude: Sequence[Period] = (),
    factors: Sequence[str] | None = None,
    estimated: pd.Series | None = None,
    zero_is_missing: bool | None = None,
    calibration: Calibration | None = None,
    compare: Sequence[str] = (),
    seed: int = 0,
) -> Baseline:
    """Fits and freezes a baseline. No use after the baseline period is read.

    closures: dates on which the site is shut, in any period.
    exclude: baseline dates that are declared untypical, and not fitted.
    factors: the columns of `weather` that the model must use. By default, each that proves to matter.
    estimated: true for each estimated bill, on the index of `usage`.
    zero_is_missing: by default, for electricity alone.
    calibration: from `recalibrate`, in place of the built-in one.
    compare: further kinds to score on the same held-out blocks. They never change the result.

    Too little data still gives a baseline, whose verdicts are "data_insufficient". Where no fit is possible,
    it raises InsufficientDataError.
    """
    for kind in compare:
        require_choice("compare", kind, list(KINDS))
    if isinstance(factors, str) or "temperature" in (factors or ()):
        raise InputError("factors is a list of the weather's columns besides temperature.")
    if not isinstance(calibration, Calibration | None):
        raise InputError("calibration must be a Calibration. For a stored one, call Calibration.from_dict.")
    plan = Plan.of(
        baseline,
        zone_name(starts_of(usage).tz),
        resolution,
        commodity,
        closures=closures,
        exclude=exclude,
        zero_is_missing=zero_is_missing,
        country=country,
        model=model,
        confidence=confidence,
        interval=interval,
        seed=seed,
    )
    columns = weather_columns(weather, factors)
    data = BaselineData.read(usage, columns, plan, estimated)
    data.require_readings()
    data, analysis = choose_factors(data, columns, factors)
    sample = data.sample()
    record = fit_record(data.rows[data.usable], sample, hold_contest(sample, model, compare), plan)
    record |= {
        "format": FORMAT,
        "plan": plan.to_dict(),
        "factors": analysis,
        "calibration": (calibration or BUILT_IN).to_dict(),
        "checks": [
            each.to_dict() for each in baseline_checks(data.rows, data.usable, plan) + record["checks"]
        ],
        "warnings": [each.to_dict() for each in data.findings() + record["warnings"]],
    }
    return Baseline(plain(record))


def check_sufficiency(
    usage: pd.Series,
    weather: pd.DataFrame,
    *,
    baseline: Period,
    resolution: Resolution,
    commodity: str,
    exclude: Sequence[Period] = (),
    estimated: pd.Series | None = None,
    zero_is_missing: bool | None = None,
) -> Sufficiency:
    """Whether the baseline period has enough use and temperature for a verdict. Fits nothing."""
    zone = zone_name(starts_of(usage).tz)
    plan = Plan.of(baseline, zone, resolution, commodity, exclude=exclude, zero_is_missing=zero_is_missing)
    data = BaselineData.read(usage, weather_columns(weather, ()), plan, estimated)
    checks = baseline_checks(data.rows, data.usable, plan)
    return Sufficiency(all(check.passed for check in checks if check.blocking), checks, data.findings())
