"""One open page: what was entered in it, and the work that follows. Tabs share none of this."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from shiny import Session, reactive, render
from shiny.ui import TagChild
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from ..reports.wording import Language
from .entries import NO_DATES, Declaration, Entries, study_of
from .files import ROLES, FileRole, OpenedFile, Series, Upload, open_file
from .jobs import Failure, Job, Workers, attempted
from .layout import workbench_languages
from .parts import fault
from .scratch import TabFolder
from .study import Study, examine

Values = Mapping[str, str]
Handler = Callable[[Values], object]
Key = TypeVar("Key")
Result = TypeVar("Result")
_TYPED = ("name", "commodity", "country", "heating_season", "price", "currency", "price_per")


class Tab:
    """`projects` is the folder in which it saves. Methods that give a value are reactive."""

    def __init__(self, session: Session, scratch: Path, projects: Path, workers: Workers) -> None:
        self.session, self.projects, self.workers = session, projects, workers
        self.folder = TabFolder(scratch)
        self.uploads = {role: reactive.Value[Upload | None](None) for role in ROLES}
        self.offers = {role: reactive.Value[Upload | None](None) for role in ROLES}
        """Files dropped on others, until the user says whether they add to those or replace them."""
        self.periods = {name: reactive.Value(NO_DATES) for name in ("baseline", "reporting")}
        self.declarations = reactive.Value[dict[int, Declaration]]({})
        self.jobs: list[tuple[str, Job[Any, Any]]] = []
        """Each with the key of the sentence that says what it is doing."""
        self._handlers: dict[str, Handler] = {}
        self.say, self.checked = reactive.calc(self._language), reactive.calc(self._checked)
        self.opened: dict[FileRole, Job[tuple[Upload, str | None], OpenedFile]] = {
            "meter": self.job("app.reading", lambda: self._to_read("meter"), open_file),
            "weather": self.job("app.reading", lambda: self._to_read("weather"), open_file),
        }
        self.examination = self.job("app.checking", self.study, examine, is_fit=True)
        session.on_ended(self._close)

        @reactive.effect(priority=4)
        @reactive.event(session.input["action"])
        def act() -> None:
            values = {key: str(value) for key, value in session.input["action"]().items()}
            attempted(self._handlers[values["action"]], values)

    def text(self, name: str) -> str:
        """What a field holds."""
        return str(self.session.input[name]() or "")

    def series(self, role: FileRole) -> Series | None:
        opened = self.opened[role].result()
        return opened.series if opened else None

    def is_reading(self) -> bool:
        return any(job.is_running() for job in self.opened.values())

    def study(self) -> Study | None:
        """None until both files are read and every entry is valid."""
        checked = self.checked()
        return checked if isinstance(checked, Study) else None

    def obstacle(self) -> TagChild:
        """Why there is no study, unless a file is still being read."""
        checked = self.checked()
        return self.fault(checked.message) if isinstance(checked, Failure) else None

    def fault(self, message: str) -> TagChild:
        return fault(self.folder.without_paths(message), self.say())

    def job(
        self,
        doing: str,
        wanted: Callable[[], Key | None],
        work: Callable[[Key], Result],
        is_fit: bool = False,
    ) -> Job[Key, Result]:
        """Long work, which the page's header reports as `doing`."""
        job = Job(wanted, work, self.workers.fitting if is_fit else self.workers.reading)
        self.jobs.append((doing, job))
        return job

    def on(self, **handlers: Handler) -> None:
        """What each of the page's actions does."""
        self._handlers |= handlers

    def show(self, name: str, content: Callable[[], TagChild]) -> None:
        """Keeps one of the page's empty places filled."""

        # Shiny refuses a function without a name, such as a lambda.
        @self.session.output(id=name, suspend_when_hidden=False)
        @render.ui
        def place() -> TagChild:
            return content()

    def tell(self, kind: str, message: Callable[[], Mapping[str, object] | None]) -> None:
        """Keeps the page's script told of something. With None, it keeps what it has."""

        @reactive.effect
        async def send() -> None:
            if (content := message()) is not None:
                await self.session.send_custom_message(kind, dict(content))

    def fill(self, **fields: str) -> None:
        """Types into fields, as if the user had."""
        for name, value in fields.items():
            self.session.send_input_message(name, {"value": value})

    def offer(self, name: str, source: Callable[[], Callable[[], bytes] | None]) -> str:
        """The address of a download. `source` gives what writes it, or None if it is out of date."""

        def respond(request: Request) -> ASGIApp:
            if (write := source()) is None:
                return PlainTextResponse(self.say()("app.outdated_download"), 409)
            headers = {"Content-Disposition": f"attachment; filename={name}", "Cache-Control": "no-store"}

            async def download(scope: Scope, receive: Receive, send: Send) -> None:
                content = await asyncio.wrap_future(self.workers.reading.submit(write))
                await Response(content, 200, headers, "application/octet-stream")(scope, receive, send)

            return download

        return self.session.dynamic_route(name, respond)

    def _language(self) -> Language:
        code = self.text("language")
        return Language(code if code in workbench_languages() else "en")

    def _to_read(self, role: FileRole) -> tuple[Upload, str | None] | None:
        """Without a zone, the weather is read in the meter's."""
        upload, zone = self.uploads[role](), self.text("timezone").strip() or None
        if role == "weather" and not zone and (meter := self.series("meter")):
            zone = meter.zone
        return (upload, zone) if upload else None

    def _checked(self) -> Study | Failure | None:
        meter, weather, say = self.series("meter"), self.series("weather"), self.say()
        if any(each() for each in self.offers.values()):
            return Failure(say("app_faults.offer_open"))
        if not (meter and weather):
            return None if self.is_reading() else Failure(say("app_faults.files_missing"))
        entries = Entries(
            **{name: self.text(name) for name in _TYPED},
            baseline=self.periods["baseline"](),
            reporting=self.periods["reporting"](),
            declarations=tuple(self.declarations().values()),
        )
        return attempted(lambda each: study_of(each, meter, weather, say), entries)

    def _close(self) -> None:
        for _, job in self.jobs:
            job.cancel()
        self.folder.delete()
        # Windows cannot delete a file that is still being read, and a download may still be writing.
        with suppress(RuntimeError):
            self.workers.reading.submit(self.folder.delete)
