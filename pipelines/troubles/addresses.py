"""The addresses in `notify`, and delivery to them. Only the sender's process ever gets to see one."""

from __future__ import annotations

import contextlib
import json
import os
import re
import subprocess
import sys
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import SecretStr

from ..environment import set_defaults
from ..files import digest_of, to_json
from ..records.trouble import Undelivered
from ..settings.notify import SCHEME, VARIABLE, checked_entries
from . import sender
from .message import Message

TIME_LIMIT_S = 60
_MOST_AT_ONCE = 4
_PASSWORDS = re.compile(r"(?<=://)([^:/]*):[^/]*(?=@)|[?&]pass(?:word)?=[^&]*")


@dataclass(frozen=True)
class Address:
    """The store knows it by its `key`, and people by its `label`. `url` is None if its variable is unset."""

    key: str
    label: str
    url: str | None = field(repr=False)


def addresses_of(entries: Sequence[SecretStr]) -> list[Address]:
    addresses: list[Address] = []
    for number, entry in enumerate(entries, 1):
        url: str | None
        if variable := VARIABLE.fullmatch(text := entry.get_secret_value()):
            key = kind = f"${variable['name']}"
            url = os.environ.get(variable["name"], "").strip() or None
        else:
            # A new password leaves it the same address, and no password can be guessed from the store.
            key, kind, url = digest_of(_PASSWORDS.sub(r"\1", text))[:12], text.partition(":")[0], text
        while any(each.key == key for each in addresses):
            key += "+"
        addresses.append(Address(key, f"notify[{number}] ({kind})", url))
    return addresses


def salvaged_entries(file: Path) -> list[SecretStr] | None:
    """`notify` from a project file that does not load, if its own lines are sound."""
    try:
        raw = file.read_bytes()
    except OSError:
        return None
    text = raw.decode("utf-16" if b"\0" in raw else "utf-8-sig", errors="replace")
    if start := re.search(r"^[ \t]*notify[ \t]*=", text, re.MULTILINE):
        for end in re.compile("]").finditer(text, start.end()):
            with contextlib.suppress(ValueError):
                entries = tomllib.loads(text[start.start() : end.end()])["notify"]
                return [SecretStr(each) for each in checked_entries(entries)]
    return None


def deliver(messages: Mapping[Address, Message | None]) -> Iterator[tuple[Address, Undelivered | None]]:
    """Each address's outcome as soon as it is known. One with no message is only checked."""
    set_defaults()
    with ThreadPoolExecutor(_MOST_AT_ONCE) as pool:
        sending = {pool.submit(_deliver, *each): each[0] for each in messages.items()}
        for done in as_completed(sending):
            yield sending[done], done.result()


def _deliver(address: Address, message: Message | None) -> Undelivered | None:
    if address.url is None:
        return Undelivered(address.label, "unset")
    if not SCHEME.match(address.url):
        return Undelivered(address.label, "invalid")
    request = to_json({"url": address.url, "message": message, "limit_s": TIME_LIMIT_S}, None)
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-X", "utf8", sender.__file__],
            input=request.encode(errors="replace"),
            capture_output=True,
        )
        if done.returncode == sender.TIMED_OUT and not done.stdout:
            return Undelivered(address.label, "timeout")
        fault = json.loads(done.stdout)
    except (OSError, ValueError):
        return Undelivered(address.label, "crashed")
    return Undelivered(address.label, *fault) if fault else None
