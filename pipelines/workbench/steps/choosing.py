"""Step 2: the charts, the periods, the events to declare, and the checks that follow them."""

from __future__ import annotations

from dataclasses import fields, replace
from functools import partial
from itertools import count

import numpy as np
from shiny import reactive
from shiny.ui import Tag, TagChild, tags

from ....models.savings.planning.designs import last_year_of
from ...drafts.periods import propose_periods
from ...reports.blocks import Block, Folded, Items, Text
from ...reports.sections.diagnostics import check_in_words, checks_table
from ...reports.wording import Language
from .. import figures
from ..entries import NO_DATES, Dates, Declaration
from ..events import EFFECTS, Event
from ..figures import Figure, View
from ..files import Series
from ..jobs import Failure, attempted
from ..parts import action, blocks, choice, unbound, waiting
from ..tab import Tab, Values

_EVENTS_UNFOLDED, _MOST_EVENTS = 8, 200


class Choosing:
    """Periods are proposed from the files' dates, until the user sets either."""

    def __init__(self, tab: Tab) -> None:
        self._tab, self._numbers, self._are_periods_own = tab, count(), False
        self._proposal = reactive.Value[dict[str, Dates] | None](None)
        self._before_example: set[int] | None = None
        self._rows_changed = reactive.Value(0)
        self._meter = reactive.Value[Series | None](None)
        reactive.effect(priority=3)(self._follow_files)
        tab.on(period=self._set_period, declare=self._declare, edit=self._edit, undeclare=self._undeclare)
        drawn = tab.job("app.drawing", self._to_draw, _draw)
        tab.tell("periods", self._proposal)
        tab.tell(
            "charts",
            lambda: drawn.result() or (None if drawn.is_running() or tab.is_reading() else _NO_CHARTS),
        )
        tab.tell("charts", self._scatter)
        self._view = reactive.Value[View | None](None)
        tab.on(
            view=lambda values: self._view.set((np.datetime64(values["from"]), np.datetime64(values["to"])))
        )
        tab.tell("detail", tab.job("app.drawing", self._to_detail, _detail).result)
        tab.tell("marks", self._marks)
        tab.show("sufficiency", self._sufficiency)
        tab.show("events", self._event_table)
        tab.show("declarations", self._declaration_table)

    def _follow_files(self) -> None:
        tab = self._tab
        meter, weather = tab.series("meter"), tab.series("weather")
        self._meter.set(meter)
        if meter:
            self._follow_example(meter.upload.simulated)
        if not (meter and weather):
            return
        if not self._are_periods_own:
            proposal = _proposed(meter, weather)
            for name, period in proposal.items():
                tab.periods[name].set(period)
            self._proposal.set(proposal)

    def _follow_example(self, is_example: bool) -> None:
        """What was chosen for the example does not hold for a real meter."""
        with reactive.isolate():
            rows = self._tab.declarations()
            if is_example and self._before_example is None:
                self._before_example = set(rows)
            elif not is_example and self._before_example is not None:
                self._set_rows({number: rows[number] for number in rows if number in self._before_example})
                self._before_example, self._are_periods_own = None, False

    def _set_rows(self, rows: dict[int, Declaration]) -> None:
        self._tab.declarations.set(rows)
        self._rows_changed.set(self._rows_changed() + 1)

    def _periods(self) -> dict[str, Dates]:
        return {name: dates() for name, dates in self._tab.periods.items()}

    def _set_period(self, values: Values) -> None:
        period, dates = self._tab.periods[values["period"]], (values["first"], values["last"])
        if dates != period():
            self._are_periods_own = True
            period.set(dates)

    def _declare(self, values: Values) -> None:
        """A double click declares once."""
        rows, meter = self._tab.declarations(), self._meter()
        reason = self._tab.say()("app.left_out") if "first" in values else ""
        row = _with_values(Declaration(reason=reason, unit=meter.unit[0] if meter else ""), values)
        if not (row.first and row in rows.values()):
            self._set_rows(rows | {next(self._numbers): row})

    def _edit(self, values: Values) -> None:
        rows, number = self._tab.declarations(), int(values["number"])
        self._tab.declarations.set(rows | {number: _with_values(rows[number], values)})

    def _undeclare(self, values: Values) -> None:
        rows = self._tab.declarations()
        self._set_rows({number: rows[number] for number in rows if number != int(values["number"])})

    def _to_draw(self) -> tuple[Series, str] | None:
        meter = self._meter()
        return (meter, self._tab.say().code) if meter else None

    def _to_detail(self) -> tuple[Series, str, View] | None:
        """A new chart is drawn whole, so only a new view asks for detail."""
        view = self._view()
        with reactive.isolate():
            drawn = self._to_draw()
        return (*drawn, view) if view and drawn and drawn[0].resolution == "hourly" else None

    def _scatter(self) -> dict[str, Figure | None] | None:
        tab = self._tab
        meter, weather = tab.series("meter"), tab.series("weather")
        if not (meter and weather):
            return None if tab.is_reading() else {"scatter": None}
        periods, say = self._periods(), tab.say()
        figure = attempted(lambda it: figures.use_against_temperature(it, weather, periods, say), meter)
        return {"scatter": None if isinstance(figure, Failure) else figure}

    def _marks(self) -> Figure:
        rows = self._tab.declarations().values()
        return figures.marks(self._meter(), self._periods(), self._events(), rows, self._tab.say())

    def _events(self) -> list[Event]:
        """Those in either period that are not yet declared."""
        study, found = self._tab.study(), self._tab.examination.result()
        if not (study and found):
            return []
        periods = [dates for dates in self._periods().values() if all(dates)]
        return [
            event
            for event in found.events
            if not event.is_declared(study.declared)
            and any(event.first <= last and first <= event.last for first, last in periods)
        ]

    def _sufficiency(self) -> TagChild:
        tab, say = self._tab, self._tab.say()
        if (found := tab.examination.outcome()) is None:
            return tab.obstacle() or waiting(say("app.checking"))
        if isinstance(found, Failure):
            return tab.fault(found.message)
        failed = [check_in_words(each, say) for each in found.checks if each.blocks_verdict]
        content: list[Block] = [Items(failed)] if failed else []
        passed, *table = checks_table(found.checks, say)
        assert isinstance(passed, Text)
        content.append(Folded(passed.text, table))
        why = found.why_no_figure(say)
        key = "app.sufficient" if found.document and not why else "app.baseline_sufficient"
        verdict = tags.b(say("app.insufficient" if failed else key), class_="warn" if failed else "good")
        return [tags.div(verdict, blocks(say, content), class_="sufficiency"), why and tab.fault(why)]

    def _event_table(self) -> TagChild:
        say, events = self._tab.say(), self._events()
        if not events:
            is_known = self._tab.examination.result() is not None
            return tags.p(say("app.no_events" if is_known else "app.events_later"), class_="muted")
        # What changes the verdict comes before gaps, of which there may be hundreds.
        events = sorted(events, key=lambda each: len(each.effects) == 1 and each.kind != "step")
        head = [say(f"residuals.{name}") for name in ("event", "dates", "size")] + [say("app.declare_as")]
        found = self._tab.examination.result()
        result = found and found.document and found.document.verification
        until = result.measured_until if result else None
        rows = [_event_row(each, until, say) for each in events[:_MOST_EVENTS]]
        parts: list[TagChild] = [_table(head, rows[:_EVENTS_UNFOLDED])]
        if more := rows[_EVENTS_UNFOLDED:]:
            label = say("app.more_events", shown=len(more), count=len(events) - _EVENTS_UNFOLDED)
            parts.append(tags.details(tags.summary(label), _table(head, more)))
        if any("fraction" in each.effects for each in events):
            parts.append(tags.p(say("app.step_caution"), class_="muted"))
        return parts

    def _declaration_table(self) -> TagChild:
        """It is not drawn again for an edit, which would take the cursor out of the row."""
        say, meter, _ = self._tab.say(), self._meter(), self._rows_changed()
        with reactive.isolate():
            rows = self._tab.declarations()
        if not rows:
            return tags.p(say("app.no_declarations"), class_="muted")
        unit = meter.unit[0] if meter else "kWh"
        head = ["#", *(say(f"app.{name}") for name in ("first", "last", "effect", "amount", "reason")), ""]
        numbered = enumerate(rows.items(), 1)
        return _table(head, [_declaration_row(place, *row, unit, say) for place, row in numbered])


