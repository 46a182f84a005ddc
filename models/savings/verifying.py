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
    """Fit a baseline and measure the saving against it, in one call (IPMVP Option C).

    Parameters
    ----------
    usage : pandas.Series
        Use in each interval of both periods, in any one unit, with NaN for a missing reading. The index holds
        zone-aware starts, or is an `IntervalIndex` for bills.
    weather : pandas.DataFrame
        `temperature` in °C, on zone-aware times. Further columns are candidate factors.
    baseline, reporting : tuple of two dates
        The first and last local date of each period, as ISO text or dates.
    **options
        Any keyword argument of `fit_baseline` or `measure_savings`. Here `resolution` is by default "daily",
        or "billing" for a baseline of bills, and `commodity` is "electricity".

    Returns
    -------
    SavingsResult
        The saving in the unit of `usage`, with its interval and its verdict.

    Raises
    ------
    InputError
        If an argument is not usable. The message says how to mend it.
    InsufficientDataError
        If no baseline can be fitted at all.
    TypeError
        If an option is not known.

    Examples
    --------
    A simulated heat meter that uses 20% less in 2024:

    >>> import numpy as np, pandas as pd
    >>> days = pd.date_range("2023-01-01", "2024-12-31", tz="Europe/Copenhagen")
    >>> weather = pd.DataFrame({"temperature": 9 - 12 * np.cos(days.day_of_year / 58)}, days)
    >>> kwh = 400 + 30 * (15 - weather["temperature"]).clip(lower=0) + 20 * np.sin(days.day_of_year)
    >>> result = verify_savings(
    ...     kwh * np.where(days.year == 2024, 0.8, 1),
    ...     weather,
    ...     baseline=("2023-01-01", "2023-12-31"),
    ...     reporting=("2024-01-01", "2024-12-31"),
    ...     commodity="heat",
    ... )
    >>> result.verdict, round(result.savings_fraction, 2)
    ('verified', 0.2)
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
