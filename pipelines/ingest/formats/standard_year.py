"""What EPW and TMY3 files share: hours numbered 1 to 24 in standard time, and months from many years."""

from __future__ import annotations

import pandas as pd

from ....features.notices import Notice
from ..cells.raw_table import RawTable
from ..options import ReadOptions, zone_name
from ..source import Source

NOMINAL_YEAR = 2023


def hourly_table(
    source: Source, options: ReadOptions, name: str, offset: str, rows: dict[int, list[str]]
) -> RawTable:
    """`rows` has the year, month, day, hour and temperature of each line. `offset` is in hours."""
    padded = [[*row, *[""] * 5][:5] for row in rows.values()]
    text = pd.DataFrame(padded, list(rows), ["year", "month", "day", "hour", "temperature"])
    numbers = text.apply(pd.to_numeric, errors="coerce")
    hours = pd.to_numeric(pd.Series([offset]), errors="coerce").iloc[0]
    if not abs(hours) <= 14 or numbers.empty:
        raise source.fault(f"this {name} file has no hours, or no offset from UTC in its first line.", 1)
    table = RawTable(source.name, pd.DataFrame(), options, decisions={"format": name})
    if not numbers["year"].is_monotonic_increasing or numbers["year"].nunique() > len(numbers) / 8760 + 1.9:
        numbers = numbers[(numbers["month"] != 2) | (numbers["day"] != 29)].assign(year=NOMINAL_YEAR)
        message = (
            f"The months of this typical year come from different years, and were all put in {NOMINAL_YEAR}."
        )
        table.notices.append(Notice("typical_year", message, level="info", values={"year": NOMINAL_YEAR}))
    parts = numbers[["year", "month", "day"]]
    days = pd.to_datetime(parts.where(parts.abs() < 1e4), errors="coerce")
    faulty = days.isna() | ~numbers["hour"].between(1, 24)
    if faulty.any():
        raise source.fault("the date or hour is faulty. Correct it.", int(faulty.idxmax()))
    table.cells["start"] = days + pd.to_timedelta(numbers["hour"] - 1, unit="h")
    # The formats write 99.9 and -9900 for a missing temperature.
    table.cells["temperature (°C)"] = numbers["temperature"].where(numbers["temperature"].abs() < 99)
    table.assume(timezone=zone_name(hours * 3600))
    return table
