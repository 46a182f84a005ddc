"""What a column's heading says about it, in English or Russian."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from ....features.units import Unit, find_unit, unit_named, words_of

TOTAL_ROW = (
    r"(grand |sub)?(totals?|sum|average|avg|mean|min(imum)?|max(imum)?|итог.?|всего|сумма|средн\S*)"
    r"([ :,(].*)?"
)

# Each pattern must match whole words of the heading, in lower case and parted by spaces.
_MEANINGS = {
    # When
    "time": r"date\w*|time\w*|dt|ts|day|month|year|period|interval|epoch|unix\w*"
    r"|дат\w+|время|период|месяц|сутки|день|год",
    "start": r"start\w*|from|begin\w*|начал\w*|с$",
    "end": r"end(ing|date|time)?|to|until|thru|through|he|конец|оконч\w+|по$",
    "read_date": r"read(ing)?|bill(ed)?|invoice|снятия|показани\w+",
    "other_time": r"modified|created|updated|due|issued?|paid|sunrise|sunset|delivery|export\w*|оплаты",
    "hour": r"^(hour|hr|hh|h|he|time|час|часы|время)",
    "day_period": r"^(settlement )?period$|^interval$|^half hour$",
    # Use
    "use": r"usage|use|used|consum\w+|energy|electric\w*|elec|gas|heat|water|load|power|demand|import\w*"
    r"|quantity|^e$|^q\w?$|потреблен\w+|расход|\w*энерги\w+|тепло\w*|газ\w*|вод[аы]|мощность|нагрузка|объем",
    "value": r"values?|amount|readings?|counter|register|значение|показани\w+",
    "unrelated": r"cost|price|charges?|tariff|co2\w*|carbon|emissions?|reactive|apparent|export\w*|generat\w+"
    r"|peak demand|max(imum)?|minimum|^min|previous|prev|start read\w*|opening|forecast|predicted|calorific"
    r"|factor|стоимость|цена|тариф|руб|реактивн\w+|предыдущ\w+",
    "counter": r"readings?|reads?|counter|cumul\w+|accumul\w+|register|index|totali[sz]er"
    r"|показани\w+|нараста\w+|накоп\w+",
    "multiplier": r"multiplier|ct ratio|трансформации|ктт",
    "gas": r"gas|газ\w*",
    "per_day": r"per day|daily average|в сутки",
    "unit": r"^(usage |energy |value |consumption )?(units?|uom)( of measure\w*)?$|^ед\w* изм\w*$|^единиц\w+",
    "estimated": r"estimat\w+|^est$|read(ing)? type|quality|^status$|расчетн\w+",
    # Weather
    # A "t" is no temperature in "t_h" (tonnes an hour) or "T раб" (running time).
    "temperature": r"temp\w*|[tт](?! (h|ч|раб)\b)|tavg|tmean|tair|tout|tamb|oat|dry ?bulb|темп\w*|tнв|тнв|tн",
    "outdoor": r"out|outdoors?|outside|amb\w*|air|external|ext|oat|tair|tout|tamb|dry ?bulb|2m"
    r"|наружн\w+|воздуха|улиц\w+|нв|tнв|тнв|tн",
    "not_outdoor": r"in(doors?|side|let)|in$|outlet|room|internal|dew\w*|wet\w*|apparent|feels|soil|ground"
    r"|surface|water|sup\w*|ret\w*|flow|forward|ref|set\w*|t?max\w*|t?min\w*|delta|diff\w*|(80|120|180)m"
    r"|внутр\w*|пода\w+|обрат\w+|вод[аы]|росы|мин\w*|макс\w*",
    "weather": r"wind\w*|humid\w+|radiation|precip\w+|pressure|cloud\w*|vapou?r|heat index|degree|hdd|cdd"
    r"|ветер|влажность",
    # Heating water
    "supply": r"(sup|supply|forward|inlet)( temp\w*)?( [cfk])?$|(flow|supply) temp\w*|подач\w+|подающ\w+",
    "return": r"(ret|return|outlet)( temp\w*)?( [cfk])?$|обратк\w+|обратн\w+",
    "flow": r"^flow( rate)?$|^расход$",
    "running": r"running( time| hours)?|run ?time|operating (time|hours)"
    r"|внр|наработк\w+|[tт] ?(раб|нар|норм)|время работы",
    # Whose
    "meter": r"meter|mpan|mprn|nmi|account|customer|serial|device|sensor|id|name|счетчик\w*|прибор\w*",
    "place": r"building|site|station|facility|property|fuel|commodity|channel|(meter|energy|service) type"
    r"|объект|здание|адрес|станция|канал",
    "identifier": r"id|no|number|code|serial|mpan|mprn|nmi|номер|код",
}
_PATTERNS = {meaning: re.compile(rf"(?<!\S)(?:{pattern})(?!\S)") for meaning, pattern in _MEANINGS.items()}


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


@lru_cache(maxsize=8192)
def parse_heading(text: str) -> Heading:
    words = words_of(text)
    # "Q, Gcal" is also tried as "Q", so that a pattern for a whole heading need not list every unit.
    phrases = {" ".join(words), " ".join(words_of(re.split(r"[,(\[]", text)[0]))}
    meanings = {name for name, pattern in _PATTERNS.items() if any(map(pattern.search, phrases))}
    bracketed = [find_unit(part) for part in re.findall(r"[(\[]([^)\]]*)", text) if unit_named(part)]
    unit = find_unit(text) or next(iter(bracketed), None)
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
    return Heading(text, frozenset(meanings), unit)


def column_key(text: str) -> str:
    return "_".join(word for word in words_of(text) if word != "per")
