"""The `meterproof` command.

Each command is one module with `add_arguments(parser)` and `run(arguments) -> exit code`. A module
imports heavy libraries inside `run`, so that help stays quick.
"""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module, metadata

from ...features.errors import InputError
from ..ingest.file_memory import sharing_files

COMMANDS = {
    "app": "open a workbench in the browser: look at two files, verify or plan, and save a project",
    "demo": "copy the simulated example town to a folder and run it",
    "init": "write a commented project file from a meter file and a weather file",
    "check": "show how each file of a project is read and whether the data suffices",
    "run": "run the nightly flow once",
    "settle": "issue the statement of all that is not yet settled up to a date",
    "serve": "start a Prefect server, the nightly schedule and the MLflow UI",
    "ui": "start the MLflow UI alone",
    "read": "print a file as it is understood, as CSV",
    "readings": "list, restore or withdraw a site's readings, or fetch its queries again",
    "plan": "say which design could prove an expected saving, before a contract is signed",
    "schedule": "draw the days on which a measure is on, for a switched test",
    "verify": "verify a saving from two files, with no project",
    "forecast": "print the champion's forecast for a site",
    "audit": "run one heat-physics calculation",
    "reproduce": "recompute a report or a statement, and say whether it agrees",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command. Exit 0 is success, 1 a failed site or a disagreement, 2 bad input."""
    # One thread is faster on fits this small, and gives the same sums on every machine.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    _print_any_text()
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parser(words[0] if words else None).parse_args(words)
    try:
        with sharing_files():
            return int(arguments.run(arguments))
    except InputError as error:
        print(f"meterproof: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants. Python would fail again flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"meterproof: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _print_any_text() -> None:
    """A file or a pipe gets UTF-8 whatever the locale, and a terminal an escape for what it cannot show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            if stream.isatty():
                stream.reconfigure(errors="backslashreplace")
            else:
                # A file's name that the locale could not decode goes out as the bytes that it came as.
                stream.reconfigure(encoding="utf-8", errors="surrogateescape")


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="meterproof",
        description="Proves energy savings from metered data.",
        epilog="Exit 0 is success, 1 a failed site or a disagreement, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"meterproof {metadata.version('meterproof')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == chosen:
            module = import_module(f".{name}", __name__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
