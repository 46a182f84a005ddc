"""Sites as the rows of a table in CSV or Excel, whose columns are their keys."""

from __future__ import annotations

import datetime as dt
import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, model_validator

from ...features.errors import InputError
from ...features.records import JsonObject
from ..ingest.options import ReadOptions
from ..ingest.queries.settings import FilePath
from ..toml_files import Settings, forms_at
from .site import Site

if TYPE_CHECKING:
    from ..ingest.cells.raw_table import RawTable

NOTE = "note"
_FOR_PEOPLE = re.compile(rf"{NOTE}s?|comments?|#.*")
# As Excel writes them in other languages.
_TRUTH = dict.fromkeys(("истина", "да", "wahr", "ja", "vrai", "oui", "sand", "waar", "verdadero"), True)
_TRUTH |= dict.fromkeys(("ложь", "нет", "falsch", "nein", "faux", "non", "falsk", "onwaar", "falso"), False)
_MONEY_KEYS = {"price", "prices", "price_per_kw", "cost"}
# How the code or the name of a currency with that sign begins.
_SIGNS = {
    "€": "eur|евро",
    "£": "gbp|gip|fkp|shp|egp|pound|sterling|фунт",
    "₽": "rub|rur|rouble|руб",
    "¥": "jpy|cny|rmb|yen|yuan",
    "$": "(us|ca|au|nz|sg|hk|tw|jm|tt|bb|bs|bz|bm|bn|fj|gy|ky|lr|na|sb|sr|xc)d|mxn|ars|clp|cop|cup|dop|uyu"
    "|brl|dollar|peso|долл",
}
_CURRENCY = rf"[{''.join(_SIGNS)}]|[A-Z]{{3}}"
_MONEY = re.compile(rf"({_CURRENCY})?\s*(.*?\d)\s*({_CURRENCY})?")
Key = tuple[str | int, ...]


class SiteTable(Settings):
    """A bare path stands for `{file = path}`."""

    file: FilePath = Field(min_length=1, description="path of the table, relative to the project file")
    sheet: str | None = Field(None, description="name of the sheet in a workbook")
    encoding: str | None = Field(None, description="text encoding, such as cp1251")
    decimal: Literal[".", ","] | None = Field(None, description="decimal mark")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="of dates such as 03/04/2024")

    @model_validator(mode="before")
    @classmethod
    def _bare_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


@dataclass(frozen=True)
class SiteRow:
    """A site's unchecked `keys`, and the `place` of its row for a message."""

    place: str
    keys: JsonObject


def site_rows(settings: SiteTable, folder: Path, shared: Mapping[str, object]) -> Iterator[SiteRow]:
    """A column such as `tariff` replaces that key of `shared`, and one such as `tariff.price` amends it."""
    table = _open(settings, folder)
    headings = _keys(table)
    columns = {key: _values(table, heading, key) for key, heading in headings.items()}
    money = [heading for key, heading in headings.items() if _is_money(key)]
    for line in table.cells.index:
        given = {key: values[line] for key, values in columns.items() if line in values}
        own: Any = {}
        for key in sorted(given, key=len):
            own = _with_value(own, key, given[key])
        own = _lists_in_order(own)
        place = f"{table.name}, line {line}" + (f" ({own['name']})" if "name" in own else "")
        amended = [name for name in own if name in shared and (name,) not in given]
        if "tariff" in amended:
            _require_own_prices(own["tariff"], shared["tariff"], place)
        keys = {**shared, **own} | {name: _amend(shared[name], own[name]) for name in amended}
        for heading in money:
            _require_currency(table.cells[heading][line], keys.get("tariff"), f"{place}: {heading}")
        if given:
            yield SiteRow(place, keys)


def _amend(shared: object, own: object) -> object:
    if not isinstance(own, dict):
        return own
    table = {"file": shared} if isinstance(shared, str) else shared if isinstance(shared, dict) else {}
    return table | {key: _amend(table.get(key), value) for key, value in own.items()}


