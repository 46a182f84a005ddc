"""Withholds the verdict of a sum of meters while one of its parts has a fault that nobody has declared."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from ....features.grid import DAY
from ....features.notices import Notice
from ..records.design import DesignSavings
from ..records.screening import Check
from ..records.verification import Verification

# A judgement: faults that come to this many days of the sum's mean use, 5% of a month, move an invoice.
_DECIDING_DAYS = 1.5
_MOST_LISTED = 10
Outcome = TypeVar("Outcome", Verification, DesignSavings)


def with_part_faults(outcome: Outcome, sizes: Mapping[str, pd.Series], use_per_day: float) -> Outcome:
    """`sizes` has each part's undeclared faults, as the use by which it is off on each date.

    The other parts keep the sum plausible, so a fault swells the saving and leaves its verdict as it was.
    That is why its size decides here, and not the verdict without it.
    """
    runs = sorted((first, last, name) for name, each in sizes.items() for first, last in _runs(each.index))
    decide = sum(each.sum() for each in sizes.values()) >= _DECIDING_DAYS * use_per_day
    description = "Faults in a part of the sum that move the saving"
    check = Check("part_faults", description, len(runs) if decide else 0, "at_most", 0, "count", True)
    outcome = replace(outcome, checks=[*outcome.checks, check])
    if not runs:
        return outcome
    listed = [f"{name}, {first}..{last}" for first, last, name in runs]
    faults = "; ".join(listed[:_MOST_LISTED] + ["…"] * (len(listed) > _MOST_LISTED))
    extent = len(runs), str(runs[0][0]), str(max(last for _, last, _ in runs))
    opening = f"A part of the sum looks dead, stuck or misread: {faults}."
    if not decide:
        message = f"{opening} It moves the saving little, and is counted."
        notice = Notice("part_faults_count", message, *extent, values={"faults": faults})
        return replace(outcome, warnings=[*outcome.warnings, notice])
    message = (
        f"{opening} No verdict is given until the readings are corrected, or an adjustment declares those "
        "days: with `exclude = true` if they are faults, or `fraction = 0` if they are real. "
        "Faults of the baseline period go in `baseline_exclude`, with a new baseline."
    )
    notice = Notice("part_faults_decide", message, *extent, values={"faults": faults})
    return replace(
        outcome,
        verdict="data_insufficient",
        insufficient_because=[*outcome.insufficient_because, check.code],
        summary=replace(outcome.summary, verdict="data_insufficient"),
        warnings=[*outcome.warnings, notice],
    )


def _runs(dates: pd.DatetimeIndex) -> list[tuple[dt.date, dt.date]]:
    """The first and last of each run of dates."""
    firsts, lasts = (dates[~(dates + step).isin(dates)] for step in (-DAY, DAY))
    return list(zip(firsts.date, lasts.date, strict=True))
