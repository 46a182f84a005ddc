"""A switching schedule, or a log of what was switched, as a table; and the schedule as a calendar file."""

from __future__ import annotations

import hashlib
from pathlib import Path

import pandas as pd

from ..features.errors import InputError
from ..models.baselines.conditions import run_starts
from ..models.savings.switched.schedule import states_by_date
from .ingest.formats.detection import read_table
from .reports.wording import Language
from .reports.writing import SCHEDULE_CALENDAR, SCHEDULE_CSV

_ON = ("1", "1.0", "on", "true", "yes", "y", "вкл", "да", "истина", "wahr", "ja")
_OFF = ("0", "0.0", "off", "false", "no", "n", "выкл", "нет", "ложь", "falsch", "nein")
# As a spreadsheet may save them again.
_DATE_FORMS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    *(
        mark.join([*order, year])
        for mark in "./-"
        for order in (("%d", "%m"), ("%m", "%d"))
        for year in ("%Y", "%y")
    ),
)
# RFC 5545 folds lines at 75 bytes. With a property's name, so many characters stay under that.
_FOLD_ASCII, _FOLD_ANY = 60, 15


def read_states(path: Path) -> pd.Series:
    """From a table with a row for each day: its date, and whether the measure is on.

    They are the columns headed `date` and `on`, or the two of a table that has no other. A column `seed`
    says which draw it is.
    """
    table = read_table(path).rename(columns=lambda name: str(name).strip().lower())
    names = [name for name in table.columns if name != "seed"]
    state = "on" if "on" in names else names[1] if len(names) == 2 else None
    if state is None or state == (date := "date" if "date" in names else names[0]):
        raise InputError(f"{path}: needs the columns `date` and `on`, with a row for each day.")
    words = table[state].astype(object).map(lambda cell: str(cell).strip().lower())
    if (odd := ~words.isin(_ON + _OFF)).any():
        line = odd.idxmax()
        cell = "nothing" if pd.isna(table[state][line]) else repr(words[line])
        raise InputError(f"{path}, line {line}: `{state}` has {cell}. Write 1 for on, and 0 for off.")
    states = states_by_date(words.isin(_ON).set_axis(_dates(table[date], path)), str(path))
    seeds = pd.to_numeric(table["seed"], errors="coerce").dropna() if "seed" in table else []
    if len(seeds):
        states.attrs["seed"] = int(next(iter(seeds)))
    return states


def _dates(cells: pd.Series, path: Path) -> pd.DatetimeIndex:
    """Where day and month could be swapped, the days of a test are those that lie closest together."""
    texts = cells.astype(object).map(lambda cell: str(cell).strip().replace("T", " ").partition(" ")[0])
    readings = [pd.to_datetime(texts, format=form, errors="coerce") for form in _DATE_FORMS]
    dates = min(readings, key=lambda each: (each.isna().sum(), each.dropna().astype("int64").std()))
    if dates.isna().any():
        line = dates.isna().idxmax()
        raise InputError(f"{path}, line {line}: {texts[line]!r} is not a date. Write it as 2025-10-06.")
    return pd.DatetimeIndex(dates)


def schedule_files(schedule: pd.Series, folder: Path, name: str, language: str) -> dict[Path, bytes | str]:
    """The table that `read_states` reads, and the calendar for whoever does the switching."""
    table = schedule.astype(int).rename("on").rename_axis("date").to_frame()
    if (seed := schedule.attrs.get("seed")) is not None:
        table["seed"] = seed
    return {
        folder / SCHEDULE_CSV: table.to_csv(lineterminator="\n", date_format="%Y-%m-%d"),
        folder / SCHEDULE_CALENDAR: _calendar(schedule, name, Language(language)),
    }


def _calendar(schedule: pd.Series, name: str, say: Language) -> str:
    """An all-day event for each run of days in one state."""
    dates, on = schedule.index, schedule.to_numpy()
    skipped = (dates - dates[0]).days.to_numpy() - range(len(dates))
    starts = run_starts(2 * skipped + on)
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//meterproof//switching schedule//EN"]
    for first, after in zip(starts, [*starts[1:], len(on)], strict=True):
        title = say("switched.event_on" if on[first] else "switched.event_off", name=name)
        identity = hashlib.sha256(f"{name}/{dates[first]:%Y%m%d}".encode()).hexdigest()[:32]
        lines += [
            "BEGIN:VEVENT",
            f"UID:{identity}",
            f"DTSTAMP:{dates[0]:%Y%m%d}T000000Z",
            f"DTSTART;VALUE=DATE:{dates[first]:%Y%m%d}",
            f"DTEND;VALUE=DATE:{dates[after - 1] + pd.Timedelta(days=1):%Y%m%d}",
            f"SUMMARY:{_calendar_text(title)}",
            f"DESCRIPTION:{_calendar_text(say('switched.event_is'))}",
            "TRANSP:TRANSPARENT",
            "END:VEVENT",
        ]
    return "\r\n".join([*lines, "END:VCALENDAR", ""])


def _calendar_text(text: str) -> str:
    width = _FOLD_ASCII if text.isascii() else _FOLD_ANY
    escaped = text.translate({ord(mark): f"\\{mark}" for mark in "\\;,"})
    return "\r\n ".join(escaped[at : at + width] for at in range(0, len(escaped), width))
