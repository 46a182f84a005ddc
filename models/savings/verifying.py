"""A whole verification in one call."""

from __future__ import annotations

import inspect
from typing import Any

import pandas as pd

from ...features.calendar import Period
from .fitting.fit import fit_baseline
from .measuring.measure import measure_savings
from .metering.period_rows import default_resolution
from .result import SavingsResult


def verify_savings(
    usage: pd.Series, weather: pd.DataFrame, *, baseline: Period, reporting: Period, **options: Any
) -> SavingsResult:
    """Fits a baseline and measures the saving, with the options of `fit_baseline` and `measure_savings`.

    usage: use per interval, on a zone-aware DatetimeIndex of starts, or on an IntervalIndex for bills.
    weather: `temperature` in °C. Further columns are candidate factors.
    baseline, reporting: first and last local date.

    `resolution` is by default "daily", or "billing" for a baseline of bills; `commodity` is "electricity".
    """
    fitting, measuring = (
        {name for name, each in inspect.signature(step).parameters.items() if each.kind is each.KEYWORD_ONLY}
        for step in (fit_baseline, measure_savings)
    )
    if unknown := sorted(options.keys() - fitting - measuring):
        raise TypeError(f"verify_savings() got an unexpected keyword argument {unknown[0]!r}")
    if "resolution" not in options:
        options["resolution"] = default_resolution(usage, baseline)
    options.setdefault("commodity", "electricity")
    frozen = fit_baseline(
        usage, weather, baseline=baseline, **{name: options[name] for name in fitting & options.keys()}
    )
    later = {name: options[name] for name in (measuring - {"closures"}) & options.keys()}
    return measure_savings(frozen, usage, weather, reporting=reporting, **later)
