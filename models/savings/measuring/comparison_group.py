"""Removes the drift that a site shares with untouched meters, one month or bill at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....features.errors import InputError
from ....features.iso_times import iso_dates, last_dates
from ....features.notices import Notice
from ..arithmetic import ratio
from ..records.savings import MonthSummary, Summary
from ..records.verification import GroupDrift
from ..result import ResultLike, summary_of
from ..uncertainty.intervals import SUMS, Uncertainty
from .totals import month_keys

# Judgements, not fitted. Three meters are the fewest whose median sets an odd one aside.
MIN_GROUP = 3
_MIN_SHARED_TIME = 0.8
# A month's drift is a share of its baseline, or of this much of the mean month's if that is more.
_LEAST_LOAD = 0.1
_MONTH = np.timedelta64(31, "D")


class Drift(NamedTuple):
    """How far meters moved from their own baselines, as a share of them."""

    size: float
    half_width: float


def remove_group_drift(
    ledger: pd.DataFrame, spans: pd.DataFrame, group: Sequence[ResultLike] | None, uncertainty: Uncertainty
) -> tuple[pd.DataFrame, GroupDrift | None, list[Notice]]:
    """Each month moves by the group's drift up to that month's end, so later readings never change it.

    `spans` has the part of each row that lies in the reporting period.
    """
    if group is None or not len(ledger):
        return ledger, None, []
    needed = ("months", "confidence", "baseline_sufficient", "half_width", "magnitude")
    members, plan = [summary_of(site, needed) for site in group], uncertainty.model.plan
    if any(member.confidence != plan.confidence for member in members):
        raise InputError(f"Measure the comparison group at the site's own confidence, {plan.confidence}.")
    keys, size = month_keys(ledger, plan), ledger["baseline"].abs()
    by_row = pd.DataFrame(0.0, ledger.index, ["drift", "half_width", "group_cover", "group_error"])
    used = set[int]()
    most, counts = 0, (ledger["status"] != "off_season").to_numpy()
    for key, sums in ledger.assign(magnitude=size)[SUMS][counts].groupby(keys[counts]).sum().iterrows():
        rows = spans[counts & (keys == key)]
        first, last = iso_dates(rows.index[:1])[0], last_dates(rows["end"].iloc[-1:])[0]
        found = [own_drift(each, first, last, plan.resolution == "billing") for each in members]
        drifts = {n: drift for n, drift in enumerate(found) if drift}
        most = max(most, len(drifts))
        if len(drifts) >= MIN_GROUP:
            drift, used = common_drift(list(drifts.values())), used | drifts.keys()
            error = ratio(drift.half_width * sums["magnitude"], float(uncertainty.drift(sums))) or 0.0
            by_row.loc[keys == key] = [drift.size, drift.half_width, 1.0, error]
    if not used:
        message = f"Only {most} comparison meters cover the period, of {MIN_GROUP} needed. None was used."
        values: dict[str, float] = {"meters": most, "needed": MIN_GROUP}
        return ledger, None, [Notice("comparison_group_too_small", message, values=values)]
    read = size * (ledger["status"] == "measured")
    mean, half_width = (
        ratio((by_row[name] * read).sum(), read.sum()) or 0.0 for name in ("drift", "half_width")
    )
    message = f"The baseline was moved by {mean:+.1%}, the common drift of {len(used)} untouched meters."
    values = {"drift": mean, "meters": len(used)}
    notices = [Notice("comparison_group_applied", message, level="info", values=values)]
    if (alone := counts & (by_row["group_cover"] == 0)).any():
        message = (
            f"Fewer than {MIN_GROUP} comparison meters cover some months, so no drift was removed there."
        )
        notices.append(Notice.at("comparison_group_absent", message, ledger.index[alone], needed=MIN_GROUP))
    shift = by_row["drift"] * size
    ledger = ledger.assign(
        baseline=ledger["baseline"] + shift, group=shift, **by_row[["group_cover", "group_error"]]
    )
    return ledger, GroupDrift(len(used), len(members) - len(used), mean, half_width), notices


def common_drift(drifts: Sequence[Drift]) -> Drift:
    """A mean weighted by precision, in which no meter counts for more than its half-width from the median."""
    sizes, widths = np.array(drifts).T
    weight, median = widths**-2 / (widths**-2).sum(), np.median(sizes)
    size = weight @ np.clip(sizes, median - widths, median + widths)
    return Drift(float(size), float(np.sqrt(weight**2 @ widths**2)))


def own_drift(member: Summary, first: str, last: str, on_bills: bool) -> Drift | None:
    """Over the member's months or bills that end from `first` to `last`. None if too little is sound."""
    months = member.months
    if on_bills and member.provisional and months and _is_running(months[-1]) and first[:7] != last[:7]:
        # It will go on past the site's read date, and belongs to the next bill.
        months = months[:-1]
    ended = [month for month in months if month.last <= last]
    months = [month for month in ended if month.last >= first]
    if not months and ended and (on_bills or member.resolution == "billing"):
        # Its bills are longer than this month, so the latest stands in until the next is due.
        due = np.datetime64(ended[-1].last) + max(_MONTH, np.timedelta64(round(ended[-1].days) + 3, "D"))
        months = ended[-1:] if due >= np.datetime64(last) else []
    days = sum(month.days for month in months)
    sound = days - sum(month.flagged_days for month in months)
    wanted = max(min((np.datetime64(last) - np.datetime64(first)).astype(int) + 1, 28), days)
    if not member.baseline_sufficient or sound < _MIN_SHARED_TIME * wanted:
        return None
    size = max(sum(month.magnitude for month in months), _LEAST_LOAD * (member.use_per_day or 0) * days)
    # A summary with no half-width for its months lends them that of its total.
    whole = ratio(member.half_width * size / len(months), member.magnitude) or 0.0
    half_width = sum(whole if month.half_width is None else month.half_width for month in months)
    moved = -sum(month.savings for month in months)
    return Drift(moved / size, half_width / size) if half_width and size else None


def _is_running(month: MonthSummary) -> bool:
    """Whether it is a calendar month that has not reached its last day."""
    return bool(month.first[:7] == month.last[:7] and not pd.Timestamp(month.last).is_month_end)
