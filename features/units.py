"""Units of energy, volume, mass and temperature, by their English and Russian names.

The calorie and the Btu are the International Table ones, and the gallon is the US one.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, TypeVar

from .errors import InputError

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

Kind = Literal["energy", "volume", "mass", "temperature"]
Values = TypeVar("Values", float, "np.ndarray", "pd.Series")


@dataclass(frozen=True)
class Unit:
    """`size` and `zero` lead to kWh, m³, tonnes or °C. A rate is an amount per `per_hours`."""

    amount: str
    kind: Kind
    size: float
    zero: float = 0.0
    per_hours: float | None = None

    @property
    def name(self) -> str:
        if self.per_hours == 1 and self.amount.endswith("Wh"):
            return self.amount[:-1]
        per = {hours: word for word, hours in reversed(_PERIOD_HOURS.items())}
        return f"{self.amount}/{per[self.per_hours]}" if self.per_hours else self.amount

    def to_base(self, values: Values) -> Values:
        base: Values = (values - self.zero) * self.size
        return base


_BTU_KWH = 1055.05585262 / 3.6e6
_CUBIC_FOOT_M3 = 0.028316846592
_GALLON_M3 = 0.003785411784
_SPELLINGS: dict[Unit, str] = {
    Unit("Wh", "energy", 1e-3): "wh|w h|watt hours|втч|вт ч",
    # Bills often misprint it as kW/h.
    Unit("kWh", "energy", 1.0): "kwh|kw h|kwhr|kwhs|kw hr|kilowatt hours|kilowatt hour|kw per h"
    "|квтч|квт ч|квт час|квт per ч",
    Unit("MWh", "energy", 1e3): "mwh|mw h|megawatt hours|мвтч|мвт ч|мвт час",
    Unit("GWh", "energy", 1e6): "gwh|gw h|гвтч|гвт ч",
    Unit("J", "energy", 1 / 3.6e6): "j|joules|дж",
    Unit("kJ", "energy", 1 / 3600): "kj|кдж",
    Unit("MJ", "energy", 1 / 3.6): "mj|мдж",
    Unit("GJ", "energy", 1000 / 3.6): "gj|gigajoules|гдж",
    Unit("TJ", "energy", 1e6 / 3.6): "tj|тдж",
    Unit("kcal", "energy", 1.163e-3): "kcal|ккал",
    Unit("Mcal", "energy", 1.163): "mcal|мкал",
    Unit("Gcal", "energy", 1163.0): "gcal|гкал",
    Unit("Btu", "energy", _BTU_KWH): "btu|btus",
    Unit("kBtu", "energy", _BTU_KWH * 1e3): "kbtu",
    Unit("therm", "energy", _BTU_KWH * 1e5): "therm|therms|thm",
    Unit("MMBtu", "energy", _BTU_KWH * 1e6): "mmbtu|million btu|dth|dekatherm|dekatherms",
    Unit("ton-hour", "energy", _BTU_KWH * 12e3): "ton hour|ton hours",
    Unit("Wh", "energy", 1e-3, per_hours=1): "w|watt|watts|вт",
    Unit("kWh", "energy", 1.0, per_hours=1): "kw|kilowatts|квт",
    Unit("MWh", "energy", 1e3, per_hours=1): "mw|megawatts|мвт",
    Unit("GWh", "energy", 1e6, per_hours=1): "gw|гвт",
    Unit("m3", "volume", 1.0): "m3|nm3|sm3|cubic meters|cubic metres|м3|нм3|куб м|м куб",
    Unit("l", "volume", 1e-3): "l|litre|litres|liter|liters|л",
    Unit("ft3", "volume", _CUBIC_FOOT_M3): "ft3|cf|scf|cubic feet",
    Unit("ccf", "volume", _CUBIC_FOOT_M3 * 100): "ccf|hcf",
    Unit("kcf", "volume", _CUBIC_FOOT_M3 * 1000): "kcf|mcf",
    # Mcf is a thousand cubic feet on bills, but Portfolio Manager writes "MCF (million cubic feet)".
    Unit("MMcf", "volume", _CUBIC_FOOT_M3 * 1e6): "mmcf|mcf million",
    Unit("gal", "volume", _GALLON_M3): "gal|gallon|gallons",
    Unit("gal", "volume", _GALLON_M3, per_hours=1 / 60): "gpm",
    Unit("kgal", "volume", _GALLON_M3 * 1000): "kgal",
    Unit("UK gal", "volume", 0.00454609): "uk gal|gallons uk|imperial gallons",
    Unit("t", "mass", 1.0): "t|tonne|tonnes|т|тонн",
    Unit("kg", "mass", 1e-3): "kg|кг",
    Unit("°C", "temperature", 1.0): "c|degc|celsius|oc|с|ос|град",
    Unit("°F", "temperature", 5 / 9, zero=32.0): "f|degf|fahrenheit",
    Unit("K", "temperature", 1.0, zero=273.15): "k|kelvin|к",
}
_UNITS = {tuple(name.split()): unit for unit, names in _SPELLINGS.items() for name in names.split("|")}
_PERIOD_HOURS = {
    **dict.fromkeys(["h", "hr", "hour", "ч", "час"], 1.0),
    **dict.fromkeys(["day", "d", "сут", "сутки"], 24.0),
    **dict.fromkeys(["min", "minute", "мин"], 1 / 60),
    **dict.fromkeys(["s", "sec", "с"], 1 / 3600),
}
# "kWh per month" on a monthly row is an amount, not a rate.
_OWN_INTERVAL = re.compile(r"interval|period|month|мес\w*|year|год|week|bill|hh|half|\d+(min)?")
_MULTIPLES = {
    "10": 10.0,
    **dict.fromkeys(["100", "hundred", "hundreds"], 100.0),
    **dict.fromkeys(["1000", "000", "000s", "1000s", "thousand", "thousands", "тыс"], 1e3),
    **dict.fromkeys(["1000000", "million", "millions", "млн"], 1e6),
}
_MULTIPLES |= {f"x{word}": factor for word, factor in _MULTIPLES.items() if word.isdigit()}
# A prefix that was parted from its unit, as in "(K Wh)". M and G may be names, unless they open the unit.
_PARTED_PREFIX = re.compile(
    r"(?i)(?<!block )(?<!building )(?<!корпус )"
    r"((?<![^\W_])(?:k|к|mm(?=.btu))|(?:^|[(\[,])\s*[mgмг])[ _.-]"
    r"(wh?|j|cal|btu|втч?|дж|кал)(?![^\W_])"
)
_SPELLED_PREFIX = re.compile(
    r"(?i)(kilo|mega|giga|(?<![^\W_])k(?=.?watt))[ _-]?"
    r"(?:(w)(?:atts?)?(?:[ _-]?(h)(?:(?:ou)?rs?)?)?|(j)(?:oules?)?|(cal)(?:ories?)?)(?![^\W_])"
)
# One that was joined to the word before, as in "ConsumptionkWh", unless it is that word's own last letter.
_JOINED_KILO = re.compile(r"([A-Za-z]{2,}k)(?=Wh?(?![a-z])|Btu|J\b)")
_ENDS_IN_K = re.compile(r"(?i)(pea|wee|bloc|wor|bul|tan|ban|par|[brt]ac|des|kios|lin|stoc)k$")


def words_of(text: str) -> list[str]:
    """Lower-case words, however they were joined. A slash becomes "per"."""
    # Any foreign sign before a final C or F is a degree sign in the wrong encoding.
    text = unicodedata.normalize("NFKC", re.sub(r"[^\0-\x7f]{1,2}(?=[CF]\b)", "°", text.replace("º", "°")))
    text = _SPELLED_PREFIX.sub(_as_symbol, text)
    text = _JOINED_KILO.sub(_kilo_set_apart, _PARTED_PREFIX.sub(r"\1\2", text))
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text).casefold().replace("ё", "е")
    return re.findall(r"[^\W_]+", text.replace("/", " per "))


def find_unit(text: str) -> Unit | None:
    """The unit that a heading names, such as "Heat, Gcal/h". A lone letter counts only at its end."""
    text = re.sub(r"(?<=\d)[, ](?=000)", "", re.sub(r"10(³|\^3)", "1000", text)).replace("×", " x ")
    words = words_of(text)
    for position in range(len(words)):
        found = _unit_at(words, position)
        if found and (len(words[position]) > 1 or found[1] == len(words)):
            is_divisor = words[position - 1 : position] == ["per"] and position > 0
            is_other_gallon = "uk" in words and found[0].amount in ("gal", "kgal")
            if is_divisor or is_other_gallon or words[found[1] : found[1] + 1] == ["per"]:
                return None
            return _multiplied(found[0], _multiple(text, words[:position], words[found[1] :]))
    return None


def unit_named(name: str) -> Unit | None:
    """The unit, if the text is a unit and nothing else."""
    words = [word for word in words_of(name) if word not in ("deg", "degrees")]
    multiple = _MULTIPLES.get(words[0]) if len(words) > 1 and tuple(words) not in _UNITS else None
    found = _unit_at(words, 1 if multiple else 0)
    return _multiplied(found[0], multiple) if found and found[1] == len(words) else None


def parse_unit(name: str) -> Unit:
    unit = unit_named(name)
    if unit is not None:
        return unit
    if name.strip().casefold() == "mbtu":
        raise InputError("MBtu is a thousand Btu to some and a million to others. Write kBtu or MMBtu.")
    known = ", ".join(dict.fromkeys(unit.name for unit in _SPELLINGS))
    raise InputError(f"{name!r} is not a known unit. Use one of {known}, or a rate such as Gcal/h.")


def kwh_per(unit: str) -> float:
    """The kWh in one of an energy unit.

    >>> kwh_per("Гкал")
    1163.0
    """
    parsed = parse_unit(unit)
    if parsed.kind != "energy" or parsed.per_hours:
        raise InputError(f"{unit!r} is not a unit of energy, such as kWh, MWh, GJ, Gcal or therm.")
    return parsed.size


def heating_value_kwh_m3(value: str | float) -> float:
    """From text such as "38.5 MJ/m3" or "1.037 therm/ccf". A bare number is in kWh/m³."""
    match = re.fullmatch(r"\s*(\d+(?:[.,]\d+)?)\s*(?:(.+)/(.+))?", str(value))
    number = float(match[1].replace(",", ".")) if match else 0.0
    # Natural gas holds 9 to 13 kWh/m³, so a larger bare number is in some other unit.
    if match and number > 0 and not match[2] and number <= 15:
        return number
    if match and number > 0 and match[2] and parse_unit(match[3]).kind == "volume":
        return number * kwh_per(match[2]) / parse_unit(match[3]).size
    raise InputError(f'Write the heating value {value!r} with its unit, as in "10.7 kWh/m3" or "38.5 MJ/m3".')


def _as_symbol(spelled: re.Match[str]) -> str:
    return f" {spelled[1][0]}{''.join(filter(None, spelled.groups()[1:]))}".lower()


def _kilo_set_apart(word: re.Match[str]) -> str:
    return word[1] if _ENDS_IN_K.search(word[1]) else f"{word[1][:-1]} k"


def _unit_at(words: list[str], position: int) -> tuple[Unit, int] | None:
    """The unit that starts at a word, and the position after it."""
    for length in (3, 2, 1):
        end = position + length
        unit = _UNITS.get(tuple(words[position:end])) if end <= len(words) else None
        if unit is None:
            continue
        if unit.kind == "temperature" or unit.per_hours:
            return unit, end
        has_per = words[end : end + 1] == ["per"]
        period = words[end + has_per] if end + has_per < len(words) else ""
        if period in _PERIOD_HOURS and (has_per or period in ("h", "s", "day", "ч")):
            return replace(unit, per_hours=_PERIOD_HOURS[period]), end + has_per + 1
        return unit, len(words) if has_per and _OWN_INTERVAL.fullmatch(period) else end
    return None


def _multiple(text: str, before: list[str], after: list[str]) -> float | None:
    """The factor in "hundred gallons", "(100 gal)", "kWh '000" or "kWh x 10", but not "Room 100 kWh"."""
    word = next((word for word in reversed(before) if word != "of"), "")
    is_name = word in ("10", "100") and not re.search(rf"([(\[,]|\bx)\s*{word}\s", text)
    if word in _MULTIPLES and not is_name:
        return _MULTIPLES[word]
    word = "".join(after).removeprefix("in")
    return None if word.isdigit() and word != "000" else _MULTIPLES.get(word)


def _multiplied(unit: Unit, multiple: float | None) -> Unit:
    if multiple is None or unit.kind == "temperature":
        return unit
    return replace(unit, amount=f"{multiple:.0f} {unit.amount}", size=unit.size * multiple)
