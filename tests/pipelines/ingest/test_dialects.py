"""A series written in a random dialect reads back equal, and a damaged file never gives a traceback."""

import contextlib
import csv
import gzip
import io

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import read_file

HEADINGS = {
    "Energy (kWh)": 1,
    "USE_MWH": 1000,
    "Тепло, Гкал": 1163,
    "Расход, кВт·ч": 1,
    "heat [GJ]": 1000 / 3.6,
}
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y", "%Y/%m/%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]


@st.composite
def exports(draw):
    """The bytes of a file, with the zone, edges and kWh that it holds."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    zone = pick("Europe/Berlin", "America/New_York", "Asia/Kolkata", "Australia/Sydney")
    step, count = pick(("15min", 250), ("1h", 70), ("1D", 40))
    first = pick("2023-03-25", "2023-10-28", "2023-11-04", "2023-12-30")
    # Every series has a day past the 12th, or two days, to settle the order of its dates.
    edges = pd.date_range(first, periods=count + 1, freq=step, tz=zone)
    values = np.random.default_rng(draw(st.integers(0, 999))).uniform(1, 5000, count).round(2)
    heading, label = pick(*HEADINGS), pick("start", "end", "both", "counter")
    decimal, thousands = pick((".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"))
    written = np.append(0, values.cumsum()) + 70_000 if label == "counter" else values
    numbers = [f"{value:,.2f}".translate({ord(","): thousands, ord("."): decimal}) for value in written]

    pattern = pick(f"{pick(*DATES)} {pick(*CLOCKS)}", "%Y-%m-%dT%H:%M:%S%z")
    times = list(edges.strftime(pattern))
    columns = {
        "start": {pick("Time", "Дата"): times[:-1]},
        "end": {pick("Interval end", "Конец периода"): times[1:]},
        "both": {"From": times[:-1], "To": times[1:]},
        "counter": {"Time": times},
    }[label] | {heading: numbers}
    names = draw(st.permutations(list(columns)))
    rows = list(zip(*(columns[name] for name in names), strict=True))[:: pick(1, -1)]
    total = [["Total" if name != heading else numbers[0] for name in names]]
    text = io.StringIO()
    form = {"delimiter": pick(*",;\t|"), "quoting": pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)}
    csv.writer(text, lineterminator=pick("\n", "\r\n"), **form).writerows(
        [*pick([], [["Export no. 7"], []]), names, *rows[:9], *pick([], [[]]), *rows[9:], *pick([], total)]
    )
    content = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1251"))
    return pick(bytes, gzip.compress)(content), zone, edges, values * HEADINGS[heading]


@settings(max_examples=60)
@given(export=exports())
def test_a_series_in_any_dialect_reads_back_equal(tmp_path_factory, export):
    content, zone, edges, kwh = export
    path = tmp_path_factory.getbasetemp() / "dialect"
    path.write_bytes(content)
    frame = read_file(path, timezone=zone, role="meter").frame
    assert frame.index.left.equals(edges[:-1])
    assert frame.index.right.equals(edges[1:])
    np.testing.assert_allclose(frame["energy_kwh"], kwh, rtol=1e-9)


@given(export=exports(), place=st.floats(0, 1), length=st.integers(0, 30), junk=st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, export, place, length, junk):
    content, zone, *_ = export
    cut = int(place**2 * len(content))
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(content[:cut] + junk + content[cut + length :])
    with contextlib.suppress(InputError):
        assert read_file(path, timezone=zone).frame.index.is_non_overlapping_monotonic
