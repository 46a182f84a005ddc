"""A report's words, numbers and dates in one language. The sentences are in the TOML files beside this one.

A sentence names its values in braces, with one of these forms:

    {size:+.0%} {drop:.1f}    as in Python, with the language's own separators
    {until:date} {at:time}    an ISO date or time
    {model:@models}           a code, looked up in that table
    {days:#day}               a number with its noun, from the table `nouns`
"""

from __future__ import annotations

import datetime as dt
import math
import re
import string
import tomllib
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from ...languages import CATALOGUES, workbench_wording

if TYPE_CHECKING:
    from ....features.notices import Notice

BLANK, SPACE = "–", "\u00a0"
Cells = list[tuple[str, str]]
_DAILY_WAVE = re.compile(r"daily_(?P<wave>sin|cos)_(?P<harmonic>\d)(?: × (?P<factor>.+))?")


@cache
def catalogue(code: str) -> dict[str, dict[str, Any]]:
    files = [CATALOGUES / f"{code}{part}.toml" for part in ("", "-notices")]
    files += [workbench_wording(code)] if workbench_wording(code).is_file() else []
    texts = (file.read_text(encoding="utf-8") for file in files)
    return {name: table for text in texts for name, table in tomllib.loads(text).items()}


def places_of(value: float, digits: int) -> int:
    """The decimal places that show this many significant digits; negative for tens, hundreds..."""
    return digits - 1 - math.floor(math.log10(abs(value))) if value else 0


class Language(string.Formatter):
    def __init__(self, code: str, own_columns: Collection[str] = (), plain_signs: bool = False) -> None:
        """`own_columns` are named by the user, and stay as typed.

        `plain_signs` is for text that also goes to a terminal and into JSON, as an audit's does: a hyphen
        for the minus, no space before %, and a sign on zero where one is asked for.
        """
        self.code, self._tables, self._own_columns = code, catalogue(code), own_columns
        self._forms, self._plain_signs = self._tables["forms"], plain_signs
        minus, self._percent = ("-", "%") if plain_signs else ("−", str(self._forms["percent"]))
        self._signs = str.maketrans({",": self._forms["thousands"], ".": self._forms["point"], "-": minus})

    def __call__(self, key: str, /, **values: Any) -> str:
        """The sentence under a key such as "plan.title"."""
        table, name = key.split(".")
        return self.format(self._tables[table][name], **values)

    def cells(self, key: str, /, **values: Any) -> Cells:
        """One record of a table, from the list of headings and cells under `key`."""
        table, name = key.split(".")
        return [(self.format(a, **values), self.format(b, **values)) for a, b in self._tables[table][name]]

    def word(self, table: str, code: str) -> str:
        """The name of a code. One that is not listed stays as it is."""
        return str(self._tables[table].get(code, code))

    def name(self, table: str, code: str) -> str:
        return capitalised(self.word(table, code))

    def column(self, name: str) -> str:
        name = name.removeprefix("factor:")
        if name in self._own_columns:
            return name
        if wave := _DAILY_WAVE.fullmatch(name):
            text = self("forms.daily_wave", **wave.groupdict())
            return f"{text} × {self.column(wave['factor'])}" if wave["factor"] else text
        return self.word("columns", name)

    def model(self, name: str) -> str:
        kind = name.removesuffix("+level")
        known = self.word("models", kind)
        return known if kind == name else self("forms.with_level", model=known)

    def notice(self, notice: Notice | Mapping[str, Any]) -> str:
        """By its `code` and `values`. Its English `message` stands in for a missing sentence."""
        parts = notice if isinstance(notice, Mapping) else vars(notice)
        try:
            sentence = self._tables["notices"][parts["code"]]
            return capitalised(self.format(sentence, **{"message": parts["message"], **parts["values"]}))
        except (KeyError, ValueError, TypeError):
            return str(parts["message"])

    def number(self, value: float | None, places: int = 0, sign: str = "") -> str:
        if value is None or not math.isfinite(value):
            return BLANK
        rounded = round(value, places) + 0
        sign = sign if rounded or self._plain_signs else ""
        return f"{rounded:{sign},.{max(places, 0)}f}".translate(self._signs)

    def figure(self, value: float | None, digits: int = 3) -> str:
        """To significant digits, with no zeros after the last one."""
        if not value:
            return self.number(value)
        places = places_of(value, digits)
        while places > 0 and round(value, places) == round(value, places - 1):
            places -= 1
        return self.number(value, places)

    def percent(self, fraction: float | None, places: int = 1, sign: str = "") -> str:
        if fraction is None or math.isnan(fraction):
            return BLANK
        return self.number(100 * fraction, places, sign) + self._percent

    def share(self, fraction: float) -> str:
        """A percentage that was chosen, not measured: 90%, 99.5%."""
        return self.figure(100 * fraction) + self._percent

    def count(self, value: float, noun: str) -> str:
        value = round(value, 1)
        one, few, many = self._tables["nouns"][noun]
        last = value % 10 if self._forms["noun_by_last_digit"] and not 10 < value % 100 < 20 else value
        form = few if value % 1 or 2 <= last <= 4 else one if last == 1 else many
        return f"{self.number(value, 1 if value % 1 else 0)}{SPACE}{form}"

    def moment(self, form: str, when: dt.date) -> str:
        """In one of the forms date, day, month, short_month, time and hour."""
        names = {key: self._forms[key][when.month - 1] for key in ("month_names", "short_month_names")}
        return str(self._forms[form].format(t=when, **names))

    def date(self, iso: str | None, form: str = "date") -> str:
        """The date or time on the clock that the text was written in."""
        return self.moment(form, dt.datetime.fromisoformat(iso)) if iso else BLANK

    def period(self, first: str, last: str | None) -> str:
        if last is None:
            return self("forms.from", first=first)
        return self.date(first) if first == last else self("forms.period", first=first, last=last)

    def weekday(self, number: int) -> str:
        return str(self._forms["weekdays"][number])

    def listing(self, items: Iterable[str]) -> str:
        return "; ".join(items) or self("forms.none")

    def format_field(self, value: Any, format_spec: str) -> str:
        if value is None:
            return BLANK
        if format_spec in ("date", "time"):
            return self.date(value, format_spec)
        if format_spec == "share":
            return self.share(value)
        if format_spec in ("@models", "@columns"):
            return self.model(value) if format_spec == "@models" else self.column(value)
        if format_spec.startswith("@"):
            return self.word(format_spec[1:], value)
        if format_spec.startswith("#"):
            return self.count(value, format_spec[1:])
        if format_spec.endswith(("%", "f")):
            write = self.percent if format_spec.endswith("%") else self.number
            return write(value, int(format_spec[-2]), "+" if format_spec.startswith("+") else "")
        if format_spec or isinstance(value, str):
            return format(value, format_spec)
        return self.number(value) if abs(value) >= 1000 else self.figure(value, 4)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
