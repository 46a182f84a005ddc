"""The settings that overrule the reader's guesses, and those of the weather service."""

from __future__ import annotations

import codecs
import datetime as dt
import difflib
import re
import zoneinfo
from typing import Any, Literal

from pydantic import Field, field_validator

from ...features.errors import InputError
from ...features.units import heating_value_kwh_m3, parse_unit
from ..toml_files import Settings

Role = Literal["meter", "weather", "table"]


class ReadOptions(Settings):
    """How to read one file or folder. Whatever is left out is worked out from the file."""

    timezone: str | None = Field(
        default=None,
        description="zone of the file's zone-less times, if not the site's: Europe/Oslo, UTC, UTC+01:00",
    )
    column: str | None = Field(
        default=None, description="heading of the column with the use or the temperature"
    )
    unit: str | None = Field(
        default=None, description="that column's unit: kWh, MW, Gcal, therm, m3, kWh/day, F ..."
    )
    meter: str | None = Field(
        default=None, description="which meter or station to read, in a file that has several"
    )
    meter_column: str | None = Field(
        default=None, description="heading of the column that names each row's meter"
    )
    counter: bool | None = Field(
        default=None, description="whether the values are reads of a cumulative counter"
    )
    rollover: float | None = Field(
        default=None, gt=0, description="value at which the counter returns to zero, if not a power of ten"
    )
    multiplier: float | None = Field(
        default=None, gt=0, description="factor for the meter's values, such as a current transformer's ratio"
    )
    heating_value: float | str | None = Field(
        default=None, description='energy in a volume of fuel, such as "10.7 kWh/m3" or "38.5 MJ/m3"'
    )
    time_column: str | None = Field(
        default=None, description="heading of the column with each row's date or time"
    )
    end_column: str | None = Field(default=None, description="heading of the column with each interval's end")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="order of day, month and year in dates such as 03/04/24"
    )
    label: Literal["start", "end"] | None = Field(
        default=None, description="whether a row's time is the start or the end of its interval"
    )
    end_included: bool | None = Field(default=None, description="whether a bill's end date is its last day")
    decimal: Literal[".", ","] | None = Field(default=None, description="decimal mark")
    separator: str | None = Field(default=None, description='character between fields, or "tab" or "space"')
    encoding: str | None = Field(default=None, description="text encoding, such as cp1251 or cp1252")
    sheet: str | None = Field(default=None, description="name of the sheet in a workbook")
    header_line: int | None = Field(
        default=None, ge=0, description="line that holds the headings, or 0 for none"
    )
    columns: dict[str, str] = Field(
        default_factory=dict, description='names to give other columns, such as {supply_c = "t1"}'
    )

    @field_validator("meter", "sheet", "column", mode="before")
    @classmethod
    def _number_as_name(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            parse_zone(name)
        return name

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, name: str | None) -> str | None:
        if name is not None:
            parse_unit(name)
        return name

    @field_validator("heating_value")
    @classmethod
    def _clear_heating_value(cls, value: float | str | None) -> float | str | None:
        if value is not None:
            heating_value_kwh_m3(value)
        return value

    @field_validator("separator")
    @classmethod
    def _one_character(cls, name: str | None) -> str | None:
        character = {"tab": "\t", "\\t": "\t", "space": " "}.get(name or "", name)
        if character is not None and (len(character) != 1 or not character.isascii() or character in '"\r\n'):
            raise InputError(f'must be one character such as ";", or "tab" or "space", not {name!r}.')
        return character

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"{name!r} is not a known encoding. Try utf-8, cp1251 or cp1252.") from None
        return name and codecs.lookup(name).name


NO_OVERRIDES = ReadOptions()


class WeatherService(Settings):
    """Where to ask Open-Meteo for outdoor temperature. Its free service is for non-commercial use only."""

    latitude: float = Field(ge=-90, le=90, description="degrees north")
    longitude: float = Field(ge=-180, le=180, description="degrees east")
    api_key_variable: str | None = Field(
        default=None,
        pattern=r"^[A-Za-z_][A-Za-z0-9_]*$",
        description="the environment variable that holds the key; history needs the Professional plan",
    )
    model: str = Field(
        default="ecmwf_ifs", description="weather model for history; ecmwf_ifs starts in 2017, era5 in 1940"
    )
    history_url: str | None = Field(
        default=None, pattern=r"^https?://", description="address of another server"
    )
    forecast_url: str | None = Field(
        default=None, pattern=r"^https?://", description="address of another server"
    )
    timeout_seconds: float = Field(default=30.0, gt=0, le=600, description="how long to wait for one reply")


def flag_of(name: str) -> str:
    """The flag of a setting. Plain --timezone is the site's zone, so the file's has another."""
    return "--file-timezone" if name == "timezone" else f"--{name.replace('_', '-')}"


def setting(name: str) -> str:
    """A setting as messages name it: `date_order` (--date-order)."""
    return f"`{name}` ({flag_of(name)})"


def zone_name(offset_seconds: float) -> str:
    """Such as UTC+05:30."""
    return str(dt.timezone(dt.timedelta(minutes=round(offset_seconds / 60))))


def parse_zone(name: str) -> dt.tzinfo:
    """A zone by its IANA name, or a fixed offset such as UTC+3 or -05:00."""
    offset = re.fullmatch(r"(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name.strip().upper())
    if offset:
        size = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return dt.timezone(-size if offset[1] == "-" else size)
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        zones = {zone.casefold(): zone for zone in sorted(zoneinfo.available_timezones())}
    if name.casefold() in zones:
        return zoneinfo.ZoneInfo(zones[name.casefold()])
    close = [key for key in zones if key.endswith(f"/{name.casefold()}")]
    close = close or difflib.get_close_matches(name.casefold(), zones, n=1)
    mend = f"Did you mean {zones[close[0]]}?" if close else "Use a name such as Europe/London, or UTC+01:00."
    raise InputError(f"{name!r} is not a known time zone. {mend}")
