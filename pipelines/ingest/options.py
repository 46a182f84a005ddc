"""The settings that overrule the reader's guesses, and those of the weather service."""

from __future__ import annotations

import codecs
import datetime as dt
import difflib
import re
import zoneinfo
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator

from ...features.errors import InputError
from ...features.units import heating_value_kwh_m3, parse_unit
from ..toml_files import Settings, read_toml, validate

Role = Literal["meter", "weather", "table"]
PROFILES = Path(__file__).with_name("profiles")
NO_PROFILE = "none"
NO_STATUS = "none"
STANDARD_TIME = "standard"  # As a file's zone: the site's own, without summer time.
# What is offered where a file leaves a setting open. Any other valid value may be given too.
USUAL_UNITS = ("kWh", "MWh", "Wh", "kW", "MW", "GJ", "Gcal", "therm", "m3")
TEMPERATURE_UNITS = ("°C", "°F", "K")
USUAL_HEATING_VALUES = ("10.7 kWh/m3", "8000 kcal/m3", "1.037 therm/ccf")


def _option(description: str, **bounds: Any) -> Any:
    """A setting that may be left out."""
    return Field(default=None, description=description, **bounds)


class FileSettings(Settings):
    """What both a user and a profile may say about a file."""

    timezone: str | None = _option(
        "zone of the file's zone-less times, if not the site's: Europe/Oslo, UTC, UTC+01:00, standard"
    )
    column: str | None = _option("heading of the column with the use or the temperature")
    unit: str | None = _option("that column's unit: kWh, MW, Gcal, therm, m3, kWh/day, F ...")
    meter: str | None = _option("which meter or station to read, in a file that has several")
    meter_column: str | None = _option("heading of the column that names each row's meter")
    add: list[str] = Field(default_factory=list, description="columns or meters whose use is added up")
    subtract: list[str] = Field(default_factory=list, description="columns or meters whose use is taken off")
    status_column: str | None = _option('heading of the one column that marks bad readings, or "none"')
    counter: bool | None = _option("whether the values are reads of a cumulative counter")
    rollover: float | None = _option(
        "value at which the counter returns to zero, if not a power of ten", gt=0
    )
    multiplier: float | None = _option(
        "factor for the values, such as a current transformer's ratio, or 0.1 for tenths of a degree", gt=0
    )
    heating_value: float | str | None = _option(
        'energy in a volume of fuel, such as "10.7 kWh/m3" or "38.5 MJ/m3"'
    )
    time_column: str | None = _option("heading of the column with each row's date or time")
    end_column: str | None = _option("heading of the column with each interval's end")
    date_order: Literal["dmy", "mdy", "ymd"] | None = _option(
        "order of day, month and year in dates such as 03/04/24"
    )
    label: Literal["start", "end"] | None = _option(
        "whether a row's time is the start or the end of its interval"
    )
    end_included: bool | None = _option("whether a bill's end date is its last day")
    decimal: Literal[".", ","] | None = _option("decimal mark")
    separator: str | None = _option('character between fields, or "tab" or "space"')
    encoding: str | None = _option("text encoding, such as cp1251 or cp1252")
    sheet: str | None = _option("name of the sheet in a workbook")
    header_line: int | None = _option("line that holds the headings, or 0 for none", ge=0)
    columns: dict[str, str] = Field(
        default_factory=dict, description='names to give other columns, such as {supply_c = "t1"}'
    )

    @field_validator("meter", "sheet", "column", mode="before")
    @classmethod
    def _number_as_name(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    @field_validator("add", "subtract", mode="before")
    @classmethod
    def _list_of_names(cls, value: Any) -> Any:
        return [
            str(name) if type(name) is int else name
            for name in (value if isinstance(value, list | tuple) else [value])
        ]

    @field_validator("timezone", "unit", "heating_value")
    @classmethod
    def _parses(cls, value: Any, info: ValidationInfo) -> Any:
        parsers = {"timezone": parse_zone, "unit": parse_unit, "heating_value": heating_value_kwh_m3}
        if value is not None and (info.field_name, value) != ("timezone", STANDARD_TIME):
            parsers[str(info.field_name)](value)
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

    def given(self) -> dict[str, Any]:
        """The settings that are not left out, other than the profile.

        Returns
        -------
        dict
            Each one's value, by its name.
        """
        return self.model_dump(include=set(FileSettings.model_fields), exclude_defaults=True)

    def with_defaults(self, defaults: Mapping[str, object]) -> Self:
        """Takes each default in place of a setting that is left out.

        Parameters
        ----------
        defaults : Mapping
            Values by the names of settings. They are not checked.

        Returns
        -------
        Self
            A copy. What was already set stays.
        """
        unset = {name: value for name, value in defaults.items() if getattr(self, name) in (None, [], {})}
        return self.model_copy(update=unset)


class Profile(FileSettings):
    """How to know one publisher's export, and how to read it."""

    name: str = Field(min_length=1, description="what --explain calls it")
    headings: list[str] = Field(default_factory=list, description="headings that the export always has")
    title: str | None = _option("words that stand above its headings")
    fields: list[str] = Field(
        default_factory=list, description="names for its fields, if the headings lack some"
    )
    skip: dict[str, str] = Field(
        default_factory=dict, description="by heading, cells that mark a row as no reading"
    )
    invalid: dict[str, str] = Field(
        default_factory=dict, description="by heading, cells that mark a value as bad"
    )
    extract: dict[str, str] = Field(
        default_factory=dict, description="by heading, where the number is in a cell"
    )
    keep: list[str] = Field(default_factory=list, description="the only columns to read")
    rename: dict[str, str] = Field(default_factory=dict, description="plainer headings for its own")
    spread: tuple[str, str] | None = _option("the columns with each row's variable and with its value")

    @field_validator("skip", "invalid", "extract")
    @classmethod
    def _regular_expressions(cls, patterns: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        for pattern in patterns.values():
            try:
                groups = re.compile(pattern).groups
            except re.error as error:
                raise InputError(f"{pattern!r} is not a regular expression ({error}).") from None
            if info.field_name == "extract" and not groups:
                raise InputError(f"{pattern!r} needs brackets around the number.")
        return patterns


def is_profile_file(value: object) -> bool:
    return isinstance(value, str | Path) and str(value).lower().endswith(".toml")


def load_profile(path: Path) -> Profile:
    return validate(Profile, {"name": path.stem} | read_toml(path), path)


class ReadOptions(FileSettings):
    """How to read one file or folder. Whatever is left out is worked out from the file.

    All fields are optional keywords. The same names are keys of a file's table in a project, and flags of the
    commands that read files.

    Raises
    ------
    pydantic.ValidationError
        If a name is unknown, or a value is not valid, such as an unknown zone or unit. It is a
        `ValueError`.

    Examples
    --------
    >>> options = ReadOptions(column="Gas", unit="m3", heating_value="38.5 MJ/m3", separator="tab")
    >>> options.separator, options.counter
    ('\\t', None)
    """

    profile: str | Profile | None = _option(
        'name of a built-in profile, path of your own .toml file, or "none" to use no profile'
    )

    @field_validator("profile", mode="before")
    @classmethod
    def _known_profile(cls, value: Any) -> Any:
        """A file is read in at once, so that whatever stores or compares settings has its content."""
        if isinstance(value, dict):
            return validate(Profile, value, Path("profile"))
        if is_profile_file(value):
            return load_profile(Path(value))
        names = [*sorted(file.stem for file in PROFILES.glob("*.toml")), NO_PROFILE]
        if not (value is None or isinstance(value, Profile) or value in names):
            raise InputError(f"{value!r} is not a .toml file, nor one of {', '.join(names)}.")
        return value


NO_OVERRIDES = ReadOptions()


class WeatherService(Settings):
    """Where to ask Open-Meteo for outdoor temperature. Its free service is for non-commercial use only."""

    latitude: float = Field(ge=-90, le=90, description="degrees north")
    longitude: float = Field(ge=-180, le=180, description="degrees east")
    api_key_variable: str | None = _option(
        "the environment variable that holds the key; history needs the Professional plan",
        pattern=r"^[A-Za-z_][A-Za-z0-9_]*$",
    )
    model: str = Field(
        default="ecmwf_ifs", description="weather model for history; ecmwf_ifs starts in 2017, era5 in 1940"
    )
    history_url: str | None = _option("address of another server", pattern=r"^https?://")
    forecast_url: str | None = _option("address of another server", pattern=r"^https?://")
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
    hint = f"Did you mean {zones[close[0]]}?" if close else "Use a name such as Europe/London, or UTC+01:00."
    raise InputError(f"{name!r} is not a known time zone. {hint}")
