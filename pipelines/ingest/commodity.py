"""What a meter measures, as far as its file says."""

from __future__ import annotations

import re
from pathlib import Path

from ...features.notices import Level, Notice
from .cells import vocabulary
from .cells.headings import parse_heading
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
        # The first word of "Gas Street School" is a name, and that of "Gas meter 2" is not.
        first, *rest = part.split() or [""]
        is_name = any(word.isalpha() and len(word) > 2 and not _is_trade_word(word) for word in rest)
        part = " ".join(rest if is_name else [first, *rest])
        for table, commodity in _IN_LABELS:
            if re.search(vocabulary.pattern(table, commodity), part, re.IGNORECASE):
                return commodity
    return None


def _is_trade_word(word: str) -> bool:
    is_water = re.search(vocabulary.pattern("meter_labels", "water"), word, re.IGNORECASE) is not None
    return is_water or parse_heading(word).means("meter", "use", "total", "register")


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