_NO_CHARTS: dict[str, Figure | None] = {"time": None, "heat": None}


def _draw(wanted: tuple[Series, str]) -> dict[str, Figure | None]:
    meter, say = wanted[0], Language(wanted[1])
    return {"time": figures.use_over_time(meter, say), "heat": figures.heat_map(meter, say)}


def _detail(wanted: tuple[Series, str, View]) -> Figure:
    meter, language, view = wanted
    return figures.readings_in_view(meter, view, Language(language))


def _proposed(meter: Series, weather: Series) -> dict[str, Dates]:
    """With too little for both periods, the last year is the history for a plan."""
    periods = attempted(partial(propose_periods, meter.readings), weather.readings)
    if isinstance(periods, tuple):
        baseline, reporting = (each.partition("..")[::2] for each in periods)
        return {"baseline": baseline, "reporting": reporting}
    history = attempted(last_year_of, meter.values)
    return {"baseline": NO_DATES if isinstance(history, Failure) else history, "reporting": NO_DATES}


def _with_values(row: Declaration, values: Values) -> Declaration:
    return replace(row, **{each.name: values[each.name] for each in fields(row) if each.name in values})


def _table(head: list[str], rows: list[Tag]) -> Tag:
    cells = [tags.th(name, scope="col") if name else tags.td() for name in head]
    return tags.div(tags.table(tags.thead(tags.tr(cells)), tags.tbody(rows)), class_="scroll")


