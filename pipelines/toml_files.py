"""Loads a TOML file into typed settings. Each fault names the file, the key and the mend."""

from __future__ import annotations

import codecs
import difflib
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from ..features.errors import InputError
from ..features.records import JsonObject


class Settings(BaseModel):
    """The base of each table in a project or audit file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


SettingsT = TypeVar("SettingsT", bound=BaseModel)


def read_toml(path: Path) -> JsonObject:
    try:
        raw = path.read_bytes()
        utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(raw.decode("utf-16" if utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.") from None


def validate(kind: type[SettingsT], content: JsonObject, path: Path) -> SettingsT:
    try:
        return kind.model_validate(content)
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the misspelling is the cause.
        fault = min(failure.errors(), key=lambda error: not _is_unknown_key(error))
        key = _key_name(fault["loc"], content)
        raise InputError(f"{path}: {key + ': ' if key else ''}{_explain(fault, kind)}") from None


def _is_unknown_key(fault: ErrorDetails) -> bool:
    return fault["type"] in ("extra_forbidden", "unexpected_keyword_argument")


def _key_name(location: Sequence[str | int], content: Any) -> str:
    """Such as `sites["School"].meter.unit`. An entry with no name is counted from 1."""
    key = ""
    for position, part in enumerate(location):
        if isinstance(part, int) and isinstance(content, list) and part < len(content):
            content = content[part]
            name = content.get("name") if isinstance(content, dict) else None
            key += f'["{name}"]' if isinstance(name, str) and name else f"[{part + 1}]"
        elif isinstance(content, dict) and (part in content or position == len(location) - 1):
            content = content.get(part)
            key += f".{part}"
    return key.lstrip(".")


def _explain(fault: ErrorDetails, kind: type[BaseModel]) -> str:
    if _is_unknown_key(fault):
        keys = _keys_at(kind.model_json_schema(), fault["loc"][:-1])
        close = difflib.get_close_matches(str(fault["loc"][-1]), keys, n=1)
        return (
            f"unknown key. Did you mean `{close[0]}`?"
            if close
            else f"unknown key. Use one of: {', '.join(keys)}."
        )
    if fault["type"] in ("missing", "missing_argument"):
        return "this key is needed. Add it."
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    wanted = "Input should be a table" if fault["type"] in ("model_type", "dataclass_type") else fault["msg"]
    return f"{wanted.replace('Input should be', 'must be')}, not {fault['input']!r}."


def _keys_at(schema: JsonObject, location: Sequence[str | int]) -> list[str]:
    """The keys that the table at `location` accepts."""

    def properties(node: JsonObject) -> JsonObject:
        if "$ref" in node:
            return properties(schema["$defs"][node["$ref"].rsplit("/", 1)[1]])
        found = dict(node.get("properties", {}))
        for inner in [*node.get("anyOf", []), *([node["items"]] if "items" in node else [])]:
            found |= properties(inner)
        return found

    keys = properties(schema)
    for part in location:
        if part in keys:
            keys = properties(keys[str(part)])
    return list(keys)
