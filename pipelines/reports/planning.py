"""A plan in words: its table, its advice and its page."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...features.records import as_json
from ...models.savings.planning.power import RELIABLE
from .blocks import Block, Cell, Items, Section, Table, Text, Tone, Verdict
from .charts import Chart, Colour, Mark
from .page import render_page
from .scales import shown_unit, use_scale
from .wording import BLANK, Language

if TYPE_CHECKING:
    from ...models.savings.planning.result import DesignOption, DesignPlan
    from ..records.report import SiteDescription

_EVEN = 0.5
# No forecast of a building is surer than this, and the calibration's quantiles end there.
_SUREST = 0.99
_COLOURS: dict[str, Colour] = {"before_after": "blue", "switched": "orange", "losses": "green"}


class PlanReport:
    """The terminal and the page show the same sentences."""

    def __init__(
        self, plan: DesignPlan, site: SiteDescription, language: str, simulated: bool, seed: int
    ) -> None:
        self._seed = seed
        self.say, self._plan, self._site, self._simulated = Language(language), plan, site, simulated
        self._use = use_scale(self.say, *shown_unit(site, plan.use_per_year / 365))
        self._usable = [each for each in plan.options if not each.obstacle]

    def terms(self) -> str:
        plan, say = self._plan, self.say
        sentence = say(
            "planning.terms",
            saving=plan.expected_saving,
            amount=self._use.amount(plan.expected_saving * plan.use_per_year),
            history=say.period(*plan.history),
            start=plan.reporting[0],
            confidence=plan.confidence,
        )
        return f"{say('page.simulated')} {sentence}" if self._simulated else sentence

    def header(self) -> list[str]:
        return [self.say(f"planning.{key}") for key in ("design", "weeks", "smallest", "chance", "needed")]

    def rows(self) -> list[list[str]]:
        return [[self._name(each), *self._figures(each)] for each in self._plan.options]

    def obstacles(self) -> list[str]:
        return [
            f"{self._name(each)}: {self.say.word('planning_obstacles', each.obstacle)}"
            for each in self._plan.options
            if each.obstacle
        ]

    def advice(self) -> list[str]:
        """The recommendation comes first."""
        say, best = self.say, self._plan.recommended
        if best is None:
            return [say("planning.none_applies")]
        test, strength = best.switching, self._strength()
        how = say(f"planning.by_{best.design}", **as_json(test) if test else {"weeks": best.weeks})
        sentences = [say(f"planning.{strength}", how=how, chance=self._chance(best.chance))]
        if test:
            washout = say("planning.washout", days=test.washout_days) if test.washout_days else ""
            season = say("planning.season", weeks=weeks) if (weeks := self._plan.season_weeks) else ""
            sentences.append(" ".join(filter(None, [washout, season, say("planning.off_days")])))
            # It bears on whether the test is sound, so it is not left among the other notices.
            sentences += [say.notice(each) for each in self._plan.warnings if each.code == "washout_short"]
        if best.design == "losses":
            sentences.append(say("planning.losses_only"))
        if strength != "reliable":
            sentences += [" ".join(self._remedies(best))]
        return list(filter(None, sentences))

    def next_steps(self) -> list[tuple[str, list[str]]]:
        """Each label, with the lines to copy."""
        if not (best := self._plan.recommended):
            return []
        steps = [(self.say("planning.project_lines"), self._plan.project_lines)]
        if test := best.switching:
            terms = f"--start {test.start} --weeks {test.weeks} --block-days {test.block_days}"
            # A project draws the same schedule only with the same seed.
            terms += f" --commodity {self._site.commodity}" + (f" --seed {self._seed}" if self._seed else "")
            steps.append((self.say("planning.schedule"), [f"meterproof schedule {terms} --out schedule"]))
        return steps

    def opening(self) -> list[Block]:
        """The recommendation, the table and the chart."""
        say, strength = self.say, self._strength()
        main, *others = self.advice()
        tones: dict[str, Tone] = {"reliable": "good", "likely": "warn", "unlikely": "bad"}
        opening: list[Block] = [Verdict(say(f"planning.is_{strength}"), main, tones[strength])]
        opening += [*map(Text, others), Text(self.terms(), "muted"), Table(self.header(), self.rows())]
        opening += [Text(sentence, "muted") for sentence in (*self.obstacles(), say("planning.legend"))]
        return [*opening, self._chart()] if self._usable else opening

    def page(self) -> str:
        say, plan = self.say, self._plan
        steps = [
            block
            for label, lines in self.next_steps()
            for block in (Text(label), Text("\n".join(lines), "equation"))
        ]
        method: list[Block] = [Text(say("planning.method"))]
        if warnings := [each for each in plan.warnings if each.level == "warning"]:
            dates = (say.period(each.first, each.last) if each.first else "" for each in warnings)
            notices = [Cell(say.notice(each), when) for each, when in zip(warnings, dates, strict=True)]
            method += [Text(say("planning.warnings"), "label"), Items(notices)]
        sections = [
            Section("next", say("planning.next"), steps),
            Section("method", say("planning.basis"), method),
        ]
        return render_page(
            say,
            title=f"{self._site.name} · {say('planning.title')}",
            simulated=self._simulated,
            kicker=say("planning.title"),
            name=self._site.name,
            subtitle=say.name("commodities", self._site.commodity),
            links={},
            opening=self.opening(),
            sections=[each for each in sections if each.blocks],
        )

    def _strength(self) -> str:
        chance = (self._plan.recommended and self._plan.recommended.chance) or 0.0
        return "reliable" if chance >= RELIABLE else "likely" if chance >= _EVEN else "unlikely"

    def _remedies(self, best: DesignOption) -> Iterator[str]:
        if best.reliably_provable:
            yield self.say("planning.larger", saving=best.reliably_provable)
        for each in self._usable:
            if each.sites > 1 and each.sites_needed:
                yield self.say("planning.more_sites", sites=each.sites_needed)
            elif each.sites > 1:
                yield self.say("planning.no_sites")
        yield self.say("planning.submeter")

    def _name(self, option: DesignOption) -> str:
        if option.switching:
            return self.say("planning.switched_blocks", days=option.switching.block_days)
        if option.sites > 1:
            return self.say("planning.several_sites", sites=option.sites)
        return self.say(f"planning.{option.design}")

    def _figures(self, option: DesignOption) -> list[str]:
        say = self.say
        if option.obstacle:
            return [BLANK, BLANK, BLANK, say("planning.cannot_apply")]
        if option.sites > 1:
            needed = (
                say.count(option.sites_needed, "site") if option.sites_needed else say("planning.no_number")
            )
        else:
            needed = (
                say.count(option.weeks_needed, "week") if option.weeks_needed else say("planning.no_length")
            )
        smallest = say.percent(option.smallest_provable) if option.smallest_provable else say("forms.none")
        return [say.number(option.weeks), smallest, self._chance(option.chance), needed]

    def _chance(self, chance: float | None) -> str:
        """Rounded down, so that 90% is never shown for a design that falls short of it."""
        return self.say.percent(int(100 * min(chance or 0.0, _SUREST) + 1e-9) / 100, 0)

    def _chart(self) -> Chart:
        say, plan, marks = self.say, self._plan, list[Mark]()
        savings, expected = [100 * each for each in plan.savings], 100 * plan.expected_saving
        for option in self._usable:
            colour, chances = _COLOURS[option.design], [100 * each for each in option.chances]
            # A design's second option shares its colour.
            is_second = any(mark.colour == colour for mark in marks)
            marks.append(
                Mark("dashes" if is_second else "line", self._name(option), colour, savings, chances)
            )
            marks.append(Mark("dots", "", colour, [expected], [100 * (option.chance or 0.0)]))
        marks.append(Mark("line", say("planning.expected"), "ink", [expected] * 2, [0.0, 100.0]))
        marks.append(
            Mark("dashes", say("planning.nine_in_ten"), "grey", [0, savings[-1]], [100 * RELIABLE] * 2)
        )
        return Chart(say("planning.chart"), say("planning.chart_y"), marks, x_label=say("planning.chart_x"))
