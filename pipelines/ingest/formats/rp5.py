"""Station and airport archives from rp5.ru, as CSV or Excel. Their times are local."""

from __future__ import annotations

from ..cells.raw_table import RawTable

_NAMES = {"T": "temperature (°C)", "U": "humidity_percent", "Ff": "wind_m_s"}


def adapt(table: RawTable) -> None:
    headings = list(table.cells.columns)
    if not (headings[0].startswith(("Местное время", "Local time")) and "T" in headings):
        return
    asked = {table.options.column, *table.options.columns.values()}
    kept = [name for name in headings[1:] if name in _NAMES or name in asked]
    names = {name: _NAMES[name] for name in _NAMES if name not in asked}
    table.cells = table.cells[[headings[0], *kept]].rename(columns={headings[0]: "time", **names})
    table.title = []
    table.decisions["format"] = f"rp5 {table.decisions['format']}"
    table.assume(date_order="dmy")
