"""`meterproof app [FOLDER]`: the workbench in the browser."""

from __future__ import annotations

import argparse
from pathlib import Path

from ...features.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER", help="where projects are saved")
    add("--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (default: any that is free)")
    add("--no-browser", action="store_true", help="only print the page's address")


def run(arguments: argparse.Namespace) -> int:
    import threading
    import webbrowser

    from ..workbench.server import serve

    folder = arguments.folder.resolve()
    if folder.is_file():
        raise InputError(f"{arguments.folder} is a file. Name the folder in which to save projects.")

    def announce(url: str) -> None:
        print(f"Workbench: {url}\nProjects are saved in {folder}\nStop it with Ctrl-C.", flush=True)
        if not arguments.no_browser:
            # Opening some browsers returns only when they are closed.
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

    serve(folder, arguments.port, announce)
    return 0
