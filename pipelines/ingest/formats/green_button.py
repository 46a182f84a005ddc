"""Green Button (NAESB ESPI) XML: an Atom feed whose entries are joined by their links."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ....features.units import parse_unit
from .. import limits
from ..cells.meter_names import channel_notice
from ..cells.raw_table import PROJECTED, RawTable, UnsettledError
from ..options import ReadOptions, setting
from ..source import Source
from .channels import channel_table

_UNITS = {"72": "Wh", "31": "J", "132": "Btu", "169": "therm", "38": "W", "134": "l", "128": "gal"}
_UNITS |= {"42": "m3", "167": "m3", "119": "ft3", "120": "ft3"}
_UNITS |= {"130": "UK gal", "156": "l", "157": "l", "166": "m3"}
_NOT_USE = {"61": "VA", "63": "var", "71": "VAh", "73": "varh"}
_SERVICES = {"0": "electricity", "1": "gas", "2": "water", "4": "heat"}
_DIRECTIONS = {"1": "delivered", "19": "exported", "4": "net", "20": "total"}
# Bulk, continuous cumulative, cumulative, summation, latching and bounded quantities.
_REGISTERS = ("1", "2", "3", "9", "13", "14")
# The data qualifiers for a maximum or a minimum, and for the second to fifth of them.
_EXTREMES = ("8", "9", "16", "17", "23", "24", "25")
_DEMAND = "8"
# By their codes, in rising order of doubt.
_QUALITIES = {
    "8": "estimated",
    "9": "interpolated",
    "10": "questionable",
    "15": "weather-normalised",
    "12": PROJECTED,
}


@dataclass
class _AtomEntry:
    kind: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    links: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    readings: list[dict[str, str]] = field(default_factory=list)

    def leads_to(self, other: _AtomEntry) -> bool:
        return not self.links["related"].isdisjoint(other.links["up"] | other.links["self"])


@dataclass
class _Series:
    service: str
    form: dict[str, str]
    readings: list[dict[str, str]]
    point: int

    @property
    def label(self) -> tuple[str, ...]:
        uom, direction = self.form.get("uom", ""), self.form.get("flowDirection", "")
        return tuple(filter(None, (self.service, _DIRECTIONS.get(direction), (_UNITS | _NOT_USE).get(uom))))

    @property
    def is_use(self) -> bool:
        is_import = self.form.get("flowDirection") not in ("19", "4", "20")
        return is_import and self.form.get("uom") not in ("38", *_NOT_USE) and not self.is_peak

    @property
    def is_peak(self) -> bool:
        """Whether its values are extremes, which say nothing of the use between them."""
        is_power = self.form.get("uom") == "38"
        durations = (reading.get("duration", "") for reading in self.readings)
        spans_days = any(seconds.isdigit() and int(seconds) >= 2 * 86400 for seconds in durations)
        is_billed = is_power and (self.is_register or (self.form.get("kind") == _DEMAND and spans_days))
        return self.form.get("dataQualifier") in _EXTREMES or is_billed

    @property
    def is_register(self) -> bool:
        return self.form.get("accumulationBehaviour") in _REGISTERS

    @property
    def tariff(self) -> tuple[str, ...]:
        return tuple(self.form.get(name, "0") for name in ("tou", "cpp", "consumptionTier"))

    @property
    def qualities(self) -> pd.Series:
        default = self.form.get("defaultQuality", "")
        return pd.Series(
            [_QUALITIES.get(each.get("quality", default), "") for each in self.readings], dtype="str"
        )


def recognises(top: str) -> bool:
    return re.match(r"<[?!a-zA-Z]", top) is not None


def parse(source: Source, options: ReadOptions) -> RawTable:
    found = _series(_entries(source))
    if not found:
        raise source.fault(
            "this XML or HTML has no Green Button interval readings. "
            "If it opens in Excel, save it from there as XLSX."
        )
    labels = [(str(number), *series.label) for number, series in enumerate(found, 1)]

    def cells_of(place: int) -> pd.DataFrame:
        return _cells(source, found[place], _unit(source, found[place], options))

    table, places = channel_table(source, options, labels, _supplies(found), cells_of)
    chosen = [found[place] for place in places]
    if len({(series.is_register, series.form.get("uom")) for series in chosen}) > 1:
        raise source.fault("the channels differ in their unit or in being registers, so cannot be added up.")
    if "estimated" in table.cells:
        table.cells["estimated"] = table.cells["estimated"].fillna("0")
    table.title, table.decisions = [chosen[0].service], {"format": "Green Button"} | table.decisions
    table.registers = frozenset("/".join(labels[at]) for at in places if set(found[at].tariff) != {"0"})
    table.assume(counter=chosen[0].is_register, end_included=False)
    if options.meter is None and len(found) == 1 and not chosen[0].is_use:
        table.notices.append(channel_notice(table.decisions["meter"]))
    qualities = pd.concat([series.qualities for series in chosen]).value_counts()
    for quality in qualities.index.intersection([_QUALITIES["10"], _QUALITIES["15"]]):
        message = f"Readings whose quality is given as {quality} were kept, and count as estimates."
        table.notices.append(
            Notice("doubtful_quality", message, int(qualities[quality]), values={"quality": quality})
        )
    return table


def _supplies(found: list[_Series]) -> list[list[int]]:
    """The channels of use, with one meter's tariffs together. A channel of no tariff is their total."""
    uses = [place for place, series in enumerate(found) if series.is_use]
    meters = {(found[place].point, found[place].label) for place in uses}
    if len(meters) != 1 or len({found[place].tariff for place in uses}) < len(uses):
        return [[place] for place in uses]
    return [[place for place in uses if set(found[place].tariff) == {"0"}] or uses]


