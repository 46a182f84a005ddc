"""Loads a TOML file into typed settings. Each fault names the file, the key and the mend."""

from __future__ import annotations

import codecs
import difflib
import json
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


def validate(kind: type[SettingsT], content: JsonObject, path: Path | str) -> SettingsT:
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


def forms_at(schema: JsonObject, location: Sequence[str | int]) -> list[JsonObject]:
    """The JSON schema of each form that the value at `location` may take. A number stands for any item."""

    def forms(node: JsonObject) -> list[JsonObject]:
        if "$ref" in node:
            return forms(schema["$defs"][node["$ref"].rsplit("/", 1)[1]])
        choices = node.get("anyOf") or node.get("oneOf")
        return [form for inner in choices for form in forms(inner)] if choices else [node]

    def inner_of(node: JsonObject, part: str | int) -> object:
        if isinstance(part, int):
            return node.get("items")
        return node.get("properties", {}).get(part, node.get("additionalProperties"))

    found = forms(schema)
    for part in location:
        inner = [inner_of(node, part) for node in found]
        found = [form for node in inner if isinstance(node, dict) for form in forms(node)]
    return found


def _keys_at(schema: JsonObject, location: Sequence[str | int]) -> list[str]:
    """The keys that the table at `location` accepts. Pydantic puts the names of a union's members in it."""
    known: list[str | int] = []
    for part in location:
        if forms_at(schema, [*known, part]):
            known.append(part)
    return list(dict.fromkeys(key for form in forms_at(schema, known) for key in form.get("properties", {})))


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{toml_value(name)} = {toml_value(item)}" for name, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
