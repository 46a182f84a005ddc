"""Serves the workbench on loopback."""

from __future__ import annotations

import mimetypes
import socket
from collections.abc import Callable
from importlib import import_module, resources
from pathlib import Path

import uvicorn
from shiny import App, Inputs, Outputs, Session
from shiny.ui import TagChild

from ..reports.wording import Language, catalogue
from ..servers.children import LOOPBACK, address, require_free_port, until_stopped
from .figures import chart_locale
from .guard import Guard
from .jobs import Workers
from .layout import inline_scripts, page
from .parts import waiting
from .scratch import server_folder
from .steps.answering import Answering
from .steps.choosing import Choosing
from .steps.keeping import Keeping
from .steps.reading import Reading
from .tab import Tab

# The tables that the page's fixed phrases come from.
_PHRASES = ("app", "app_units", "app_yearly", "terms", "commodities")
# The models import these on first use, which would slow the first verdict.
_SLOW_IMPORTS = ("lightgbm",)
_SECONDS_TO_STOP = 2


def serve(projects: Path, port: int, announce: Callable[[str], None]) -> None:
    """Until Ctrl-C. Port 0 is any that is free. `announce` is given the page's address once it listens."""
    require_free_port(LOOPBACK, port, "--port")
    workers = Workers()
    with until_stopped(), server_folder() as scratch, socket.create_server((LOOPBACK, port)) as listener:
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(_app(scratch, projects, workers), port, inline_scripts()),
            log_level="warning",
            proxy_headers=False,
            # A laptop that sleeps answers no ping, and its tab must outlast that.
            ws_ping_interval=None,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=_SECONDS_TO_STOP,
        )
        for name in _SLOW_IMPORTS:
            workers.fitting.submit(import_module, name)
        announce(address(LOOPBACK, port))
        try:
            uvicorn.Server(config).run([listener])
        finally:
            workers.fitting.shutdown(wait=False, cancel_futures=True)
            # A project that is being saved still needs its uploads.
            workers.reading.shutdown(cancel_futures=True)


def _app(scratch: Path, projects: Path, workers: Workers) -> App:
    def open_tab(inputs: Inputs, outputs: Outputs, session: Session) -> None:
        tab = Tab(session, scratch, projects, workers)
        tab.tell("words", lambda: _words(tab.say()))
        for step in (Reading, Choosing, Answering, Keeping):
            step(tab)
        tab.show("progress", lambda: _progress(tab))

    # Windows' registry may call these plain text, which the browser would then refuse.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    own = Path(__file__).parent
    folders: dict[str, str | Path] = {
        "/static": own / "static",
        "/reports": own.parent / "reports" / "templates",
        "/plotly": Path(str(resources.files("plotly"))) / "package_data",
    }
    return App(page, open_tab, static_assets=folders)


def _words(say: Language) -> dict[str, object]:
    tables = catalogue(say.code)
    phrases = {f"{table}.{key}": text for table in _PHRASES for key, text in tables[table].items()}
    return {"language": say.code, "phrases": phrases, "locale": chart_locale(say)}


def _progress(tab: Tab) -> TagChild:
    doing = [key for key, job in tab.jobs if job.is_running()]
    return waiting(tab.say()(doing[0])) if doing else None
