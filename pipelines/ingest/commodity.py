"""What a meter measures, as far as its file says."""

from __future__ import annotations

import re
from pathlib import Path

from ...features.notices import Level, Notice
from .cells import vocabulary
from .readings import Readings

# "Steam plant electricity" is electricity, and "chilled water" is cooling.
_IN_LABELS = (
    *(("commodities", name) for name in ("electricity", "gas")),
    *(("meter_labels", name) for name in ("steam", "cooling", "oil")),
    ("commodities", "heat"),
    ("meter_labels", "water"),
)


def commodity_in_label(label: str) -> str | None:
    """The one that a meter's name states. Of "Gas works/electricity", the last part counts."""
    for part in reversed(label.replace("_", " ").split("/")):
        for table, commodity in _IN_LABELS:
            if re.search(vocabulary.pattern(table, commodity), part, re.IGNORECASE):
                return commodity
    return None


def guess_commodity(meter: Readings, path: Path) -> str:
    if meter.unit == "m3":
        return "water"
    if "heating_value" in meter.decisions:
        return "gas"
    stated = " ".join(meter.decisions.get(key, "") for key in ("column", "meter", "format", "unit"))
    for text in (meter.decisions.get("meter", "").rpartition("/")[2], stated, path.name):
        for commodity in ("electricity", "gas", "heat"):
            if re.search(vocabulary.pattern("commodities", commodity), text.replace("_", " "), re.IGNORECASE):
                return commodity
    return "heat" if "supply_c" in meter.frame else "electricity"


def guess_notice(commodity: str, level: Level) -> Notice:
    """Says that the commodity was guessed."""
    message = f"The meter was taken to measure {commodity}. If it does not, give --commodity."
    return Notice("commodity_assumed", message, level=level, values={"commodity": commodity})
