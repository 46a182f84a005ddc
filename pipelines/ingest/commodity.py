"""What a meter measures, as far as its file says."""

from __future__ import annotations

import re
from pathlib import Path

from .readings import Readings

_COMMODITY_WORDS = {
    "electricity": r"electr|\belec|электр|nem12",
    "gas": r"\bgas|therms?\b|ccf|газ",
    "heat": r"heat|тепл|gcal|\bgj|\bq\b",
}


def guess_commodity(meter: Readings, path: Path) -> str:
    if meter.unit == "m3":
        return "water"
    if "heating_value" in meter.decisions:
        return "gas"
    stated = " ".join(meter.decisions.get(key, "") for key in ("column", "meter", "format", "unit"))
    for text in (meter.decisions.get("meter", "").rpartition("/")[2], stated, path.name):
        for commodity, words in _COMMODITY_WORDS.items():
            if re.search(words, text.replace("_", " "), re.IGNORECASE):
                return commodity
    return "heat" if "supply_c" in meter.frame else "electricity"
