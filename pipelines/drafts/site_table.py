"""A site table with a row for each meter of one file."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...features.errors import InputError
from ..ingest import Readings, ReadOptions, read_file
from ..ingest.commodity import commodity_in_label, guess_commodity
from ..ingest.meter_list import list_meters
from ..ingest.options import setting
from ..settings.site_table import NOTE
from ..toml_files import toml_value
from .periods import propose_periods

_LONGEST_NAME = 100


@dataclass(frozen=True)
class ListedMeter:
    """`doubts` say what the user should look at. Without `readings`, the first is why it cannot be read."""

    name: str
    options: ReadOptions
    commodity: str | None = None
    readings: Readings | None = None
    doubts: list[str] = field(default_factory=list)


def read_all_meters(
    path: Path, timezone: str | None, options: ReadOptions, commodity: str | None
) -> list[ListedMeter]:
    """A heating value is for the meters of fuel among them."""
    meters = []
    for name, own in list_meters(path, timezone, _with_heating_value(options, None)).items():
        try:
            meters.append(_read_meter(name, path, timezone, own, commodity, options.heating_value))
        except InputError as error:
            stated = commodity or commodity_in_label(name) or "electricity"
            meters.append(ListedMeter(name, own, stated, doubts=[str(error).partition("\n")[0]]))
    if not any(meter.readings for meter in meters):
        raise InputError(meters[0].doubts[0])
    return meters


def _read_meter(
    name: str,
    path: Path,
    timezone: str | None,
    options: ReadOptions,
    commodity: str | None,
    heating_value: float | str | None,
) -> ListedMeter:
    def read(value: float | str | None) -> Readings:
        return read_file(path, timezone=timezone, role="meter", options=_with_heating_value(options, value))

    try:
        # The reader refuses a heating value unless the use is a volume. Any will do to find the dates.
        readings, is_volume = read(heating_value or 10.0), True
    except InputError as error:
        if setting("heating_value") not in str(error):
            raise
        readings, is_volume = read(None), False
    commodity = commodity or commodity_in_label(readings.decisions.get("meter", name))
    if is_volume and (commodity == "water" or not (commodity or heating_value)):
        readings, is_volume = read(None), False
    unlabelled = replace(readings, decisions=readings.decisions | {"meter": ""})
    commodity = commodity or guess_commodity(unlabelled, path)
    doubts = [notice.message for notice in readings.notices if notice.level == "warning"]
    if is_volume and not heating_value:
        doubts.insert(0, f"It measures a volume of {commodity}. Fill in its `meter.heating_value`.")
    elif readings.unit != "m3" and commodity == "water":
        doubts.insert(0, "It measures energy, and not water. Correct its `commodity`.")
    options = _with_heating_value(options, (heating_value or "") if is_volume else None)
    return ListedMeter(name, options, commodity, readings, doubts)


def _with_heating_value(options: ReadOptions, value: float | str | None) -> ReadOptions:
    return options.model_copy(update={"heating_value": value})


def site_row(meter: ListedMeter, file_keys: Mapping[str, object], weather: Readings | None) -> dict[str, str]:
    """`file_keys` are the meter's `file`, and its `profile` if any. With `weather`, periods are proposed."""
    row, doubts = {"name": meter.name[:_LONGEST_NAME], "commodity": meter.commodity or ""}, meter.doubts
    if weather:
        periods = propose_periods(meter.readings, weather) if meter.readings else None
        row["baseline"], row["reporting"] = periods or ("", "")
        if meter.readings and not periods:
            doubts = [*doubts, "It shares under 13 months with the weather, too little to verify a saving."]
    keys = {**file_keys, **meter.options.given()}
    for key, value in keys.items():
        row[f"meter.{key}"] = value if isinstance(value, str) else toml_value(value)
    return row | {NOTE: " ".join(["CHECK:", *doubts]) if doubts else ""}


def as_csv(rows: Sequence[Mapping[str, str]]) -> bytes:
    """With the mark by which Excel knows UTF-8."""
    headings = sorted(dict.fromkeys(key for row in rows for key in row), key=lambda key: key == NOTE)
    text = io.StringIO()
    writer = csv.DictWriter(text, headings)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig")
