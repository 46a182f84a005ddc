"""NEM12, the Australian interval format. Its days are in market time, UTC+10 all year."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ....features.units import unit_named
from ..cells.meter_names import Label
from ..cells.raw_table import PROJECTED, RawTable
from ..options import ReadOptions, setting
from ..source import Source
from .channels import channel_table

# Substitute and final substitute. E is a forward estimate, and N is no data.
_SUBSTITUTED = ["S", "F"]


@dataclass
class _Day:
    line: int
    unit: str
    values: list[str]
    quality: list[str]
    updated: str


def recognises(top: str) -> bool:
    return re.search(r'(?im)^"?100\W+NEM1[23]|^200,\w{10},.*\n300,\d{8},', top) is not None


def parse(source: Source, options: ReadOptions) -> RawTable:
    channels, replaced = _channels(source)
    labels = [label for label, days in channels.items() if days]
    if not labels:
        raise source.fault(
            "there are no NEM12 interval records. NEM13 files of meter reads are not supported."
        )
    imports: dict[str, list[int]] = {}
    for place, (nmi, suffix) in enumerate(labels):
        if suffix.upper().startswith("E"):
            imports.setdefault(nmi, []).append(place)

    def cells_of(place: int) -> pd.DataFrame:
        return pd.concat([_rows(source, date, day, options) for date, day in channels[labels[place]].items()])

    table, places = channel_table(source, options, labels, list(imports.values()), cells_of)
    table.decisions = {"format": "NEM12"} | table.decisions
    table.assume(timezone="UTC+10:00", counter=False)
    if dates := [date for channel, date in replaced if labels.index(channel) in places]:
        message = "For days that the file gives more than once, the latest version was used."
        table.notices.append(Notice.at("day_revised", message, pd.to_datetime(dates), "info"))
    return table


def _channels(source: Source) -> tuple[dict[Label, dict[str, _Day]], list[tuple[Label, str]]]:
    """The days of each NMI and suffix, and those that came twice."""
    channels: dict[Label, dict[str, _Day]] = {}
    replaced: list[tuple[Label, str]] = []
    label, unit, count, day = ("", ""), "", 0, None
    content = source.content.decode()
    # A spreadsheet may have saved the file again with its own separator and decimal mark.
    separator = found[1] if (found := re.search(r'(?m)^"?[12]00"?([,;|\t])', content)) else ","
    for line, text in enumerate(content.split("\n"), 1):
        fields = [part.strip('" ').replace(",", ".") for part in text.split(separator)]
        if fields[0] == "200":
            if len(fields) < 9 or fields[8].lstrip("0") not in ("1", "5", "10", "15", "30", "60"):
                raise source.fault("the 200 record has no interval length such as 5, 15 or 30 minutes.", line)
            label, unit, count, day = (fields[1], fields[4]), fields[7], 1440 // int(fields[8]), None
        elif fields[0] == "300":
            if (
                not count
                or len(fields) < count + 3
                or not re.fullmatch(r"(?i)[AEFNSV]\d*", fields[count + 2])
            ):
                raise source.fault(
                    f"the 300 record does not have the {count} values that its 200 record promises.", line
                )
            updated = "".join(fields[count + 5 : count + 6])
            day = _Day(line, unit, fields[2 : count + 2], [fields[count + 2][0].upper()] * count, updated)
            earlier = channels.setdefault(label, {}).get(fields[1])
            replaced += [(label, fields[1])] if earlier else []
            if earlier is None or earlier.updated <= updated:
                channels[label][fields[1]] = day
        elif fields[0] == "400":
            span = re.match(r"(\d{1,4}),(\d{1,4}),([A-Z])", ",".join(fields[1:4]).upper())
            if day is None or span is None or not 1 <= int(span[1]) <= int(span[2]) <= count:
                raise source.fault("the 400 record does not fit the day before it.", line)
            day.quality[int(span[1]) - 1 : int(span[2])] = [span[3]] * (int(span[2]) - int(span[1]) + 1)
        elif count and fields[0] not in ("100", "500", "900") and any(fields[2:]):
            raise source.fault(f"{fields[0]!r} does not open a NEM12 record. Correct the line.", line)
    return channels, replaced


def _rows(source: Source, date: str, day: _Day, options: ReadOptions) -> pd.DataFrame:
    if unit_named(day.unit) is None and not options.unit:
        raise source.fault(
            f"the channel is in {day.unit}, not energy. Choose another with {setting('meter')}.", day.line
        )
    try:
        midnight = np.datetime64(f"{date[:4]}-{date[4:6]}-{date[6:]}", "s")
        values = np.array([value or "nan" for value in day.values], dtype=float)
    except ValueError:
        raise source.fault("the 300 record has a faulty date or value. Correct it.", day.line) from None
    edges = midnight + np.arange(len(values) + 1) * (86400 // len(values))
    quality = np.array(day.quality)
    columns = {"start": edges[:-1], "end": edges[1:], "use": np.where(quality == "N", np.nan, values)}
    estimated = np.select([quality == "E", np.isin(quality, _SUBSTITUTED)], [PROJECTED, "1"], "0")
    return pd.DataFrame(columns | {"unit": day.unit, "estimated": estimated}, [day.line] * len(values))
