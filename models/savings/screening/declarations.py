"""Whether a verdict rests on flagged stretches, and the lines of a project file that declare them."""

from __future__ import annotations

import json
from collections.abc import Sequence

import numpy as np

from ....features.notices import Notice
from ..contract import Adjustment, iso_date
from ..plan import Plan
from ..records.screening import Check, FlaggedStretches, Stretch
from .stretches import listed

CONFIRMED = "The readings are real"
# Flagged readings that move the saving by this share of the baseline are named on the first screen.
_NOTABLE_SHIFT = 0.01
_REASONS = {
    "outage": "Outage of the meter",
    "stuck": "Stuck meter",
    "stuck_weather": "Stuck thermometer",
    "spike": "False reading",
    "estimate": "Estimated readings",
}


def exclusions(stretches: Sequence[Stretch]) -> list[Adjustment]:
    reporting = [each for each in stretches if each.period == "reporting"]
    return [Adjustment(_REASONS[each.kind], each.first, each.last, exclude=True) for each in reporting]


def is_confirmed(stretch: Stretch, adjustments: Sequence[Adjustment]) -> bool:
    return any(
        each.confirms
        and iso_date(each.start) <= stretch.first
        and (not each.end or stretch.last <= iso_date(each.end))
        for each in adjustments
    )


def leave_out_lines(
    stretches: Sequence[Stretch], plan: Plan, adjustments: Sequence[Adjustment] = ()
) -> list[str]:
    """Each line holds what its key has already, so that it can replace the one in the file."""
    lines = []
    if periods := [(each.first, each.last) for each in stretches if each.period == "baseline"]:
        excluded = ["..".join(each) for each in [*plan.exclude, *periods]]
        lines.append(f"baseline_exclude = {json.dumps(excluded)}")
    if added := exclusions(stretches):
        lines.append(_adjustments_line([*adjustments, *added], plan))
    return lines


def confirm_lines(stretches: Sequence[Stretch], plan: Plan, adjustments: Sequence[Adjustment]) -> list[str]:
    added = [Adjustment(CONFIRMED, each.first, each.last, fraction=0) for each in stretches]
    return [_adjustments_line([*adjustments, *added], plan)]


def baseline_notices(stretches: Sequence[Stretch], plan: Plan) -> list[Notice]:
    if not stretches:
        return []
    values = {"stretches": listed(stretches), "line": leave_out_lines(stretches, plan)[0]}
    message = (
        "The baseline has readings that look like a fault: {stretches}. "
        "If they are, fit it without them: `{line}`."
    ).format(**values)
    return [Notice("baseline_flagged", message, *_extent(stretches), values=values)]


def flagged_check(flagged: FlaggedStretches | None) -> Check:
    description, count = "Flagged stretches that decide the verdict", 0
    if flagged and flagged.decide:
        description, count = f"{description}: {_how_to_declare(flagged)}", len(flagged.stretches)
    return Check("flagged_stretches", description, count, "at_most", 0, "count", True)


def flagged_notices(flagged: FlaggedStretches | None, fraction: float | None) -> list[Notice]:
    if flagged is None:
        return []
    stretches, without = flagged.stretches, flagged.fraction_without
    if flagged.decide:
        message = f"The verdict turns on readings that look like a fault: {_how_to_declare(flagged)}"
        return [Notice("flagged_readings_decide", message, *_extent(stretches))]
    if without is None or fraction is None or abs(without - fraction) < _NOTABLE_SHIFT:
        return []
    message = f"Readings that look like a fault are counted. Without them the saving would be {without:.1%}."
    values = {"fraction": without or 0.0}
    return [Notice("flagged_readings_count", message, *_extent(stretches), values=values)]


def _extent(stretches: Sequence[Stretch]) -> tuple[int, str, str]:
    return len(stretches), stretches[0].first, stretches[-1].last


def _how_to_declare(flagged: FlaggedStretches) -> str:
    leave_out, confirm = (
        " and ".join(f"`{line}`" for line in lines) for lines in (flagged.leave_out, flagged.confirm)
    )
    in_baseline = any(each.period == "baseline" for each in flagged.stretches)
    refit = ", and make a new baseline" if in_baseline else ""
    return (
        f"{listed(flagged.stretches)}. If they are faults, give the site {leave_out}{refit}. "
        f"If they are real, give it {confirm}."
    )


def _adjustments_line(adjustments: Sequence[Adjustment], plan: Plan) -> str:
    def table(each: Adjustment) -> str:
        parts = [f"reason = {json.dumps(each.reason, ensure_ascii=False)}", f"start = {iso_date(each.start)}"]
        parts += [f"end = {iso_date(each.end)}"] if each.end else []
        if each.per_day is not None:
            unit = "m3" if plan.commodity == "water" else "kWh"
            amount = np.format_float_positional(float(each.per_day), trim="-")
            parts.append(f'per_day = "{amount} {unit}"')
        else:
            parts.append("exclude = true" if each.exclude else f"fraction = {each.fraction}")
        return f"{{ {', '.join(parts)} }}"

    return f"adjustments = [{', '.join(map(table, adjustments))}]"
