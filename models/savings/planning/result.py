"""What `plan_designs` gives."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, field
from typing import Literal

from ....features.notices import Notice
from ....features.records import JsonObject, as_json
from ..plan import IsoPeriod

Design = Literal["before_after", "switched", "losses"]
Obstacle = Literal[
    "no_baseline",
    "baseline_unusable",
    "not_switchable",
    "bills",
    "too_few_days",
    "season_too_short",
    "loss_calculated",
    "loss_too_small",
]


@dataclass(frozen=True)
class SwitchedTest:
    """The terms of a switched test, as the project file's `switching` has them."""

    start: dt.date
    weeks: int
    block_days: int
    washout_days: int


@dataclass(frozen=True)
class DesignOption:
    """One way to prove the saving. Savings are shares of the meter's use, and None is what no size reaches.

    Attributes
    ----------
    design : {"before_after", "switched", "losses"}
        As in the project file.
    sites : int
        How many like sites are added up.
    obstacle : str or None
        Why it cannot apply, in which case it has no figures: `no_baseline` (under a year of readings),
        `baseline_unusable` (a year that fails another blocking check), `not_switchable`, `bills`,
        `too_few_days` (of use in the season), `season_too_short`, `loss_calculated` or `loss_too_small`.
    weeks : int or None
        The length of the reporting period or the test, for which the next four hold.
    chance : float or None
        Of the verdict "verified", if the true saving is the expected one.
    smallest_provable, reliably_provable : float or None
        The true savings that are verified half the time, and nine times in ten.
    chances : list of float
        The chance at each of the plan's `savings`.
    weeks_needed, sites_needed : int or None
        For nine chances in ten. The option of several sites has the sites, and the others the weeks.
    switching : SwitchedTest or None
        The `start`, `weeks`, `block_days` and `washout_days` of a switched test.
    """

    design: Design
    sites: int = 1
    obstacle: Obstacle | None = None
    weeks: int | None = None
    chance: float | None = None
    smallest_provable: float | None = None
    reliably_provable: float | None = None
    chances: list[float] = field(default_factory=list, repr=False)
    weeks_needed: int | None = None
    sites_needed: int | None = None
    switching: SwitchedTest | None = None


@dataclass(frozen=True)
class DesignPlan:
    """The designs that could prove a saving, compared.

    Attributes
    ----------
    expected_saving : float
        As a share of use.
    use_per_year : float
        In the readings' unit, at the history's mean rate.
    confidence : float
        Of the intervals that will give the verdict.
    history, reporting : tuple of two str
        The first and last local dates of the readings that were used, and of the compared reporting period.
    season_weeks : int or None
        The heating or cooling season that limits a switched test.
    options : list of DesignOption
        Every design, also those that cannot apply.
    recommended : DesignOption or None
        For this site alone. Its length is one that has nine chances in ten, where any has.
        Its `chance` may be low, and None means that no design can apply.
    project_lines : list of str
        What sets the recommended design in the site's table of a project file.
    savings : list of float
        The true savings, as shares of use, at which each option has its `chances`.
    warnings : list of Notice
        All that was left out, assumed or doubted.
    """

    expected_saving: float
    use_per_year: float
    confidence: float
    history: IsoPeriod
    reporting: IsoPeriod
    season_weeks: int | None
    options: list[DesignOption]
    recommended: DesignOption | None
    project_lines: list[str]
    savings: list[float] = field(repr=False)
    warnings: list[Notice] = field(repr=False)

    def to_dict(self) -> JsonObject:
        """Give the plan for storing.

        Returns
        -------
        dict
            Plain JSON, with the attributes as keys.
        """
        return dict(as_json(self))
