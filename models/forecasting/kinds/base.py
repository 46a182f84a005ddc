"""What a kind of forecaster must do, and two limits on what any may forecast."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd

from ....features.lags import at, zero_run
from ...fuzzy import TakagiSugeno
from ...fuzzy.rules import Premise
from ..rules import RuleSummary
from ..timeline import Timeline

NetworkInputs = dict[str, pd.DataFrame]


class Model(ABC):
    """A kind is a frozen dataclass of JSON types. Its fields, in their order, are what is stored."""

    uses_weather = True
    holds_shut_off = True

    @classmethod
    @abstractmethod
    def fit(cls, timeline: Timeline, seed: int) -> Model:
        """Learns from the timeline, which may have gaps."""

    @abstractmethod
    def predict(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Use at each target position, from the readings before its origin and no others."""

    def predict_bounded(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Forecasts within twice the range of the readings before each origin, and zero in a shut-off.

        So use that was never negative is not forecast to be, and extreme weather cannot make it run away.
        """
        lowest, highest = (each.accumulate(np.r_[0, timeline.usage])[origins] for each in (np.fmin, np.fmax))
        forecast = self.predict(timeline.on_curve(), origins, targets) + timeline.supply_loss[targets]
        forecast = np.clip(forecast, 2 * lowest, 2 * highest)
        return np.where(targets - origins < self.shut_off_steps(timeline)[origins - 1], 0.0, forecast)

    def shut_off_steps(self, timeline: Timeline) -> np.ndarray:
        """After each step, for how many more a shut-off is taken to last: as long again, up to a week.

        A run of zeros is a shut-off once it is a week long, or has taken a day's worth of working-day steps
        that were in use a week earlier. Weekends and holidays are thus not shut-offs. These lengths are
        judgements, not fitted.
        """
        in_use, zero, week = np.abs(timeline.usage) > 0, timeline.usage == 0, 7 * timeline.per_day
        in_use_week_before = at(in_use, np.arange(len(timeline)) - week, 0).astype(bool)
        unusual = zero & timeline.calendar["working_day"].to_numpy() & in_use_week_before
        length, unusual_steps = (
            zero_run(np.where(zero & ~x, np.nan, timeline.usage)) for x in (zero, unusual)
        )
        shut_off = (unusual_steps >= timeline.per_day) | (length >= week)
        return np.where(shut_off & self.holds_shut_off, np.minimum(length, week), 0)

    def parameters(self) -> dict[str, str | float]:
        """A few figures that describe the fitted model."""
        return {}

    def fuzzy_networks(self) -> dict[str, TakagiSugeno]:
        """The fuzzy networks that `rules` and `workings` refer to."""
        return {}

    def memberships(self) -> list[Premise]:
        return [part for each in self.fuzzy_networks().values() for part in each.rule_base()["premises"]]

    def rules(self) -> list[RuleSummary]:
        """A summary of each fuzzy rule, in real units."""
        return []

    def workings(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> NetworkInputs:
        """Each fuzzy network's inputs at each target."""
        return {}
