"""Amounts in the unit that the reader knows, rounded to what their uncertainty supports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .wording import BLANK, SPACE, Language, places_of

if TYPE_CHECKING:
    from ..records.report import SiteDescription
    from ..records.state import SiteSummary

Interval = Sequence[float]
_MWH_FROM_KWH_A_DAY = 1e7 / 365
_TONNES_FROM_KG = 1e4
_AGREED_DIGITS = 7


def half_width(interval: Interval) -> float:
    return (interval[1] - interval[0]) / 2


@dataclass(frozen=True)
class Scale:
    """One `unit` is `size` stored units. `within` is an uncertainty, in stored units."""

    say: Language
    unit: str
    size: float = 1.0
    space: str = SPACE

    def places(self, within: float) -> int:
        """Down to the second significant digit of the uncertainty."""
        return places_of(within / self.size, 2)

    def number(self, value: float | None, within: float | None = None) -> str:
        """Three significant digits where no uncertainty is known."""
        if value is None:
            return BLANK
        if not within:
            return self.say.figure(value / self.size)
        return self.say.number(value / self.size, self.places(within))

    def amount(self, value: float | None, within: float | None = None) -> str:
        return BLANK if value is None else self._with_unit(self._estimate(value, within))

    def exact(self, value: float, places: int = 0, sign: str = "") -> str:
        """To a whole stored unit or finer, for the terms of a sum that must visibly add up."""
        return self._with_unit(self.say.number(value / self.size, places - places_of(self.size, 1), sign))

    def agreed(self, value: float) -> str:
        """A figure from the contract, which has no uncertainty to round to."""
        return self._with_unit(self.say.figure(value / self.size, _AGREED_DIGITS))

    def between(self, interval: Interval | None) -> str:
        if interval is None:
            return BLANK
        low, high = (self._edge(edge, half_width(interval)) for edge in interval)
        return self._with_unit(self.say("forms.between", low=low, high=high))

    def give_or_take(self, value: float, interval: Interval) -> str:
        within = half_width(interval)
        return f"{self._estimate(value, within)}{SPACE}±{SPACE}{self.amount(within, within)}"

    def _estimate(self, value: float, within: float | None) -> str:
        # A value that would be left with one digit gets a second: 550,678 is not well told as 600,000.
        if within and value and places_of(value / self.size, 2) > self.places(within):
            within /= 10
        return self.number(value, within)

    def _edge(self, edge: float, within: float) -> str:
        # The verdict turns on the side of zero that an edge is on, so rounding may not hide it.
        if edge and within and round(edge / self.size, self.places(within)) == 0:
            return self.say.figure(edge / self.size, 1)
        return self.number(edge, within)

    def _with_unit(self, number: str) -> str:
        return f"{number}{self.space}{self.unit}" if self.unit else number


def shown_unit(site: SiteDescription | SiteSummary, use_per_day: float) -> tuple[str, float]:
    """The unit's name and size. Large sites step up to MWh, unless kWh was asked for."""
    if site.report_unit == "kWh" and not site.report_unit_chosen and use_per_day >= _MWH_FROM_KWH_A_DAY:
        return "MWh", 1000.0
    return site.report_unit, site.report_unit_size


def use_scale(say: Language, name: str, size: float, per: str | None = None) -> Scale:
    """`per` is "hour" or "day". Watt-hours per hour are watts."""
    if per == "hour" and name.endswith("Wh"):
        return Scale(say, say.word("units", name[:-1]), size)
    unit = say.word("units", name)
    return Scale(say, say(f"forms.per_{per}", unit=unit) if per else unit, size)


def money_scale(say: Language, currency: str | None) -> Scale:
    return Scale(say, say.word("currencies", currency or ""))


def co2_scale(say: Language, interval_kg: Interval) -> Scale:
    large = max(map(abs, interval_kg)) >= _TONNES_FROM_KG
    return Scale(say, say.word("units", "t" if large else "kg"), 1000.0 if large else 1.0)


def percent_scale(say: Language, whole: float = 1.0) -> Scale:
    """Amounts as percentages of `whole`."""
    return Scale(say, say("forms.percent"), whole / 100, space="")