def _unit(source: Source, series: _Series, options: ReadOptions) -> str:
    uom = series.form.get("uom", "")
    if series.is_peak:
        raise source.fault(
            "the readings are a maximum or minimum, such as peak demand, and give no use. Export the energy."
        )
    if uom not in _UNITS and not options.unit:
        unit = _NOT_USE.get(uom, f"the unit with code {uom}")
        cause = f"are in {unit}, not energy" if uom else "state no unit"
        fault = source.fault(f"the readings {cause}. Set {setting('unit')}, such as Wh or therm.")
        raise UnsettledError(fault, "unit", ("Wh", "therm"))
    return parse_unit(options.unit or _UNITS[uom]).name


def _cells(source: Source, series: _Series, unit: str) -> pd.DataFrame:
    names = ["start", "duration", "value", "block_start", "place"]
    text = pd.DataFrame(series.readings).reindex(columns=names)
    numbers = text.apply(pd.to_numeric, errors="coerce")
    form = pd.to_numeric(pd.Series(series.form, dtype=object), errors="coerce")
    duration = numbers["duration"].fillna(form.get("intervalLength", np.nan))
    start = numbers["start"].fillna(numbers["block_start"] + numbers["place"] * duration)
    multiplier = form.get("powerOfTenMultiplier", 0)
    if not abs(multiplier) <= 12:
        raise source.fault(
            f"the multiplier {series.form['powerOfTenMultiplier']!r} is not a power of ten from -12 to 12."
        )
    value, lines = numbers["value"], [int(reading["line"]) for reading in series.readings]
    faulty = ~(start.between(0, 1e10) & duration.between(0, 1e9)) | (value.isna() & text["value"].notna())
    if faulty.any():
        message = "the reading's start, duration or value is absent or wrong."
        raise source.fault(message, lines[faulty.argmax()])
    seconds = pd.DataFrame({"start": start, "end": start + duration}).round()
    cells = seconds.apply(pd.to_datetime, unit="s", utc=True)
    cells[f"use ({unit})"] = value * 10.0**multiplier if multiplier >= 0 else value / 10.0**-multiplier
    if ((qualities := series.qualities) != "").any():
        cells["estimated"] = qualities.map({"": "0", PROJECTED: PROJECTED}).fillna("1")
    cells.index = pd.Index(lines)
    return cells if duration.any() else cells.drop(columns="end")


