"""The nightly schedule, and its zone and days in the forms that Prefect takes."""

from __future__ import annotations

import datetime as dt
import zoneinfo

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from ...features.errors import InputError
from ..ingest.options import parse_zone
from ..toml_files import Settings
from .values import Zone

_START = dt.datetime(2024, 1, 1)
_DAYS = ("SU", "MO", "TU", "WE", "TH", "FR", "SA", "SU")


class Schedule(Settings):
    cron: str = Field("0 3 * * *", description="when `meterproof serve` runs the flow, as in a crontab")
    timezone: Zone | None = Field(None, description="the zone of that time; by default the project's")

    @field_validator("cron")
    @classmethod
    def _five_fields(cls, cron: str) -> str:
        try:
            if len(cron.split()) != 5:
                raise CronSimError("Not five fields")
            CronSim(cron, _START)
        except CronSimError as error:
            raise InputError(
                f'{cron!r} is not a schedule ({str(error).lower()}). For 03:00 each night write "0 3 * * *".'
            ) from None
        return cron


def named_zone(name: str) -> str:
    """A zone of the IANA database that keeps the same time, as a schedule cannot have a bare offset."""
    zone = parse_zone(name)
    if not isinstance(zone, dt.timezone):
        return name
    hours, rest = divmod(zone.utcoffset(None), dt.timedelta(hours=1))
    # These names count westward.
    if not rest and -12 <= hours <= 14:
        return f"Etc/GMT{-hours:+d}"
    months = [dt.datetime(dt.date.today().year, month, 1) for month in range(1, 13)]
    for other in sorted(each for each in zoneinfo.available_timezones() if "/" in each):
        if all(zoneinfo.ZoneInfo(other).utcoffset(month) == zone.utcoffset(None) for month in months):
            return other
    raise InputError(
        f'schedule: no named zone stays at {name}. Give it one: timezone = "UTC", or your city\'s.'
    )


def recurrence_rules(cron: str) -> list[str]:
    """Rules of RFC 5545 that together give the cron's times, for the forms that Prefect's own cron lacks."""
    parsed = CronSim(cron, _START)
    dates = ",".join(
        sorted(str(-1 if day == CronSim.LAST else day) for day in parsed.days - {CronSim.LAST_WEEKDAY})
    )
    by_date = [{"BYMONTHDAY": dates}] if dates else []
    weekly = {_DAYS[day] for day in parsed.weekdays if isinstance(day, int)}
    numbered = {
        f"{-1 if day[1] == CronSim.LAST else day[1]:+d}{_DAYS[day[0]]}"
        for day in parsed.weekdays
        if isinstance(day, tuple)
    }
    by_day = [{"BYDAY": ",".join(sorted(days))} for days in (weekly, numbered) if days]
    choices = [date | day for date in by_date for day in by_day] if parsed.day_and else by_date + by_day
    if CronSim.LAST_WEEKDAY in parsed.days:
        # The month's last day if it is a weekday, or else the Friday before it.
        for dates, days in (("-1", set(_DAYS[1:6])), ("-2,-3", {"FR"})):
            days &= weekly if parsed.day_and else days
            choices += [{"BYMONTHDAY": dates, "BYDAY": ",".join(sorted(days))}] if days else []
    times = {"BYMONTH": parsed.months, "BYHOUR": parsed.hours, "BYMINUTE": parsed.minutes}
    common = {"FREQ": "MONTHLY"} | {key: ",".join(map(str, sorted(values))) for key, values in times.items()}
    rules = (";".join(f"{key}={value}" for key, value in (common | choice).items()) for choice in choices)
    return [f"DTSTART:{_START:%Y%m%dT%H%M%S}\nRRULE:{rule}" for rule in rules]
