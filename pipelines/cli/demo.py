"""`meterproof demo [DIR]`"""

from __future__ import annotations

import argparse
import sys
from importlib import resources
from pathlib import Path

from ...features.errors import InputError
from ..files import write_together
from .common.arguments import add_json
from .run import run_project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, nargs="?", default="meterproof-demo", metavar="DIR", help="default: %(default)s"
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    copy_town(arguments.folder)
    print(f"The simulated example town is in {arguments.folder}", file=sys.stderr)
    return run_project(arguments.folder, {}, arguments.json)


def copy_town(folder: Path) -> None:
    """Overwrites nothing. An earlier copy of the town keeps the user's changes."""
    examples = resources.files("meterproof.data") / "town"
    town = {folder / file.name: file.read_bytes() for file in examples.iterdir()}
    truth = folder / "truth.json"
    is_earlier_copy = truth.is_file() and _first_site(truth.read_bytes()) == _first_site(town[truth])
    if folder.is_file() or (not is_earlier_copy and any(path.exists() for path in town)):
        raise InputError(
            f"{folder} holds other files that the example would replace. Choose an empty folder."
        )
    write_together({path: content for path, content in town.items() if not path.exists()})


def _first_site(truth: bytes) -> bytes:
    """Later releases add sites after it."""
    return truth.partition(b"}")[0]
