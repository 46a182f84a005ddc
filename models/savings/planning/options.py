"""Each design's figures for one expected saving, and the choice among them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..plan import IsoPeriod
from ..uncertainty.intervals import Uncertainty
from .before_after import ReportingPeriod
from .losses import NetworkLoss
from .placebo import History
from .power import RELIABLE, Power
from .result import Design, DesignOption, Obstacle, SwitchedTest
from .switched import size_test

# Reporting periods that contracts use: quarters of the first year, and then whole years.
_REPORTING_WEEKS = (13, 26, 39, 52, 104, 156)
# Of the designs that are reliable, the first is recommended. A loss is the narrowest measure of a repair,
# and a switched test forgoes the saving on its off days.
_PREFERENCE: tuple[Design, ...] = ("losses", "before_after", "switched")
_CURVE_POINTS, _CURVE_END, _MOST_SAVING = 80, 0.3, 0.99


@dataclass(frozen=True)
class Offer:
    """A design as the table compares it, and at the length that this site alone would be advised to run."""

    compared: DesignOption
    advised: DesignOption | None = None

    @classmethod
    def refused(cls, design: Design, obstacle: Obstacle, switching: SwitchedTest | None = None) -> Self:
        return cls(DesignOption(design, obstacle=obstacle, switching=switching))


@dataclass(frozen=True)
class Prospect:
    """A measure that is expected to save this share of use, and to be reported on for `days` from `start`."""

    saving: float
    start: dt.date
    days: int

    @property
    def reporting(self) -> IsoPeriod:
        return self.start.isoformat(), (self.start + dt.timedelta(days=self.days - 1)).isoformat()

    @property
    def savings(self) -> np.ndarray:
        """Closer together near zero, where a strong design's curve is steep."""
        end = min(max(_CURVE_END, 2 * self.saving), _MOST_SAVING)
        return end * np.linspace(0, 1, _CURVE_POINTS + 1)[1:] ** 2

    def before_after(self, uncertainty: Uncertainty) -> Offer:
        return self._by_length(
            "before_after", lambda days: ReportingPeriod(uncertainty, self.start, days).power()
        )

    def several_sites(self, uncertainty: Uncertainty, sites: int) -> Offer:
        period = ReportingPeriod(uncertainty, self.start, self.days)
        option = self._option("before_after", period.power(sites), self._weeks)
        return Offer(replace(option, sites=sites, sites_needed=period.sites_needed(self.saving)))

    def losses(self, loss: NetworkLoss, use_per_day: float, confidence: float, running: float) -> Offer:
        """`running` is the share of the year in which the network runs."""
        if loss.unrepaired is None:
            return Offer.refused("losses", "loss_calculated")
        if self.saving * use_per_day > loss.kwh_per_day:
            return Offer.refused("losses", "loss_too_small")
        return self._by_length(
            "losses", lambda days: loss.power(round(days * running), use_per_day, confidence)
        )

    def switched(self, history: History, block_days: int, washout_days: int, weeks: int | None) -> Offer:
        openings = history.season.openings(self.start)
        blocks = SwitchedTest(openings[0][0], 0, block_days, washout_days)
        if not history.suffices(block_days):
            return Offer.refused("switched", "too_few_days", blocks)
        if not (sizing := size_test(history, self.saving, openings, block_days, washout_days, weeks)):
            return Offer.refused("switched", "season_too_short", blocks)
        needed = sizing.advised.weeks if sizing.reliable else None

        def option_of(test: SwitchedTest) -> DesignOption:
            option = self._option("switched", history.power(test), test.weeks)
            return replace(option, switching=test, weeks_needed=needed)

        return Offer(option_of(sizing.compared), option_of(sizing.advised))

    def project_lines(self, option: DesignOption, baseline: IsoPeriod) -> list[str]:
        design = f'design = "{option.design}"'
        if option.switching:
            terms = ", ".join(f"{key} = {value}" for key, value in vars(option.switching).items())
            return [design, f"switching = {{ {terms} }}"]
        reporting = replace(self, days=self._days_in(option.weeks or self._weeks)).reporting
        return [design, f'baseline = "{"..".join(baseline)}"', f'reporting = "{"..".join(reporting)}"']

    @property
    def _weeks(self) -> int:
        return round(self.days / 7)

    def _days_in(self, weeks: int) -> int:
        return self.days if weeks == self._weeks else 7 * weeks

    def _by_length(self, design: Design, power_over: Callable[[int], Power]) -> Offer:
        """The reporting period that was asked for is advised, unless it falls short and another would do."""
        powers = {each: power_over(self._days_in(each)) for each in {*_REPORTING_WEEKS, self._weeks}}
        enough = [each for each, power in powers.items() if power.chance(self.saving) >= RELIABLE]
        nearest = min(enough, key=lambda each: abs(each - self._weeks), default=self._weeks)
        compared, advised = (
            replace(self._option(design, powers[each], each), weeks_needed=min(enough, default=None))
            for each in (self._weeks, nearest)
        )
        return Offer(compared, advised)

    def _option(self, design: Design, power: Power, weeks: int) -> DesignOption:
        return DesignOption(
            design,
            weeks=weeks,
            chance=power.chance(self.saving),
            smallest_provable=power.saving_at(0.5),
            reliably_provable=power.saving_at(RELIABLE),
            chances=power.chances(self.savings).tolist(),
        )


def recommend(offers: Sequence[Offer]) -> DesignOption | None:
    """The preferred design with nine chances in ten at this site alone, or else the likeliest."""
    advised = [each.advised for each in offers if each.advised]
    advised.sort(key=lambda each: _PREFERENCE.index(each.design))
    return max(advised, key=lambda each: min(each.chance or 0, RELIABLE), default=None)
