"""Exclusions and adjustments, as the keys of a site."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..settings.contract import Adjustment


def split_declarations(
    declared: Sequence[Adjustment], baseline_end: dt.date | None
) -> tuple[list[Adjustment], list[Adjustment]]:
    """Those left out of the baseline's fit, and the site's `adjustments`.

    An exclusion must have its end. One that runs past the baseline's end is in both lists.
    """
    last = baseline_end or dt.date.min
    excluded = [each for each in declared if each.exclude and each.start <= last]
    return excluded, [each for each in declared if not (each.exclude and each.end and each.end <= last)]


def declaration_keys(declared: Sequence[Adjustment], baseline_end: dt.date | None) -> dict[str, Any]:
    """`baseline_exclude` and `adjustments`."""
    excluded, adjustments = split_declarations(declared, baseline_end)
    return {"baseline_exclude": [(each.start, each.end) for each in excluded], "adjustments": adjustments}