def _require_own_prices(own: JsonObject, shared: Any, place: str) -> None:
    """The shared tariff's later and timed prices go with its own price, unit and currency."""
    changed = [key for key in ("price", "per", "currency") if own.get(key, shared[key]) != shared[key]]
    kept = [key for key in ("changes", "periods", "demand_charges") if shared.get(key) and key not in own]
    if changed and kept:
        raise InputError(
            f"{place}: has its own tariff.{changed[0]}, and would take the shared tariff's `{kept[0]}`. "
            f"Give its own in a column tariff.{kept[0]}, or [] for none."
        )


def _is_money(key: Key) -> bool:
    return key[0] in ("tariff", "measures") and not _MONEY_KEYS.isdisjoint(key)


def _split_money(cell: str) -> tuple[str, list[str]]:
    """A cell's amount, and the sign or the code of a currency on either side of it."""
    match = _MONEY.fullmatch(cell)
    return (match[2], [mark for mark in (match[1], match[3]) if mark]) if match else (cell, [])


def _require_currency(cell: str, tariff: object, place: str) -> None:
    currency = tariff.get("currency") if isinstance(tariff, dict) else None
    if not isinstance(currency, str):
        return

    def signs(name: str) -> set[str]:
        return {sign for sign, start in _SIGNS.items() if sign in name or re.match(start, name.casefold())}

    is_code = re.fullmatch("[A-Z]{3}", currency)
    for mark in _split_money(cell)[1]:
        # Two codes may share a sign, as USD and CAD do.
        if mark != currency.upper() and (not signs(mark) & signs(currency) or (is_code and mark.isalpha())):
            raise InputError(
                f"{place}: {cell} is not in the site's currency, {currency}, and nothing is converted. "
                f"Give the amount in {currency} as a plain number, or set the row's tariff.currency."
            )


def _open(settings: SiteTable, folder: Path) -> RawTable:
    import pandas as pd

    from ..ingest.cells.raw_table import RawTable
    from ..ingest.formats.text_rows import text_rows
    from ..ingest.source import load

    source = load(folder / settings.file)
    options = ReadOptions.model_construct(decimal=settings.decimal, date_order=settings.date_order)
    rows, decisions = text_rows(source, "name", settings.sheet, settings.encoding)
    header_line = min(rows)
    headings = rows.pop(header_line)
    for line, row in rows.items():
        for place, cell in enumerate(row):
            if cell and not (place < len(headings) and headings[place]):
                raise source.fault(f"{cell!r} stands in column {place + 1}, which has no heading.", line)
    if not rows:
        raise source.fault("there is no site below the headings.", header_line)
    cells = [(row + [""] * len(headings))[: len(headings)] for row in rows.values()]
    frame = pd.DataFrame(cells, list(rows), headings, dtype="str")
    return RawTable(source.name, frame, options, decisions=decisions | {"header_line": str(header_line)})


def _keys(table: RawTable) -> dict[Key, str]:
    """Each column's heading, by its key. `measures.name` is that of the first measure."""
    keys: dict[Key, str] = {}
    for heading in table.cells:
        if not heading or _FOR_PEOPLE.fullmatch(heading.casefold()):
            continue
        key = _key_of(table, heading)
        if key in keys:
            raise table.heading_fault(f"two columns are headed {heading!r}. Remove one.")
        keys[key] = heading
    return keys


def _key_of(table: RawTable, heading: str) -> Key:
    key: Key = ()
    for word in heading.split("."):
        if any("items" in form for form in _forms(key)):
            key += (int(word) if word.strip().isdecimal() else 1,)
            if word.strip().isdecimal():
                continue
        known = [name for form in _forms(key) for name in form.get("properties", {})]
        # Under a key such as `parameters`, names are the user's own.
        part = "_".join(word.casefold().split()) if known else word.strip()
        if not _forms((*key, part)):
            close = difflib.get_close_matches(part, known, n=1)
            advice = f"Did you mean `{close[0]}`? " if close else ""
            advice += f"`{key[-1]}` takes its whole value in one column. " if not known else ""
            raise table.heading_fault(
                f"the column {heading!r} is no site's key. {advice}For your own text, head it '# {heading}'."
            )
        key += (part,)
    return key


@cache
def _site_schema() -> JsonObject:
    return Site.model_json_schema()


def _forms(key: Key) -> list[JsonObject]:
    return forms_at(_site_schema(), key)


