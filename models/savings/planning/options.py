"""Each design's figures for one expected saving, and the choice among them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..plan import IsoPeriod
from ..uncertainty.intervals import Uncertainty
from .before_after import ReportingPeriod
from .losses import NetworkLoss
from .placebo import History
from .power import RELIABLE, Power
from .result import Design, DesignOption, SwitchedTest
from .switched import size_test

# Reporting periods that contracts use: quarters of the first year, and then whole years.
_REPORTING_WEEKS = (13, 26, 39, 52, 104, 156)
# Of the designs that are reliable, the first is recommended. A loss is the narrowest measure of a repair,
# and a switched test forgoes the saving on its off days.
_PREFERENCE: tuple[Design, ...] = ("losses", "before_after", "switched")
_CURVE_POINTS, _CURVE_END, _MOST_SAVING = 80, 0.3, 0.99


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

    def before_after(self, uncertainty: Uncertainty, sites: int) -> list[DesignOption]:
        """For one site, and for `sites` like it."""
        period = ReportingPeriod(uncertainty, self.start, self.days)
        alone = self._by_length("before_after", lambda days: replace(period, days=days).power())
        together = self._option("before_after", period.power(sites), round(self.days / 7))
        return [alone, replace(together, sites=sites, sites_needed=period.sites_needed(self.saving))]

    def losses(self, loss: NetworkLoss, use_per_day: float, confidence: float) -> DesignOption:
        if loss.unrepaired is None:
            return DesignOption("losses", obstacle="loss_calculated")
        if self.saving * use_per_day > loss.kwh_per_day:
            return DesignOption("losses", obstacle="loss_too_small")
        return self._by_length("losses", lambda days: loss.power(days, use_per_day, confidence))

    def switched(
        self, history: History, block_days: int, washout_days: int, weeks: int | None
    ) -> tuple[DesignOption, DesignOption]:
        """The test of `weeks`, and the one to run: as long as it needs, or else as long as it can be."""
        openings = history.season.openings(self.start)
        refused = DesignOption(
            "switched", switching=SwitchedTest(openings[0][0], 0, block_days, washout_days)
        )
        if not history.suffices(block_days):
            return (replace(refused, obstacle="too_few_days"),) * 2
        if not (sizing := size_test(history, self.saving, openings, block_days, washout_days)):
            return (replace(refused, obstacle="season_too_short"),) * 2

        def option_of(test: SwitchedTest) -> DesignOption:
            option = self._option("switched", history.power(test), test.weeks)
            return replace(
                option, switching=test, weeks_needed=sizing.needed.weeks if sizing.needed else None
            )

        return option_of(sizing.lasting(weeks)), option_of(sizing.needed or sizing.longest)

    def _by_length(self, design: Design, power_over: Callable[[int], Power]) -> DesignOption:
        weeks = round(self.days / 7)
        lengths = {each: 7 * each for each in _REPORTING_WEEKS} | {weeks: self.days}
        enough = (
            each for each in sorted(lengths) if power_over(lengths[each]).chance(self.saving) >= RELIABLE
        )
        return replace(self._option(design, power_over(self.days), weeks), weeks_needed=next(enough, None))

    def _option(self, design: Design, power: Power, weeks: int) -> DesignOption:
        return DesignOption(
            design,
            weeks=weeks,
            chance=power.chance(self.saving),
            smallest_provable=power.saving_at(0.5),
            reliably_provable=power.saving_at(RELIABLE),
            chances=power.chances(self.savings).tolist(),
        )


def recommend(options: Sequence[DesignOption]) -> DesignOption | None:
    """The preferred design with nine chances in ten at this site alone, or else the likeliest."""
    usable = [each for each in options if each.sites == 1 and not each.obstacle]
    usable.sort(key=lambda each: _PREFERENCE.index(each.design))
    return max(usable, key=lambda each: min(each.chance or 0, RELIABLE), default=None)


def project_lines(option: DesignOption, baseline: IsoPeriod, reporting: IsoPeriod) -> list[str]:
    design = f'design = "{option.design}"'
    if option.switching:
        terms = ", ".join(f"{key} = {value}" for key, value in vars(option.switching).items())
        return [design, f"switching = {{ {terms} }}"]
    return [design, f'baseline = "{"..".join(baseline)}"', f'reporting = "{"..".join(reporting)}"']
