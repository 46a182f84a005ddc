"""Kinds of value that several tables of the project file take."""

from __future__ import annotations

import datetime as dt
import re
from pathlib import PurePath
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    field_validator,
    model_validator,
)

from ...features.errors import InputError
from ...features.season import HeatingSeason
from ...features.units import parse_unit, words_of
from ...features.weekends import DAY_NAMES, weekend_numbers
from ..ingest.options import parse_zone
from ..ingest.queries.settings import FilePath, QueryOptions


def parse_period(value: Any) -> tuple[dt.date, dt.date]:
    """From "2024-01-01..2024-12-31", or a list of the two dates."""
    days = value.split("..") if isinstance(value, str) else value
    try:
        first, last = (dt.date.fromisoformat(str(day).strip()) for day in days)
    except (ValueError, TypeError):
        raise InputError(
            f'must be two real dates, written as "2024-01-01..2024-12-31", not {str(value)!r}.'
        ) from None
    if last < first:
        raise InputError(f"ends on {last}, before it starts on {first}. Put the earlier date first.")
    if first.year < 1900 or last.year > 2200:
        raise InputError(f"{first}..{last} is outside the years 1900 to 2200. Check the years.")
    return first, last


def unit_size(name: str) -> tuple[float, str]:
    """How many of the base unit, "kWh" or "m3", make one of a named unit; and that base unit."""
    unit = parse_unit(name)
    if unit.per_hours or "per" in words_of(name) or unit.kind not in ("energy", "volume"):
        raise InputError(
            f"{name!r} is not an amount of energy or water. Use kWh, MWh, GJ, Gcal or m3, with no period."
        )
    return unit.size, "kWh" if unit.kind == "energy" else "m3"


def parse_amount(text: Any) -> tuple[float, str]:
    """An amount such as "150 MWh" in its base unit; and that base unit."""
    match = re.fullmatch(r"\s*([+-]?\d+(?:\.\d+)?)\s*([^\d\s.,].*)", str(text))
    if match is None:
        raise InputError(f'must be a number and its unit, such as "150 MWh" or "12.5 Gcal", not {text!r}.')
    size, base = unit_size(match[2])
    return float(match[1]) * size, base


def _known_country(code: str) -> str:
    from ...features.calendar import holidays_in

    holidays_in(code, 2024)
    return code.upper()


def _weekend(days: list[str]) -> list[str]:
    return [DAY_NAMES[number] for number in weekend_numbers(days)]


def _visible(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise InputError("must be one line of visible text.")
    return name


def _amount(text: Any) -> Any:
    parse_amount(text)
    return text


def _unit(name: str) -> str:
    unit_size(name)
    return parse_unit(name).name


def _zone(name: str) -> str:
    return str(parse_zone(name))


Period = Annotated[
    tuple[dt.date, dt.date],
    BeforeValidator(parse_period),
    PlainSerializer(lambda period: f"{period[0]}..{period[1]}", return_type=str),
]
Season = Annotated[
    HeatingSeason,
    PlainValidator(HeatingSeason.parse, json_schema_input_type=str | list[str]),
    PlainSerializer(HeatingSeason.to_json, return_type=list[str]),
]
Amount = Annotated[str, BeforeValidator(_amount)]
UnitName = Annotated[str, AfterValidator(_unit)]
Zone = Annotated[str, AfterValidator(_zone)]
Country = Annotated[str, AfterValidator(_known_country)]
Weekend = Annotated[list[str], AfterValidator(_weekend)]
Name = Annotated[str, Field(max_length=100), AfterValidator(_visible)]


class Source(QueryOptions):
    """A file, a folder of files or a query, and how to read it. A bare path stands for `{file = path}`."""

    file: FilePath | None = Field(
        None, min_length=1, description="path of the file or folder, relative to the project file"
    )

    @property
    def origin(self) -> str:
        """The path, or for a query such as "SQL (meter = A1)"."""
        values = ", ".join(f"{name} = {value}" for name, value in sorted(self.parameters.items()))
        return self.file or (f"SQL ({values})" if values else "SQL")

    @property
    def title(self) -> str:
        """The origin, with what is picked from it."""
        picked = ", ".join(filter(None, (self.sheet, self.meter, self.column)))
        return f"{self.origin} [{picked}]" if picked else self.origin

    @model_validator(mode="before")
    @classmethod
    def _bare_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _file_or_query(self) -> Self:
        if self.file is None and self.query is None:
            raise InputError("`file` is needed, or a `query` in its place. Add one.")
        if self.file and self.query:
            raise InputError("has both a `file` and a `query`. Remove one.")
        return self


class Part(Source):
    """Another meter, whose use is added to a site's meter or taken off it."""

    name: Name | None = Field(None, description="its name in reports; the store then knows it by this")
    zero_is_missing: bool | None = Field(None, description="by default as for the site's meter")

    @property
    def title(self) -> str:
        return self.name or super().title


class SummedSource(Source):
    """A meter, with any others that are read from elsewhere and make up the use with it."""

    plus: list[Part] = Field([], description="meters in other files or queries whose use is added")
    minus: list[Part] = Field([], description="meters in other files or queries whose use is taken off")

    @property
    def parts(self) -> list[tuple[int, Part]]:
        """The other meters, each with its sign."""
        return [(1, part) for part in self.plus] + [(-1, part) for part in self.minus]

    @property
    def origins(self) -> str:
        """Where the use is read from, such as "main.csv - tenant.csv"."""
        if not self.parts:
            return self.origin
        words = [PurePath(self.origin).name]
        words += [f"{'+' if sign > 0 else '-'} {PurePath(part.origin).name}" for sign, part in self.parts]
        return " ".join(words)

    @field_validator("plus", "minus", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | dict) else value

    @field_validator("add", "subtract", mode="before")
    @classmethod
    def _names_alone(cls, value: Any) -> Any:
        if any(isinstance(each, dict) for each in (value if isinstance(value, list) else [value])):
            raise InputError("names columns or meters of the same file. For another, use `plus` or `minus`.")
        return value

    @model_validator(mode="after")
    def _distinct_parts(self) -> Self:
        parts = [part for _, part in self.parts]
        titles, keys = [part.title for part in parts], set(Source.model_fields)
        meters: list[Source] = [self, *parts] if parts else []
        sources = [each.model_dump(include=keys) for each in meters]
        for at, part in enumerate(parts):
            if sources[at + 1] in sources[: at + 1]:
                raise InputError(f"{part.title} is in the sum twice. Remove one, or name its `column`.")
            if part.title in titles[:at]:
                raise InputError(f"two parts are called {part.title}. Give each its own `name`.")
        return self