def _series(entries: list[_AtomEntry]) -> list[_Series]:
    def related(entry: _AtomEntry | None, kind: str) -> _AtomEntry | None:
        """The linked entry of a kind, or the only one where the links are broken."""
        others = by_kind.get(kind, [])
        linked = [other for other in others if entry and (other.leads_to(entry) or entry.leads_to(other))]
        return linked[0] if linked else others[0] if len(others) == 1 else None

    by_kind: dict[str, list[_AtomEntry]] = {}
    for entry in entries:
        by_kind.setdefault(entry.kind, []).append(entry)
    found: dict[object, _Series] = {}
    for block in (entry for entry in entries if entry.readings):
        reading = related(block, "MeterReading")
        form, point = related(reading, "ReadingType"), related(reading, "UsagePoint")
        service = _SERVICES.get(point.fields.get("kind", ""), "") if point else ""
        key = id(reading) if reading else frozenset(block.links["up"])
        found.setdefault(
            key, _Series(service, form.fields if form else {}, [], id(point))
        ).readings += block.readings
    return list(found.values())


def _entries(source: Source) -> list[_AtomEntry]:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    if len(source.content) > limits.MAX_MARKUP_BYTES:
        raise source.fault(
            f"the XML is over the limit of {limits.MAX_MARKUP_BYTES / 1e6:,.0f} MB. Export it year by year."
        )
    collector = _Collector(source)
    parser = DefusedXMLParser(target=collector, encoding="utf-8")
    collector.line = lambda: int(parser.parser.CurrentLineNumber)
    try:
        parser.feed(source.content.lstrip())
        parser.close()
    except DefusedXmlException:
        raise source.fault("the XML declares entities, which are never expanded. Export it again.") from None
    except ParseError as error:
        raise source.fault(
            f"the XML is damaged or cut off ({error}). If it opens in Excel, save it as XLSX."
        ) from None
    return collector.entries


class _Collector:
    """Keeps what is needed as the parser goes by, so that no tree is built."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.line: Callable[[], int] = int
        self.entries = [_AtomEntry()]
        self.path: list[str] = []
        self.text = ""
        self.block_start, self.place = "", 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition("}")[2]
        if len(self.path) >= limits.MAX_XML_DEPTH:
            raise self.source.fault(
                f"the XML is nested over the limit of {limits.MAX_XML_DEPTH} levels.", self.line()
            )
        entry = self.entries[-1]
        if name == "entry":
            self.entries.append(_AtomEntry())
        elif name == "link":
            entry.links[attributes.get("rel", "")].add(attributes.get("href", "").rstrip("/"))
        elif name == "IntervalReading":
            entry.readings.append(
                {"line": str(self.line()), "block_start": self.block_start, "place": str(self.place)}
            )
            self.place += 1
        if name == "IntervalBlock":
            self.block_start, self.place = "", 0
        if self.path[-1:] == ["content"]:
            entry.kind = name
        self.path.append(name)
        self.text = ""

    def data(self, text: str) -> None:
        self.text += text

    def end(self, _tag: str) -> None:
        name, text, entry = self.path.pop(), self.text.strip(), self.entries[-1]
        self.text = ""
        if not text:
            return
        if "IntervalReading" not in self.path:
            self.block_start = text if name == "start" else self.block_start
            entry.fields.setdefault(name, text)
        elif name in ("start", "duration", "value"):
            entry.readings[-1][name] = text
        elif name == "quality":
            stated = [code for code in _QUALITIES if code in (text, entry.readings[-1].get("quality"))]
            entry.readings[-1]["quality"] = stated[-1] if stated else text

    def close(self) -> None:
        """The parser calls this last."""
