"""The saving in a year of typical weather."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....features.calendar import Period, local_dates
from ....features.errors import InputError
from ....features.grid import DAY, HOUR, interval_starts
from ....features.notices import Notice
from ....features.weather import cooling_degrees, heating_degrees
from ..arithmetic import around
from ..records.baseline import BaselineRecord
from ..records.verification import NormalisedSavings
from ..uncertainty.intervals import Uncertainty, sums_in
from .totals import share_of_baseline

# Judgements, not fitted: enough of a year to see both of its seasons.
_MIN_DAYS, _MIN_READINGS = 300, 8
_YEAR_DAYS = 365
_MAX_GAP_DAYS = 35
# With fewer warm days, or cold ones, a slope on that side would be guesswork.
SEASON_SHARE = 0.2


def normalise(
    baseline: BaselineRecord,
    rows: pd.DataFrame,
    weather: Mapping[str, pd.Series],
    typical: pd.DataFrame,
    closures: Sequence[Period],
    uncertainty: Uncertainty,
) -> tuple[NormalisedSavings | None, list[Notice]]:
    """Models the saving of the last measured year, and puts typical weather through it.

    The saving is regressed on the baseline and on degree days. Factors that `typical` lacks stay real.
    """
    require_typical_weather(typical)
    rows = rows[rows["status"] == "measured"]
    rows = rows[rows["end"] > rows["end"].max() - _YEAR_DAYS * DAY] if len(rows) else rows
    plan = baseline.plan
    dates = (rows.index[0].date(), rows.index[-1].date()) if len(rows) else plan.dates
    year_days = plan.year_days(*dates)
    days, readings = (round(least * year_days / _YEAR_DAYS) for least in (_MIN_DAYS, _MIN_READINGS))
    if rows["days"].sum() < days or len(rows) < readings:
        message = f"A normalised saving needs {days} measured days in {readings} readings of one year."
        values = {"days": days, "readings": readings}
        return None, [Notice("normalised_needs_year", message, level="info", values=values)]
    start, end = rows.index[0], rows["end"].iloc[-1]
    hours = pd.date_range(start - 62 * DAY, end + DAY, freq="h")
    given = [name for name in weather if name in typical and name not in baseline.factors["per_day"]]
    columns = {
        name: every_year(typical[name], hours) if name in given else each for name, each in weather.items()
    }
    X = plan.conditions(columns, rows.index, pd.DatetimeIndex(rows["end"]), closures)[0]
    modelled = baseline.fitted.predict_per_day(X) * rows["load_days"] + rows["offset"]
    usual = rows.assign(baseline=modelled + rows["adjustment"] + rows["group"], temperature=X["temperature"])
    real_terms, usual_terms = _terms(rows), _terms(usual)
    seen = (real_terms != 0).mean(axis=0) > SEASON_SHARE
    real_terms, usual_terms = real_terms[:, seen], usual_terms[:, seen]
    saved, weight = _daily(rows)["savings"].to_numpy(), 1 / np.sqrt(real_terms[:, 0])
    size = np.maximum(np.linalg.norm(real_terms, axis=0), 1e-300)
    solved = np.linalg.lstsq(real_terms / size * weight[:, None], saved * weight, rcond=1e-6)[0] / size
    to_year = year_days / rows["days"].sum()
    savings, use = (usual_terms @ solved).sum() * to_year, usual["baseline"].sum() * to_year
    sums = usual.assign(magnitude=usual["baseline"].abs())[sums_in(usual)].sum() * to_year
    return NormalisedSavings(
        baseline=use,
        reporting=use - savings,
        savings=savings,
        savings_fraction=share_of_baseline(savings, use, sums["magnitude"]),
        interval=around(savings, float(uncertainty.deciding(sums))),
        mean_temperature_c=np.average(usual["temperature"], weights=rows["days"]),
        real_mean_temperature_c=np.average(rows["temperature"], weights=rows["days"]),
        typical_columns=given,
    ), []


def _daily(rows: pd.DataFrame) -> pd.DataFrame:
    summed = rows[["days", "baseline", "savings"]].assign(degree_days=rows["temperature"] * rows["days"])
    return summed.groupby(local_dates(rows.index)).sum()


def _terms(rows: pd.DataFrame) -> np.ndarray:
    daily = _daily(rows)
    days = daily["days"].to_numpy()
    temperature = daily["degree_days"].to_numpy() / days
    # 15.5 °C is the customary British base temperature; the baseline among the terms has the site's own.
    degrees = [heating_degrees(temperature, 15.5) * days, cooling_degrees(temperature, 15.5) * days]
    return np.column_stack([days, daily["baseline"], *degrees])


def require_typical_weather(typical: pd.DataFrame) -> None:
    if not isinstance(typical, pd.DataFrame) or "temperature" not in typical.columns:
        raise InputError("typical_weather must be a DataFrame with a `temperature` column in °C.")


def every_year(column: pd.Series, hours: pd.DatetimeIndex) -> pd.Series:
    """A typical year's column on the given hours. Its own years are ignored, since such files mix them."""
    column = pd.to_numeric(column, errors="coerce").dropna()
    times = interval_starts(column.index)
    if not isinstance(times, pd.DatetimeIndex) or len(times) < 12:
        raise InputError(f"typical_weather needs a year of {column.name} on a DatetimeIndex.")
    spacing = pd.Series(times.sort_values()).diff().median()
    middles = times + spacing / 2 if spacing > HOUR else times
    means = column.groupby(_time_of_year(middles, hours.tz)).mean()
    if np.diff(means.index, append=means.index[0] + _YEAR_DAYS).max() > _MAX_GAP_DAYS:
        raise InputError(f"typical_weather must cover a whole year, and its {column.name} does not.")
    return pd.Series(np.interp(_time_of_year(hours, hours.tz), means.index, means, period=_YEAR_DAYS), hours)


def _time_of_year(times: pd.DatetimeIndex, zone: Any) -> np.ndarray:
    times = times if times.tz is None else times.tz_convert(zone)
    day = times.day_of_year - (times.is_leap_year & (times.day_of_year > 59))
    return np.asarray(day - 1 + times.hour / 24)
