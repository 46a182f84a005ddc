"""Typed records and tables as plain JSON, and back."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

T = TypeVar("T")
# JSON where it enters or leaves the program. Inside, it is a typed record.
JsonObject = dict[str, Any]
OMITTED_IF_NONE = {"omitted": True}
"""The metadata of a field that has no key in the JSON while it is None."""


def as_json(value: Any) -> Any:
    """Only what JSON has. A dataclass becomes an object, a date ISO text, and NaN or infinity None.

    A field's key is its name, unless its metadata gives a `key`.
    """
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        # Long columns are mostly text and finite floats, which need no call each.
        if (kinds := set(map(type, value))) <= {str} or (kinds == {float} and math.isfinite(sum(value))):
            return list(value)
        return [x if type(x) is str or (type(x) is float and math.isfinite(x)) else as_json(x) for x in value]
    if is_dataclass(value):
        return {
            each.metadata.get("key", each.name): as_json(getattr(value, each.name))
            for each in fields(value)
            if not ("omitted" in each.metadata and getattr(value, each.name) is None)
        }
    if isinstance(value, dt.date):
        return value.isoformat()
    if getattr(value, "ndim", 0) == 1 and value.dtype.kind == "f":
        return [item if math.isfinite(item) else None for item in value.tolist()]
    return as_json(value.tolist()) if hasattr(value, "tolist") else value


def from_json(kind: type[T], stored: Any) -> T:
    """The dataclass `kind`, with those inside it, from what `as_json` gave.

    A key that an earlier release did not store takes its field's default, and an unknown key is passed
    over. Numbers and text are kept exactly as stored, not coerced, as reports pin them by their hash.
    """
    record: T = (_reader(kind) or _same)(stored)  # type: ignore[arg-type]
    return record


def as_stored(record: T) -> T:
    """The record as it would be after storing and loading, so that both give the same numbers."""
    return from_json(type(record), as_json(record))


def _same(stored: Any) -> Any:
    return stored


@cache
def _reader(kind: Any) -> Callable[[Any], Any] | None:
    """None where JSON's own types will do."""
    origin, parts = get_origin(kind), [part for part in get_args(kind) if part not in (NoneType, ...)]
    if isinstance(kind, type) and is_dataclass(kind):
        hints = get_type_hints(kind)
        keys = [(each.name, each.metadata.get("key", each.name)) for each in fields(kind) if each.init]
        return lambda stored: kind(
            **{name: from_json(hints[name], stored[key]) for name, key in keys if key in stored}
        )
    if origin is tuple:
        return lambda stored: tuple(from_json(parts[0], item) for item in stored)
    if not (read := _reader(parts[-1]) if origin in (Union, UnionType, list, dict, Mapping) else None):
        return None
    if origin is list:
        return lambda stored: [read(item) for item in stored]
    if origin in (dict, Mapping):
        return lambda stored: {key: read(item) for key, item in stored.items()}
    return lambda stored: None if stored is None else read(stored)
