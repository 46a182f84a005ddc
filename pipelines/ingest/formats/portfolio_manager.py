"""The "Meter Entries" sheet that ENERGY STAR Portfolio Manager exports."""

from __future__ import annotations

from ..cells.raw_table import RawTable

_NEEDED = ["Portfolio Manager Meter ID", "Start Date", "End Date", "Usage/Quantity", "Usage Units"]
_WANTED = ["Meter Name", "Meter Type", "Estimation?"]


def adapt(table: RawTable) -> None:
    if not set(_NEEDED) <= set(table.cells.columns):
        return
    table.cells = table.cells[[*_NEEDED, *(name for name in _WANTED if name in table.cells)]]
    table.title = []
    table.decisions["format"] = f"Portfolio Manager {table.decisions['format']}"
    table.assume(date_order="mdy", counter=False)
