"""What a column's heading, or a meter's label, says about it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from ....features.units import Unit, find_unit, unit_named, words_of
from . import vocabulary
from .dates import ZONE_HOURS

TOTAL_ROW = vocabulary.cell_pattern("sum_row", "statistic_row") + r"([ :,(].*)?"
_MEANINGS = vocabulary.keys("headings")
# In one letter case, nothing shows where these part from the word before. The longer are tried first.
_ENDINGS = ("kwh", "mwh", "gwh", "wh", "kw", "mw", "gj", "gcal", "m3", "therms", "lst", "квтч", "квт", "гкал")
_QUANTITIES = ("use", "value", "total", "register", "export")
# Signs that carry a meaning, which would be lost between the words. A+ is active energy taken from the grid.
_SIGNS = {r"(?i)\b[aа]\+": " aplus ", r"(?i)\b[aа][-−](?=[,)]|$| [(\[kк])": " aminus ", r"[*×] ?10\b": " x10"}
_SIGNS[r"±|\+ ?/? ?[-−]"] = " plusminus "


@dataclass(frozen=True)
class Heading:
    text: str
    meanings: frozenset[str]
    unit: Unit | None

    def means(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)

    @property
    def kind(self) -> str | None:
        return self.unit.kind if self.unit else None

    @property
    def words(self) -> list[str]:
        return _words(self.text)

    def words_for(self, meaning: str) -> list[str]:
        """Those of its phrases that have a meaning."""
        return [found[0] for found in _pattern(meaning).finditer(" ".join(self.words))]

    def words_without(self, *meanings: str) -> set[str]:
        phrase = " ".join(self.words)
        for meaning in meanings:
            phrase = _pattern(meaning).sub("", phrase)
        return set(phrase.split())

    @property
    def commodities(self) -> set[str]:
        text = self.text.replace("_", " ")
        names = vocabulary.keys("commodities")
        return {name for name in names if re.search(vocabulary.pattern("commodities", name), text, re.I)}


@cache
def _pattern(meaning: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\S){vocabulary.pattern('headings', meaning)}(?!\S)")


def _words(text: str) -> list[str]:
    """The words, with units and zones set apart, and with a symbol for each unit that is spelled out."""
    for signs, word in _SIGNS.items():
        text = re.sub(signs, word, text)
    phrase = " ".join(map(_parted, words_of(_with_kilo_placed(_with_multiples(text)))))
    for symbol in vocabulary.keys("units"):
        phrase = re.sub(rf"(?<!\S){vocabulary.pattern('units', symbol)}(?!\S)", symbol.casefold(), phrase)
    return phrase.split()


def _with_multiples(text: str) -> str:
    """Such as "thousand kWh" for "Tsd. kWh"."""
    for word in vocabulary.keys("multiples"):
        text = re.sub(rf"(?i)(?<![^\W_]){vocabulary.pattern('multiples', word)}(?![^\W_])", word, text)
    return text


def _parted(word: str) -> str:
    """Such as "consumption kwh" for "consumptionkwh", or "date utc" for "dateutc"."""
    if found := re.fullmatch(r"(temp|temperature)([cf])|(utc|gmt)(date\w*|time\w*|hour)", word):
        return " ".join(filter(None, found.groups()))
    if (found := re.fullmatch(r"([kmg]wh)(\w{3,})", word)) and _is_one_of(found[2], _QUANTITIES):
        return " ".join(found.groups())
    for ending in (*_ENDINGS, *ZONE_HOURS):
        head = word.removesuffix(ending)
        is_joined = len(ending) > 1 and 2 < len(head) < len(word) and not head.endswith("per")
        if is_joined and _is_one_of(head, _QUANTITIES if unit_named(ending) else ("time", "hour")):
            return f"{head} {ending}"
    return word


def _is_one_of(word: str, meanings: tuple[str, ...]) -> bool:
    return any(_pattern(meaning).search(word.casefold()) for meaning in meanings)


def _with_kilo_placed(text: str) -> str:
    """The k before "Wh" is the unit's in "Consumptionk Wh", and the word's own in "VerbruikWh"."""

    def placed(found: re.Match[str]) -> str:
        if _is_one_of(found[1], _QUANTITIES):
            return f"{found[1]} k"
        return f"{found[1]}k " if _is_one_of(f"{found[1]}k", _QUANTITIES) else found[0]

    def joined(found: re.Match[str]) -> str:
        return f"{found[1]} {found[2]}" if _is_one_of(found[1], _QUANTITIES) else found[0]

    # The M in "Energy M Wh" is a prefix, and that in "Block M Wh" a name.
    text = re.sub(r"(?i)([^\W\d_]{3,})[ _]([mg])[ _](?=(wh?|j|cal)(?![^\W_]))", joined, text)
    return re.sub(r"([^\W\d_]{3,})k[ _]?(?=[Ww]h?(?![a-z]))", placed, text)


@lru_cache(maxsize=8192)
def parse_heading(text: str) -> Heading:
    words = _words(text)
    # "Q, Gcal" is also tried as "Q", so that a pattern for a whole heading need not list every unit.
    phrases = {" ".join(words), " ".join(_words(re.split(r"[,(\[]", text)[0]))}
    meanings = {name for name in _MEANINGS if any(map(_pattern(name).search, phrases))}
    bracketed = [find_unit(part) for part in re.findall(r"[(\[]([^)\]]*)", text) if unit_named(part)]
    unit = find_unit(_with_kilo_placed(_with_multiples(text))) or next(iter(bracketed), None)
    unit = unit or (find_unit(" ".join(words)) if words != words_of(text) else None)
    if unit and not bracketed and len(words[-1]) == 1 and unit == unit_named(words[-1]):
        # The letter in "Block C" is no unit, though that in "Temp C", "power_w" or "M1, t" is.
        is_set_off = re.search(r"(?:[_,°º℃℉]\s*|deg\w* ?)\w?$", text, re.IGNORECASE) is not None
        fits = {"temperature", "outdoor", "supply", "return"} if unit.kind == "temperature" else {"use"}
        is_alone = len(words) == 1 and words[0] in ("w", "l")
        unit = unit if is_set_off or is_alone or (len(words) > 1 and meanings & fits) else None
    names_use = "use" in meanings and "temperature" not in meanings and "°" not in text
    if unit and unit.kind == "temperature" and names_use:
        unit = None
    if unit and unit.kind != "temperature":
        meanings -= {"temperature", "supply", "return"}
    if "precision" in meanings:
        meanings.discard("tenths")
    # "Tariff" is a price, but "Tariff 1, kWh" is a register.
    is_register = "register" in meanings and (unit or meanings & {"use", "counter"})
    if "export" in meanings and "unrelated" not in meanings:
        meanings.add("output")
    if "export" in meanings or ("tariff" in meanings and not is_register):
        meanings.add("unrelated")
    return Heading(text, frozenset(meanings), unit)


def column_key(text: str) -> str:
    return "_".join(word for word in words_of(text) if word != "per")
