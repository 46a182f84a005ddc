"""The one path by which every file of readings is read."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ...features.errors import InputError
from ...features.notices import Notice
from .advice import advise
from .cells.raw_table import ChoiceError, UnsettledError
from .formats.detection import open_table
from .options import NO_OVERRIDES, ReadOptions, Role, parse_zone, setting
from .readings import Readings
from .series.assembly import assemble
from .series.samples import Samples, take_samples
from .shared_files import FileOnDisk
from .source import NothingToReadError, Source, source_files
from .timestamps.clock import as_index
from .timestamps.date_order import AmbiguousDatesError
from .timestamps.dated_table import DatedTable, date_rows
from .unused_settings import refuse_unused
from .values.cumulative import AmbiguousCounterError

_CORRECTED = "correct|исправ(?!н)"
_UNCORRECTED = (
    r"(\b(un|in|mis|non|not|pre|before|without|to be|not yet|needs?|awaiting) ?|un)correct|incorrect(?!ed)"
    r"|\b(не|до|без|перед) ?исправ"
)


def read_file(
    path: Path | str, *, timezone: str | None, role: Role | None = None, options: ReadOptions = NO_OVERRIDES
) -> Readings:
    """Reads meter or weather data from a file, or from a folder of exports that may overlap.

    The format, encoding, headings, dates, decimal mark and unit are worked out from the content. Counters are
    differenced, and rates become amounts. What could be read in two ways is refused, or leaves a notice.

    Parameters
    ----------
    path : Path or str
        Delimited text, Excel, Parquet, Green Button XML, NEM12, EPW, TMY3, ISD-Lite or Open-Meteo's
        JSON, plain or packed with gzip or zip; or a folder of such files.
    timezone : str or None
        The site's zone, such as "Europe/Oslo" or "UTC+01:00". The result is in it, and times with no
        zone are taken to be in it. With None, a zone that the file names is used, or else UTC.
    role : {"meter", "weather", "table"}, optional
        "meter" gives `energy_kwh`, or `volume_m3` for water. "weather" gives `temperature` in °C.
        "table" needs no particular column. By default, whatever the file has is taken.
    options : ReadOptions, optional
        Settings that overrule what would be worked out. By default there are none.

    Returns
    -------
    Readings
        The numbers in `frame`, with the `notices` and `decisions` that say how they were read.

    Raises
    ------
    InputError
        If the file is absent, damaged, over a size limit or ambiguous. The message gives the file,
        and the line and the option that settles it where there is one. Also if an option can have no effect.
    InsufficientDataError
        If there are too few rows to give an interval, such as one read of a counter.

    Notes
    -----
    Where files disagree, one with "corrected" in its name is used, or else the one that ends later. Gaps are
    not filled, and spikes are not removed.

    Examples
    --------
    A counter in MWh, with the day first and a decimal comma:

    >>> import tempfile
    >>> from pathlib import Path
    >>> lines = ["Date;Reading, MWh", "13.01.2024;120,5", "14.01.2024;121,7", "15.01.2024;123,2"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "heat.csv")
    ...     _ = path.write_text("\\n".join(lines))
    ...     readings = read_file(path, timezone="Europe/Oslo")
    >>> readings.frame["energy_kwh"].tolist()
    [1200.0, 1500.0]
    >>> readings.decisions["values"], readings.unit
    ('counter reads', 'MWh')
    """
    return read_export(path, timezone, role, options, None)


def read_export(
    path: Path | str, timezone: str | None, role: Role | None, options: ReadOptions, stored: pd.Series | None
) -> Readings:
    """As `read_file`. `stored` has the bills of earlier exports by their intervals, which this may cancel."""
    files = source_files(path)
    read = partial(read_sources, [FileOnDisk(file) for file in files], timezone, role, stored=stored)
    try:
        return read(options)
    except ChoiceError as error:
        choice = error.with_traceback(None)
    except UnsettledError as error:
        # Callers copy an error from its message alone.
        raise InputError(str(error)) from None
    raise advise(choice, read, options, role, sum(file.stat().st_size for file in files))


def read_sources(
    sources: Sequence[Callable[[], Source]],
    timezone: str | None,
    role: Role | None,
    options: ReadOptions,
    stored: pd.Series | None = None,
) -> Readings:
    site_zone = parse_zone(timezone) if timezone else None
    files, notices = _sample_files(sources, site_zone, role, options)
    # Arrow would keep the memory of the text for its next use.
    pa.default_memory_pool().release_unused()
    files.sort(key=_precedence)
    _refuse_mixed_folder(files)
    zone = site_zone or files[-1].zone
    refuse_unused(files, role, options)
    joined = assemble(files, zone, stored)

    edges = (as_index(joined.rows[name].to_numpy(), zone) for name in ("moment", "end"))
    index = pd.IntervalIndex.from_arrays(*edges, closed="left")
    codes, hashes = pd.factorize(pd.Series([file.sha256 for file in files]))
    notices += [notice for file in files for notice in file.table.notices]
    notices += joined.notices
    return Readings(
        frame=joined.values.set_axis(index),
        origin=pd.Series(pd.Categorical.from_codes(codes[joined.rows["file"]], hashes), index),
        files={Path(file.table.name).name: file.sha256 for file in files},
        notices=_combined(notices),
        decisions=_decisions(files),
        unit=_meter_unit(files[-1], joined.values),
    )


def _precedence(file: Samples) -> tuple[int, float, str]:
    """Later files overrule earlier ones. Their dates on disk would not survive a copy, so are not used."""
    name = Path(file.table.name.removesuffix(".gz")).stem
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-zа-я])(?=[A-ZА-Я])", " ", name))).lower()
    rank = -1 if re.search(_UNCORRECTED, words) else int(re.search(_CORRECTED, words) is not None)
    return rank, file.rows["moment"].max(), name


def _meter_unit(file: Samples, values: pd.DataFrame) -> str | None:
    if file.unit is None:
        return None
    return file.unit.amount if file.unit.kind == "energy" else "kWh" if "energy_kwh" in values else "m3"


def _sample_files(
    sources: Sequence[Callable[[], Source]], zone: dt.tzinfo | None, role: Role | None, options: ReadOptions
) -> tuple[list[Samples], list[Notice]]:
    """What one file leaves open, the order of its dates or whether it is a counter, the others may settle."""

    def sample(open_source: Callable[[], Source], **settled: object) -> list[Samples]:
        return take_samples(_dated(open_source, options.model_copy(update=settled), role), role, zone)

    files, unsettled, empty = {}, {}, []
    for source in sources:
        try:
            files[source] = sample(source)
        except (AmbiguousDatesError, AmbiguousCounterError) as error:
            unsettled[source] = error
        except NothingToReadError as error:
            empty.append(error)
    if not files:
        raise next(iter([*unsettled.values(), *empty]))
    settled: dict[str, object] = {}
    orders = {file[0].table.decisions.get("date_order") for file in files.values()} - {None}
    if len(orders) == 1:
        settled["date_order"] = orders.pop()
    longest = max((file[0] for file in files.values()), key=lambda file: len(file.rows))
    for source in unsettled:
        files[source] = sample(source, **settled, counter=longest.is_counter)
    for source, (file, *_) in files.items():
        same_column = file.table.decisions.get("column") == longest.table.decisions.get("column")
        if same_column and longest.is_counter and not file.is_counter:
            files[source] = sample(source, **settled, counter=True)
    notices = []
    for cause in empty:
        name = Path(str(cause).partition(": ")[0]).name
        message = f"The file {name} has no readings of this meter."
        notices.append(Notice("file_skipped", message, values={"file": name}))
    return [part for parts in files.values() for part in parts], notices


def _dated(open_source: Callable[[], Source], options: ReadOptions, role: Role | None) -> DatedTable:
    if isinstance(open_source, FileOnDisk) and (shared := open_source.shared_table(options, role)):
        return shared
    source = open_source()
    table, sha256 = open_table(source, options), source.sha256
    del source
    return date_rows(table, sha256)


def _refuse_mixed_folder(files: list[Samples]) -> None:
    def holds(file: Samples) -> str:
        if file.unit is None:
            return "no meter"
        is_water = file.unit.kind == "volume" and not file.is_flow and not file.table.options.heating_value
        return "water" if is_water else "energy"

    for earlier, later in pairwise(file for file in files if file.term is None or file.term == file.terms[0]):
        names = f"{later.table.name} and {Path(earlier.table.name).name}"
        if holds(earlier) != holds(later):
            raise InputError(
                f"{names} hold {holds(later)} and {holds(earlier)}. Keep a folder for each meter."
            )
        meters = [file.table.decisions.get("meter") for file in (later, earlier)]
        if all(meters) and meters[0] != meters[1] and _share_time(earlier, later):
            raise InputError(
                f"{names} hold the meters {meters[0]} and {meters[1]}. Set {setting('meter')} to one."
            )


def _share_time(*files: Samples) -> bool:
    moments = [file.rows["moment"] for file in files]
    return bool(max(times.min() for times in moments) < min(times.max() for times in moments))


def _combined(notices: list[Notice]) -> list[Notice]:
    """One notice for each sentence, however many files gave rise to it."""
    merged: dict[str, Notice] = {}
    for notice in notices:
        earlier = merged.get(notice.message)
        if earlier is not None:
            dates = sorted(filter(None, (earlier.first, earlier.last, notice.first, notice.last)))
            first, last = (dates[0], dates[-1]) if dates else (None, None)
            notice = replace(notice, count=earlier.count + notice.count, first=first, last=last)
        merged[notice.message] = notice
    return list(merged.values())


def _decisions(files: list[Samples]) -> dict[str, str]:
    choices: dict[str, dict[str, None]] = {}
    for file in files:
        for name, value in file.table.decisions.items():
            choices.setdefault(name, {})[{"\t": "tab", " ": "space"}.get(value, value)] = None
    return {name: " | ".join(values) for name, values in choices.items()}
