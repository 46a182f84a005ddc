"""The flags that overrule the reader's guesses, one for each field of ReadOptions."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin

from pydantic import ValidationError

from ....features.errors import InputError
from ...ingest.options import ReadOptions, Role, flag_of

if TYPE_CHECKING:
    from ....features.notices import Notice
    from ...ingest import Readings


def add_read_flags(parser: argparse.ArgumentParser, prefix: str = "") -> None:
    """With a prefix such as "weather-", the flags are --weather-unit and so on."""
    group = parser.add_argument_group(
        f"how to read the {prefix.replace('-', ' ')}file, where a guess is wrong"
    )
    for name, field in ReadOptions.model_fields.items():
        kinds, text = get_args(field.annotation), field.description
        form: dict[str, Any] = {"metavar": name.rpartition("_")[2].upper()}
        if bool in kinds:
            form = {"action": argparse.BooleanOptionalAction}
        elif get_origin(kinds[0]) is Literal:
            form = {"choices": get_args(kinds[0]), "metavar": "|".join(get_args(kinds[0]))}
        elif name in ("add", "subtract"):
            form = {"action": "append", "metavar": "NAME", "default": []}
            text = f"{text}; may be repeated"
        elif name == "columns":
            form = {"action": "append", "metavar": "NAME=HEADING"}
            text = "a name to give another column, such as supply_c=t1; may be repeated"
        group.add_argument(_flag(name, prefix), dest=f"read_{prefix}{name}", help=text, **form)


def read_options(arguments: argparse.Namespace, prefix: str = "") -> ReadOptions:
    given = {name: getattr(arguments, f"read_{prefix}{name}") for name in ReadOptions.model_fields}
    pairs = [pair.partition("=") for pair in given["columns"] or []]
    if not all(name and heading for name, _, heading in pairs):
        raise InputError(f"{_flag('columns', prefix)} takes NAME=HEADING, such as supply_c=t1.")
    try:
        return ReadOptions.model_validate(given | {"columns": {name: heading for name, _, heading in pairs}})
    except ValidationError as failure:
        fault = failure.errors()[0]
        refusal = f"{fault['msg']}, not {fault['input']!r}."
        cause = fault["ctx"]["error"] if fault["type"] == "value_error" else refusal
        raise InputError(f"{_flag(str(fault['loc'][0]), prefix)}: {cause}") from None


def read_with_flags(
    path: Path | str, arguments: argparse.Namespace, role: Role | None, prefix: str = ""
) -> Readings:
    """Reads a file in the zone of --timezone. Its messages name the flags as this command spells them."""
    from ...ingest import read_file

    options = read_options(arguments, prefix)
    try:
        readings = read_file(path, timezone=arguments.timezone, role=role, options=options)
    except InputError as error:
        raise type(error)(with_prefix(str(error), prefix)) from None
    notices = [replace(notice, message=with_prefix(notice.message, prefix)) for notice in readings.notices]
    return replace(readings, notices=notices)


def print_notices(notices: Iterable[Notice]) -> None:
    for notice in notices:
        print(notice, file=sys.stderr)


def _flag(name: str, prefix: str) -> str:
    return f"--{prefix}{name.replace('_', '-')}" if prefix else flag_of(name)


def with_prefix(message: str, prefix: str) -> str:
    return re.sub(r"`(\w+)` \(--[\w-]+\)", lambda match: f"`{match[1]}` ({_flag(match[1], prefix)})", message)
