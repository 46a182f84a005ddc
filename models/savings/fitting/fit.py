"""From readings to a frozen baseline."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from ....features.calendar import Period
from ....features.errors import InputError, InsufficientDataError
from ....features.grid import Resolution
from ....features.notices import Notice
from ....features.records import as_json
from ....features.weekends import Weekend
from ...baselines.conditions import per_day, weather_columns
from ...baselines.contest import hold_contest
from ...baselines.kinds import KINDS
from ..baseline import FORMAT, RULES_VERSION, Baseline
from ..metering.period_rows import starts_of
from ..plan import IntervalKind, Plan, require_choice, zone_name
from ..screening.checks import Check
from ..uncertainty.built_in import BUILT_IN
from ..uncertainty.calibration import Calibration
from .baseline_data import BaselineData
from .description import fit_record
from .factor_choice import choose_factors

# All that measuring takes from a baseline.
_MEASURING_KEYS = (
    "plan",
    "blend",
    "plain_model",
    "use_per_day",
    "monthly_use_per_day",
    "fit",
    "spread",
    "ignored_level",
    "calibration",
)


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
    weekend: Weekend | None = None,
) -> Baseline:
    """Fits and freezes a baseline. No use after the baseline period is read.

    closures: dates on which the site is shut, in any period.
    exclude: baseline dates that are declared untypical, and not fitted.
    factors: the columns of `weather` that the model must use. By default, each that proves to matter.
    estimated: true for each estimated bill or substituted reading, on the index of `usage`.
    zero_is_missing: by default, for electricity alone, and there not for zeros that recur by the clock.
    calibration: from `recalibrate`, in place of the built-in one.
    compare: further kinds to score on the same held-out blocks. They never change the result.
    weekend: the days off, such as ["friday", "saturday"]. By default the country's, or Saturday and Sunday.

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
        weekend=weekend,
    )
    columns = weather_columns(weather, factors)
    data = BaselineData.read(usage, columns, plan, estimated)
    data.require_readings()
    data, analysis = choose_factors(data, columns, factors)
    frozen = {"calibration": (calibration or BUILT_IN).to_dict(), "factors": analysis}
    record = _record(data, compare) | frozen
    if flagged := data.screening.stretches:
        amounts = analysis["per_day"]
        used = {
            name: per_day(columns[name]) if name in amounts else columns[name]
            for name in ("temperature", *analysis["used"])
        }
        narrower = replace(plan, exclude=[*plan.exclude, *((each.first, each.last) for each in flagged)])
        rest = BaselineData.read(usage, used, narrower, estimated)
        with suppress(InsufficientDataError):
            rest.require_readings()
            refitted = _record(rest, ()) | frozen
            record["without_flagged"] = {key: refitted[key] for key in _MEASURING_KEYS}
    return Baseline(as_json(record))


def _record(data: BaselineData, compare: Sequence[str]) -> dict[str, Any]:
    sample, plan = data.sample(), data.plan
    record = fit_record(data.rows[data.usable], sample, hold_contest(sample, plan.model, compare), plan)
    screening = data.screening
    return record | {
        "format": FORMAT,
        "rules_version": RULES_VERSION,
        "plan": plan.to_dict(),
        "profile": data.profile and data.profile.to_dict(),
        "habits": asdict(screening.habits),
        "flagged": [asdict(each) for each in screening.stretches],
        "events": screening.events,
        "checks": [each.to_dict() for each in data.checks() + record["checks"]],
        "warnings": [each.to_dict() for each in data.findings() + record["warnings"]],
    }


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
    country: str | None = None,
    closures: Sequence[Period] = (),
    weekend: Weekend | None = None,
) -> Sufficiency:
    """Whether the baseline period has enough use and temperature for a verdict. Freezes nothing.

    The arguments are those of `fit_baseline`. The warning `baseline_flagged` dates what looks like a fault.
    """
    plan = Plan.of(
        baseline,
        zone_name(starts_of(usage).tz),
        resolution,
        commodity,
        closures=closures,
        exclude=exclude,
        zero_is_missing=zero_is_missing,
        country=country,
        weekend=weekend,
    )
    data = BaselineData.read(usage, weather_columns(weather, ()), plan, estimated)
    checks = data.checks()
    return Sufficiency(all(check.passed for check in checks if check.blocking), checks, data.findings())
