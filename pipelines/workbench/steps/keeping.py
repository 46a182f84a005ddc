"""Step 4: saving the project."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from shiny import reactive
from shiny.ui import TagChild, tags

from ...reports.wording import Language
from ..jobs import Failure
from ..parts import waiting
from ..saving import save_project
from ..study import Study
from ..tab import Tab, Values


@dataclass(frozen=True, eq=False)
class _Order:
    """Each click is an order of its own, so a second one finds the folder taken."""

    study: Study
    name: str
    say: Language


class Keeping:
    """It says where the project is, and whether the page has changed since."""

    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._is_asked, self._was_refused = reactive.Value(False), reactive.Value(False)
        self._order = reactive.Value[_Order | None](None)
        self._saving = tab.job("app.saving", self._order.get, self._save)
        reactive.effect(priority=1)(self._place_order)
        tab.on(save=self._click)
        tab.show("saved", self._outcome)

    def _click(self, values: Values) -> None:
        if not self._saving.is_running():
            self._is_asked.set(True)

    def _place_order(self) -> None:
        """A click while a file is being read waits for it."""
        tab = self._tab
        if self._is_asked() and not tab.is_reading():
            self._is_asked.set(False)
            self._was_refused.set((study := tab.study()) is None)
            if study:
                self._order.set(_Order(study, tab.text("folder_name"), tab.say()))

    def _save(self, order: _Order) -> Path:
        return save_project(order.study, self._tab.projects, order.name, order.say)

    def _outcome(self) -> TagChild:
        tab, say, order, folder = self._tab, self._tab.say(), self._order(), self._saving.outcome()
        if self._was_refused() and (obstacle := tab.obstacle()):
            return obstacle
        if order is None:
            return tags.p(say("app.saves_in", folder=str(tab.projects)), class_="muted")
        if folder is None:
            return waiting(say("app.saving"))
        if isinstance(folder, Failure):
            return tab.fault(folder.message)
        saved = tags.div(tags.b(say("app.saved")), tags.p(str(folder)), class_="verdict good")
        changed = tags.p(say("app.changed_since"), class_="banner") if order.study != tab.study() else None
        return [
            saved,
            changed,
            tags.p(say("app.run_it")),
            tags.p(f'meterproof run "{folder}"', class_="equation"),
        ]
