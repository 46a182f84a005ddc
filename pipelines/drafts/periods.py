"""Proposes a baseline and a reporting period."""

from __future__ import annotations

import pandas as pd

from ..ingest import Readings

_MIN_REPORTING_DAYS = 27
# How far from a whole year a period may end, so as to end with a bill.
_BILL_SLACK_DAYS = 16
_DAY, _YEAR = pd.Timedelta(days=1), pd.DateOffset(years=1)


def share_dates(meter: Readings, weather: Readings) -> bool:
    used, known = _filled(meter), _filled(weather)
    return bool(
        len(known) and len(used) and known[0].left < used[-1].right and used[0].left < known[-1].right
    )


def propose_periods(meter: Readings, weather: Readings) -> tuple[str, str] | None:
    """The first year that the files share, and the last or what follows. None with under 13 months."""
    if not share_dates(meter, weather):
        return None
    used, known = _filled(meter), _filled(weather)
    used = used[(used.left > known[0].left - _DAY) & (used.right < known[-1].right + _DAY)]
    edges = used.left.append(used.right).tz_localize(None).round("D").unique().sort_values()

    def edge_near(date: pd.Timestamp) -> pd.Timestamp:
        nearest = edges[abs(edges - date).argmin()]
        return nearest if abs(nearest - date) <= _BILL_SLACK_DAYS * _DAY else date

    if edges.empty or edges[-1] - edge_near(edges[0] + _YEAR) < _MIN_REPORTING_DAYS * _DAY:
        return None
    baseline_end = edge_near(edges[0] + _YEAR)
    reporting_start = max(baseline_end, edge_near(edges[-1] - _YEAR))
    return (
        f"{edges[0]:%Y-%m-%d}..{baseline_end - _DAY:%Y-%m-%d}",
        f"{reporting_start:%Y-%m-%d}..{edges[-1] - _DAY:%Y-%m-%d}",
    )


def _filled(readings: Readings) -> pd.IntervalIndex:
    return readings.frame.iloc[:, 0].dropna().index
