"""A switched test's saving against outdoor temperature, and in a typical year."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....features.calendar import midnights
from ....features.weather import cooling_degrees, heating_degrees
from ..estimate import Estimate
from ..measuring.normalised import SEASON_SHARE, every_year, require_typical_weather
from ..plan import Plan
from ..records.design import SavingByTemperature, TypicalYearSavings
from ..records.savings import Valuation
from ..tariff import PriceSchedule, Tariff, as_on, price_of
from .paired import BALANCE_C, PairedDays

_POINTS = 25
# A judgement: degree days that vary by less show no slope.
_LEAST_SPREAD_K = 0.5


class SavingCurve:
    """A day's saving as a constant, plus a slope on the degree days of each season that the test saw."""

    def __init__(self, paired: PairedDays, temperature_c: np.ndarray, plan: Plan) -> None:
        self._plan, self._tested = plan, (float(temperature_c.min()), float(temperature_c.max()))
        self._paired = paired
        sides = [heating_degrees] * (plan.commodity != "cooling") + [cooling_degrees] * plan.setup.cooling
        self._sides = [
            side
            for side in sides
            if np.mean((degrees := side(temperature_c[paired.on], BALANCE_C)) > 0) > SEASON_SHARE
            and degrees.std() > _LEAST_SPREAD_K
        ]
        slopes = (paired.on * side(temperature_c, BALANCE_C) for side in self._sides)
        self._fits = -paired.effects(paired.use, *slopes)[:, :, 0]

    def saving(self, temperature_c: np.ndarray, weights: np.ndarray | float = 1.0) -> Estimate:
        """Summed over days of these mean temperatures, each times its weight.

        A day outside the tested weather saves what one at its edge did. For heating or cooling that fades
        with the degree days, as a winter's saving says nothing of a summer with the heating off.
        """
        edge, kept = np.clip(temperature_c, *self._tested), np.ones(len(temperature_c))
        if self._plan.commodity == "cooling" or not self._plan.setup.cooling:
            side = cooling_degrees if self._plan.setup.cooling else heating_degrees
            own, tested = side(temperature_c, BALANCE_C), side(edge, BALANCE_C)
            kept = np.divide(own, tested, out=kept, where=own < tested)
        kept = kept * weights
        terms = [kept.sum(), *(kept @ side(edge, BALANCE_C) for side in self._sides)]
        return self._paired.jackknife(self._fits @ terms)

    def by_temperature(self) -> SavingByTemperature:
        points = np.linspace(*self._tested, _POINTS)
        savings = [self.saving(point) for point in points[:, None]]
        low, high = zip(*(each.interval(self._plan.confidence) for each in savings), strict=True)
        return SavingByTemperature(points.tolist(), [each.value for each in savings], list(low), list(high))

    def in_typical_year(
        self, typical: pd.DataFrame, tariff: Tariff | None, last_day: pd.DataFrame
    ) -> TypicalYearSavings:
        """At the prices of the test's last day, a row whose `price` is NaN without a tariff."""
        require_typical_weather(typical)
        hours = pd.date_range("2001-01-01", periods=365 * 24, freq="h", tz=self._plan.timezone)
        days = every_year(typical["temperature"], hours).to_numpy().reshape(-1, 24).mean(axis=1)
        saving, confidence = self.saving(days), self._plan.confidence
        worth = saving.times(price := last_day["price"].iloc[0])
        if isinstance(tariff, PriceSchedule):
            # Each day of the typical year is priced as the same date of a real year, with its holidays.
            dates = pd.date_range(f"{last_day.index[0].year}-01-01", periods=len(days) + 1)
            edges = midnights(dates, self._plan.timezone)
            prices = price_of(pd.DataFrame({"end": edges[1:]}, edges[:-1]), as_on(tariff, last_day))
            worth = self.saving(days, prices)
        return TypicalYearSavings(
            savings=saving.value,
            interval=saving.interval(confidence),
            outside_share=float(np.mean((days < self._tested[0]) | (days > self._tested[1]))),
            money=None if np.isnan(price) else Valuation(worth.value, worth.interval(confidence)),
        )
