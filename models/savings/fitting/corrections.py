"""The corrections made since a release, so that what it froze or reported can be told from today's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ....features.calendar import has_own_weekend
from ....features.notices import Notice
from ....features.quality import meter_step
from ..arithmetic import ratio
from ..baseline import RULES_VERSION, Baseline
from ..records.baseline import BaselineRecord, FittedModel
from ..records.screening import Check, MeterCharacteristics
from ..uncertainty.built_in import BUILT_IN, SUPERSEDED
from .baseline_data import BaselineData

CORRECTIONS = {
    "partly_read_days": "partly read days are weighed by the load profile, and coverage is in real time",
    "timer_zeros": "zeros that recur by the clock count as no use",
    "counter_gaps": "a counter's reading across a gap is counted",
    "estimates": "forward estimates are missing, and other estimates count toward a limit",
    "weather_hours": "temperature follows its daily cycle across missing hours",
    "weekend": "the weekend and the working Saturdays are the country's",
    "flagged_stretches": "a verdict may not rest on undeclared outages, stuck values or spikes",
    "readings": "later readings no longer decide which earlier ones are kept, and a corrected file wins",
    "comparison_group": "a comparison group's drift is removed month by month",
    "measure_dates": "a measure shares the saving only from the day that it was installed",
    "network_prices": "network losses are priced day by day",
    "events": "outages allow for a coarse meter, and steps for a saving that differs by season",
    "shares": "no share is given of a baseline near or below zero",
    "commodity_interval": "the interval has a width for each commodity, and was too narrow for this one",
    "carried_level": "the baseline's last level is carried forward for electricity alone",
    "network_unmeasured": "make-up water that is all zeros is no reading, and a calculated loss has a range",
    "early_adjustments": "a verdict may not rest on an adjustment that the baseline has already learned",
}
"""Those since release 0.1.0, by a stable code. CHANGELOG.md has each under that code."""

# A judgement: an interval that should be wider by this factor holds only about four times in five.
_TOO_NARROW = 1.4

_BY_NOTICE = {
    "adjustment_in_baseline": "early_adjustments",
    "timer_zeros": "timer_zeros",
    "gap_without_use": "counter_gaps",
    "gap_reading_spread": "counter_gaps",
    "partly_read_left_out": "partly_read_days",
}
# A fit is taken to be unchanged by less than this share of its use, or of a kelvin on average.
_NOTABLE_USE, _NOTABLE_K = 0.001, 0.02
# These change how much use a day stands for. A verdict needs the old fit to be this near the new reading.
_RESCALING, _MAX_MISFIT = {"partly_read_days", "timer_zeros", "counter_gaps", "weather_hours"}, 0.02


def corrections_by_notice(codes: Iterable[str]) -> set[str]:
    """Those that these notices show to have been at work."""
    return {_BY_NOTICE[code] for code in codes if code in _BY_NOTICE}


def brought_up_to_date(
    baseline: Baseline, usage: pd.Series, weather: Mapping[str, pd.Series], estimated: pd.Series | None
) -> BaselineRecord:
    """An earlier release's baseline with its fit as it was, and what measuring now needs beside the fit.

    Its period is read again, for the load profile, the checks that it lacks and the advice to replace it.
    """
    record = baseline.frozen
    if _is_too_narrow(record.fitted):
        record = replace(record, warnings=[*record.warnings, _advice("commodity_interval")])
    if record.rules_version >= RULES_VERSION:
        return record
    data = BaselineData.read(usage, weather, baseline.plan, estimated)
    known = {check.code for check in record.checks}
    added = [check for check in data.checks() if check.code not in known and data.usable.any()]
    found = _bearing_on(baseline, data)
    added += [_misfit(baseline, data)] if found & _RESCALING else []
    if data.is_screened:
        meter = data.screening.meter
    else:
        meter = MeterCharacteristics(0.0, meter_step(baseline.history["measured"].to_numpy()))
    flagged = [notice for notice in data.findings() if notice.code == "baseline_flagged"]
    return replace(
        record,
        profile=data.profile,
        habits=replace(meter, use_per_day=record.use_per_day),
        checks=record.checks + added,
        warnings=record.warnings + [_advice(code) for code in CORRECTIONS if code in found] + flagged,
    )


def _is_too_narrow(model: FittedModel) -> bool:
    """Whether it rests on the earlier calibration, for a commodity that this lacked and that strays more."""
    plan, curve = model.plan, BUILT_IN.curves[model.plan.resolution]
    return (
        plan.interval == "calibrated"
        and model.calibration == SUPERSEDED
        and plan.commodity not in SUPERSEDED.source["commodities"]
        # It gave every commodity about the width that electricity still has.
        and curve.scale_of(plan.commodity) > _TOO_NARROW * curve.scale_of("electricity")
    )


def _bearing_on(baseline: Baseline, data: BaselineData) -> set[str]:
    """The corrections that would change the fit. With no readings, only the calendar is judged."""
    plan, history = baseline.plan, baseline.history
    found = corrections_by_notice(notice.code for notice in data.notices)
    if data.is_screened and data.screening.stretches:
        found.add("flagged_stretches")
    rows = data.rows[data.usable]
    weighed = (rows["usage"] - rows["offset"]) / rows["share"] - rows["usage"] / rows["coverage"]
    unknown = not len(rows) and _unread_share(baseline) > _MAX_MISFIT
    if unknown or weighed.abs().sum() > _NOTABLE_USE * history["measured"].abs().sum():
        found.add("partly_read_days")
    warmer = (data.X["temperature"] - history["temperature"]).abs()
    if warmer.mean() > _NOTABLE_K or data.X["lacks_hours"].mean() > 0.1:
        found.add("weather_hours")
    if plan.resolution != "billing" and has_own_weekend(plan.country, *plan.period):
        found.add("weekend")
    if plan.resolution != "billing" and rows["estimated"].mean() > 0.1:
        found.add("estimates")
    changed = data.rows["usage"].fillna(0).sub(history["measured"]).abs().sum()
    if not found and len(rows) and changed > _NOTABLE_USE * np.abs(history["measured"]).sum():
        found.add("readings")
    return found


def _misfit(baseline: Baseline, data: BaselineData) -> Check:
    """A fit on misread days, set against rightly read ones, would show the misreading as a saving."""
    rows, bias = data.rows[data.usable], _unread_share(baseline)
    if len(rows):
        fitted = baseline.use_per_day(data.X[data.usable]) * rows["days"] * rows["share"] + rows["offset"]
        bias = ratio(abs((fitted - rows["usage"]).sum()), rows["usage"].abs().sum()) or 0.0
    description = "Bias of the frozen fit on its own period, as that is now read"
    return Check("baseline_misread", description, bias, "at_most", _MAX_MISFIT, blocking=True)


def _unread_share(baseline: Baseline) -> float:
    """Of the days that were fitted. With no readings to judge by, the fit may be off by this much."""
    return 1 - float(baseline.history["days"].mean()) if baseline.plan.resolution == "daily" else 0.0


def _advice(code: str) -> Notice:
    message = (
        f"This baseline was frozen before a correction that bears on its fit: {CORRECTIONS[code]}. "
        "It stays as it was. A new baseline is advised (`--rebaseline`)."
    )
    return Notice("baseline_outdated", message, values={"correction": code})