def _event_row(event: Event, measured_until: str | None, say: Language) -> Tag:
    """A step that lasts as far as was measured is adjusted for good."""
    name, dates = say.word("app_events", event.kind), say.period(event.first, event.last)
    buttons = []
    for effect in event.effects:
        label = say(f"app_declare.{effect}", size=event.size)
        values = {"first": event.first, "last": event.last, "effect": effect}
        if effect == "fraction" and measured_until and event.last >= measured_until:
            values["last"] = ""
        values["reason"] = say("app.confirmed") if effect == "confirm" else name
        values["amount"] = say.number(100 * (event.size or 0), 1) if effect == "fraction" else ""
        buttons.append(action(label, "declare", values, aria_label=f"{label}: {name}, {dates}"))
    return tags.tr(_cells(name, dates, say.percent(event.size, 0, "+"), buttons))


def _declaration_row(place: int, number: int, row: Declaration, unit: str, say: Language) -> Tag:
    def label(name: str) -> str:
        return f"{say(f'app.{name}')}, {say('app.row', number=place)}"

    def box(name: str, kind: str = "text") -> Tag:
        return unbound(
            tags.input(
                type=kind, name=name, value=getattr(row, name), aria_label=label(name), autocomplete="off"
            )
        )

    effects = [
        (each, say(f"app_effects.{each}", unit=say.word("units", row.unit or unit))) for each in EFFECTS
    ]
    effect = unbound(choice(effects, row.effect, name="effect", aria_label=label("effect")))
    remove = action(
        say("app.remove"), "undeclare", {"number": number}, aria_label=label("remove"), class_="link"
    )
    cells = _cells(
        place, box("first", "date"), box("last", "date"), effect, box("amount"), box("reason"), remove
    )
    return tags.tr(cells, data_change="edit", data_number=str(number))


def _cells(*contents: TagChild) -> list[Tag]:
    return [tags.td(each) for each in contents]