def _values(table: RawTable, heading: str, key: Key) -> dict[int, object]:
    """The filled cells by line, each as the kind of value that its key takes. Names stay text."""
    cells = {line: cell for line, cell in table.cells[heading].items() if cell}
    forms = _forms(key)
    kinds = {form.get("format", form.get("type")) for form in forms}
    numbers = _numbers(table, heading, key, "string" in kinds) if kinds & {"number", "integer"} else {}

    def value_of(cell: str, line: int) -> object:
        if line in numbers:
            return numbers[line]
        if cell[0] in "[{" and kinds & {"array", "object"}:
            try:
                return tomllib.loads(f"value = {cell}")["value"]
            except tomllib.TOMLDecodeError as error:
                raise table.fault(f"{heading}: is not valid TOML: {error}.", line) from None
        if any("items" in form for form in forms):
            are_numbers = any(form.get("type") == "integer" for form in _forms((*key, 1)))
            items = re.split("[;,\n]" if are_numbers else "[;\n]", cell)
            return [item.strip() for item in items if item.strip()]
        if "date" in kinds:
            return _date(table, heading, cell, line)
        return _TRUTH.get(cell.casefold(), cell) if "boolean" in kinds else cell

    return {line: value_of(cell, line) for line, cell in cells.items()}


def _numbers(table: RawTable, heading: str, key: Key, may_be_text: bool) -> dict[int, float]:
    from ..ingest.cells.numbers import parse_numbers, split_number

    own = table.copy()
    own.cells = table.cells[[heading]]
    if _is_money(key):
        own.cells = own.cells.map(lambda cell: _split_money(cell)[0]).astype("str")
    own.assume(decimal=".")
    numbers = {}
    for (line, cell), value in zip(own.cells[heading].items(), parse_numbers(own, heading), strict=True):
        parts = split_number(cell)
        if not (parts and parts[1] in ("", "%") and value == value):
            if table.cells[heading][line] and not may_be_text:
                raise table.fault(f"{heading}: must be a number, not {table.cells[heading][line]!r}.", line)
            continue
        marks = ",." if table.decisions.get("separator", ",") != "," else ","
        if table.options.decimal is None and re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}[{marks}]\d{{3}}", parts[0]):
            raise table.fault(
                f"{heading}: {cell} may have a decimal mark or a thousands separator. "
                'Set site_table = { file = "...", decimal = "." }, or ",".',
                line,
            )
        numbers[line] = float(value) / 100 if parts[1] else float(value)
    return numbers


def _date(table: RawTable, heading: str, cell: str, line: int) -> dt.date:
    """Excel saves dates in the computer's own form."""
    from ..ingest.cells.dates import dates_by_order, is_month

    by_order = (None if is_month(cell) else dates_by_order(cell)) or (None, None)
    order = table.options.date_order or ("dmy" if "." in cell else None)
    dates = {
        date for name, date in zip(("dmy", "mdy"), by_order, strict=False) if order in (name, None) and date
    }
    if len(dates) > 1:
        raise table.fault(
            f"{heading}: {cell} may be {' or '.join(map(str, sorted(dates)))}. Write it as one of those, or "
            'set site_table = { file = "...", date_order = "dmy" }, or "mdy".',
            line,
        )
    if not dates:
        raise table.fault(f"{heading}: must be a date such as 2024-03-01, not {cell!r}.", line)
    return dates.pop()


def _with_value(content: Any, key: Key, value: object, above: Key = ()) -> object:
    """A list is held as a table by number, until all of its items are known."""
    if not key:
        return value
    if isinstance(content, list):
        content = dict(enumerate(content, 1))
    elif isinstance(content, str):
        content = {"schedule" if above == ("switching",) else "file": content}
    content = content if isinstance(content, dict) else {}
    return content | {key[0]: _with_value(content.get(key[0]), key[1:], value, (*above, key[0]))}


def _lists_in_order(content: Any) -> Any:
    if not isinstance(content, dict):
        return content
    items = {key: _lists_in_order(value) for key, value in content.items()}
    is_list = items and all(isinstance(key, int) for key in items)
    return [items[number] for number in sorted(items)] if is_list else {str(k): v for k, v in items.items()}
