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

# These say the state under any heading.
_STATES = {"on": True, "вкл": True, "ein": True, "off": False, "выкл": False, "aus": False}
# These answer their heading, which must therefore mean "on".
_ANSWERS = dict.fromkeys(("1", "1.0", "true", "yes", "y", "да", "истина", "wahr", "ja"), True)
_ANSWERS |= dict.fromkeys(("0", "0.0", "false", "no", "n", "нет", "ложь", "falsch", "nein"), False)
_ON_HEADINGS = (
    "on",
    "measure on",
    "on/off",
    "state",
    "status",
    "measure",
    "вкл",
    "включено",
    "состояние",
    "режим",
    "ein",
)
# As a spreadsheet may save them again.
_DATE_FORMS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%y-%m-%d",
    *(
        mark.join([*order, year])
        for mark in "./- "
        for month in ("%m", "%b", "%B")
        for order in (("%d", month), (month, "%d"))
        for year in ("%Y", "%y")
    ),
)
_TIME = r"[T ]\s*(\d{1,2}:\d\d.*)$"
# RFC 5545 folds lines at 75 bytes. With a property's name, so many characters stay under that.
_FOLD_ASCII, _FOLD_ANY = 60, 15


def read_states(path: Path) -> pd.Series:
    """From a table with a row for each day: its date, and whether the measure is on.

    A column `seed` says which draw it is.
    """
    return _states(_table(path), path)


def read_log(path: Path) -> pd.Series | None:
    """As `read_states`, but a day may be blank, as those still to come are. None if all are."""
    if path.is_file() and len(path.read_bytes().strip().splitlines()) <= 1:
        return None
    table = _table(path)
    logged = table[table[_state_column(table, path)] != ""]
    return _states(logged, path) if len(logged) else None


def _table(path: Path) -> pd.DataFrame:
    table = read_table(path).rename(columns=lambda name: str(name).strip().lower())
    return table.astype(object).map(lambda cell: "" if pd.isna(cell) else str(cell).strip().rstrip("."))


def _state_column(table: pd.DataFrame, path: Path) -> str:
    named = [name for name in _ON_HEADINGS if name in table]
    named += [name for name in table if table[name].str.lower().isin(_STATES).any()]
    if not named or len(table.columns.difference([named[0], "seed"])) == 0:
        raise InputError(f"{path}: needs the columns `date` and `on`, with a row for each day.")
    return named[0]


def _states(table: pd.DataFrame, path: Path) -> pd.Series:
    state = _state_column(table, path)
    on = table[state].str.lower().map(_STATES | _ANSWERS if state in _ON_HEADINGS else _STATES)
    if on.isna().any():
        cell = repr(table[state][line]) if table[state][line := on.isna().idxmax()] else "nothing"
        raise InputError(f"{path}, line {line}: `{state}` has {cell}. Write 1 for on, and 0 for off.")
    others = ["date"] if "date" in table else [name for name in table if name not in (state, "seed")]
    dates = _dates([table[name] for name in others], path)
    states = states_by_date(on.astype(bool).set_axis(dates), str(path))
    seeds = pd.to_numeric(table["seed"], errors="coerce").dropna() if "seed" in table else []
    if len(seeds):
        states.attrs["seed"] = int(next(iter(seeds)))
    return states


def _dates(columns: list[pd.Series], path: Path) -> pd.DatetimeIndex:
    """From the column that holds them. Where day and month could be swapped, they lie closest together."""
    readings = [
        (cells, pd.to_datetime(texts, format=form, errors="coerce"))
        for cells in columns
        for texts in [cells.str.replace(_TIME, "", regex=True).str.replace(",", "")]
        for form in _DATE_FORMS
    ]
    cells, dates = min(readings, key=lambda it: (it[1].isna().sum(), it[1].dropna().astype("int64").std()))
    # Local midnight, written in UTC, falls on the day before.
    shifted = cells.str.extract(_TIME)[0].str.fullmatch(r"(1[2-9]|2\d):.*(Z|UTC|\+00:?00)", na=False)
    if (odd := dates.isna() | shifted).any():
        line = odd.idxmax()
        raise InputError(f"{path}, line {line}: {cells[line]!r} is not a local date. Write it as 2025-10-06.")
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
