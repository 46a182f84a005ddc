"""A frozen baseline."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ...features.calendar import Period
from ...features.errors import InputError
from ...features.grid import grid_edges, interval_bounds
from ...features.notices import Notice
from ...features.records import JsonObject, from_json
from ..baselines.blend import Blend
from ..baselines.conditions import per_day, weather_columns
from .metering.interval_rows import clock_days
from .metering.season_rows import season_share
from .plan import SEASON_FACTOR, Plan
from .records.baseline import BaselineRecord
from .records.verification import SmallestProvable
from .uncertainty.intervals import MONTH_DAYS, Uncertainty

FORMAT = 1
# Of the rules by which readings become a fit. A baseline that states none was frozen by release 0.1.0.
RULES_VERSION = 2


@dataclass(frozen=True)
class ContestEntry:
    """How one model did in cross-validation, on blocks of the baseline period that it had not seen.

    Attributes
    ----------
    name : str
        The model's kind. It ends in "+level" where the drift was modelled beside it.
    metrics : mapping of float
        `cvrmse`, `nmbe` (measured less predicted), `nmae` and `r2`, as fractions. Empty if it was refused.
    parameters : mapping
        Its settings, and its effective number of `parameters`.
    predictions : pandas.DataFrame or None
        `measured` and `predicted` use in each row. None if it was refused.
    weight : float
        Its weight in the model that is used, from 0 to 1.
    refused : Notice or None
        Why it could not be fitted.
    """

    name: str
    metrics: Mapping[str, float | None]
    parameters: Mapping[str, float | str]
    predictions: pd.DataFrame | None
    weight: float
    refused: Notice | None


class Baseline:
    """A frozen baseline: all that is needed to measure savings. `fit_baseline` makes one.

    It is its JSON and nothing more, so one that was stored and loaded gives the same numbers.

    Parameters
    ----------
    record : mapping
        What `to_dict` gave. `from_dict` also checks it.

    Attributes
    ----------
    record : mapping
        The JSON, exactly as it was stored.
    plan : Plan
        The choices that were frozen: `period`, `timezone`, `resolution`, `model`, `confidence` and others.
    training_seconds : dict of str to float
        The clock time of each model's fit and cross-validation. Empty for a baseline that was loaded.
    """

    def __init__(self, record: Mapping[str, Any]) -> None:
        self.record = record
        self.plan = Plan.from_dict(record["plan"])
        self.training_seconds: dict[str, float] = {}

    def __repr__(self) -> str:
        return f"Baseline({self.plan.model}, {self.plan.resolution}, {'..'.join(self.plan.period)})"

    def to_dict(self) -> JsonObject:
        """Give the baseline for storing.

        Returns
        -------
        dict
            Plain JSON, which every later release opens.
        """
        return dict(json.loads(json.dumps(self.record)))

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Open a stored baseline.

        Parameters
        ----------
        stored : mapping
            What `to_dict` gave, in this release or an earlier one.

        Returns
        -------
        Baseline

        Raises
        ------
        InputError
            If it is no baseline, or is from a newer release.
        """
        if not isinstance(stored, Mapping) or not {"format", "plan", "blend"} <= stored.keys():
            raise InputError("This is not a stored baseline. Pass what Baseline.to_dict() gave.")
        if stored["format"] != FORMAT:
            raise InputError("This baseline was stored by a newer meterproof. Upgrade to open it.")
        return cls(stored)

    @cached_property
    def frozen(self) -> BaselineRecord:
        """`record` as a typed record."""
        return replace(from_json(BaselineRecord, self.record), plan=self.plan)

    @property
    def blend(self) -> Blend:
        """The fitted models, with their weights and the carried level."""
        return self.frozen.fitted.predictor

    @property
    def factors(self) -> list[str]:
        """The columns besides temperature that the model needs: IPMVP's other independent variables."""
        return [
            name for name in self.frozen.factors["used"] if not (self.plan.season and name == SEASON_FACTOR)
        ]

    @property
    def warnings(self) -> list[Notice]:
        """All that was dropped from, or looks odd in, the baseline period."""
        return list(self.frozen.warnings)

    @property
    def sufficient(self) -> bool:
        """Whether it passed every blocking check. If not, its verdicts are "data_insufficient"."""
        return self.frozen.sufficient

    @cached_property
    def history(self) -> pd.DataFrame:
        """The readings that were fitted: `end`, `days`, `measured`, `baseline`, `held_out`, `temperature`."""
        series = dict(vars(self.frozen.series))
        time, end = (
            pd.to_datetime(series.pop(key), utc=True, format="ISO8601").tz_convert(self.plan.timezone)
            for key in ("time", "end")
        )
        return pd.DataFrame(series, index=time, dtype=float).assign(end=end)

    @cached_property
    def contest(self) -> dict[str, ContestEntry]:
        """Every model tried, by name. The one in use is `contest[plan.model]`."""
        predictions = {
            name: self.history[["measured"]].assign(predicted=predicted)
            for name, predicted in self.frozen.held_out.items()
        }
        return {
            score.name: ContestEntry(**vars(score), predictions=predictions.get(score.name))
            for score in self.frozen.contest
        }

    def predict(self, weather: pd.DataFrame, intervals: pd.IntervalIndex | None = None) -> pd.Series:
        """Predict use under other weather, with no measure and no adjustment.

        Parameters
        ----------
        weather : pandas.DataFrame
            `temperature` in °C and each of `factors`, on zone-aware times. Thermal lag draws on any earlier
            weather that is given.
        intervals : pandas.IntervalIndex, optional
            The bills to predict, for a baseline on bills. Without them it gives days.

        Returns
        -------
        pandas.Series
            Use in each hour or day that `weather` spans, or in each bill. NaN where weather is missing,
            and outside the heating season if only that counts.

        Raises
        ------
        InputError
            If a column is missing, or `intervals` is given to a baseline that is not on bills.
        """
        columns, hourly = self.drivers(weather), self.plan.resolution == "hourly"
        if intervals is not None and self.plan.resolution != "billing":
            raise InputError("Only a baseline on bills takes intervals. Sum the hours or days instead.")
        starts, ends = interval_bounds(weather.index if intervals is None else intervals, "weather")
        starts, ends = starts.tz_convert(self.plan.timezone), ends.tz_convert(self.plan.timezone)
        if intervals is None:
            edges = grid_edges(starts.min(), ends.max(), "hourly" if hourly else "daily")
            starts, ends = edges[:-1], edges[1:]
        use = self.use_per_day(self.conditions(columns, starts, ends)[0]) * clock_days(starts, ends, hourly)
        if season := self.plan.counted_season:
            share = season_share(pd.DataFrame({"end": ends}, starts), season)
            use = np.where(share > 0, use * share, np.nan)
        return pd.Series(use, index=starts if intervals is None else intervals, name="baseline")

    def drivers(self, weather: pd.DataFrame) -> dict[str, pd.Series]:
        """Take the model's independent variables from the weather. This is the first step of `predict`.

        Parameters
        ----------
        weather : pandas.DataFrame
            As for `predict`.

        Returns
        -------
        dict of pandas.Series
            Temperature and each factor. A factor that was fitted as a total is divided by its days.
        """
        columns = weather_columns(weather, self.factors)
        return columns | {name: per_day(columns[name]) for name in self.frozen.factors["per_day"]}

    def conditions(
        self,
        weather: Mapping[str, pd.Series],
        starts: pd.DatetimeIndex,
        ends: pd.DatetimeIndex,
        closures: Sequence[Period] = (),
    ) -> tuple[pd.DataFrame, list[Notice]]:
        """Build the model's inputs for some intervals. This is the second step of `predict`.

        Parameters
        ----------
        weather : mapping of pandas.Series
            What `drivers` gave.
        starts, ends : pandas.DatetimeIndex
            The intervals, in the baseline's time zone.
        closures : sequence of periods, default ()
            Closed dates beside those that were frozen.

        Returns
        -------
        X : pandas.DataFrame
            Weather, calendar and factors, with a row for each interval.
        notices : list of Notice
            What was filled in the weather.
        """
        return self.plan.conditions(weather, starts, ends, closures)

    def use_per_day(self, X: pd.DataFrame) -> np.ndarray:
        """Apply the model. This is the last step of `predict`.

        Parameters
        ----------
        X : pandas.DataFrame
            What `conditions` gave.

        Returns
        -------
        numpy.ndarray
            The rate of use in each row, per day.
        """
        return self.frozen.fitted.predict_per_day(X)

    def smallest_provable_saving(
        self, *, months: float = 12, gap_months: float = 0, meter_accuracy: float = 0.0
    ) -> dict[str, float]:
        """Give the minimum detectable saving of a reporting period of average weather.

        Parameters
        ----------
        months : float, default 12
            The length of the reporting period.
        gap_months : float, default 0
            The time from the end of the baseline period to its start.
        meter_accuracy : float, default 0.0
            The meter's stated limit of error, as a fraction.

        Returns
        -------
        dict of float
            A measured saving above `savings` (`fraction` of the baseline) is verified. A true saving of that
            size is measured above it half the time; one of `reliable_savings` (`reliable_fraction`) is, nine
            times in ten or more. `months` and `gap_months` are as given.

        Raises
        ------
        InputError
            If an argument is out of range.
        """
        if not (months > 0 and gap_months >= 0):
            raise InputError("months must be above zero, and gap_months zero or more.")
        return asdict(smallest_provable(Uncertainty(self.frozen.fitted, meter_accuracy), months, gap_months))


def smallest_provable(uncertainty: Uncertainty, months: float, gap_months: float) -> SmallestProvable:
    """Of a period's days that count. They lie as far from the baseline as the whole period does."""
    plan = uncertainty.model.plan
    first = plan.dates[1] + dt.timedelta(days=round(gap_months * MONTH_DAYS) + 1)
    last = first + dt.timedelta(days=max(round(months * MONTH_DAYS) - 1, 0))
    counted = months * (plan.counted_share(first, last) or 1.0)
    least = uncertainty.smallest_provable(counted, gap_months + (months - counted) / 2)
    return replace(least, months=months, gap_months=gap_months)
