"""Made-up files in the layouts of real exports. `expected.csv` has each one's sum, or mean temperature."""

import csv
import io
import re
from pathlib import Path

import pytest

from meterproof.pipelines.ingest import read_file
from meterproof.pipelines.ingest.formats.profiles import built_in
from meterproof.pipelines.ingest.source import as_utf8, load

SAMPLES = Path(__file__).with_name("samples")
EXPECTED = {row["file"]: row for row in csv.DictReader((SAMPLES / "expected.csv").read_text().splitlines())}
TABLES = [name for name in EXPECTED if name.endswith((".csv", ".txt"))]


def check(path, name):
    expected = EXPECTED[name]
    readings = read_file(path, timezone=expected["timezone"], role=expected["role"])
    values = readings.frame[expected["column"]].dropna()
    total = values.mean() if expected["role"] == "weather" else values.sum()
    assert (len(values), values.index[0].left.isoformat()) == (int(expected["rows"]), expected["first_start"])
    assert total == pytest.approx(float(expected["total"]), abs=1e-4)
    return readings


@pytest.mark.parametrize("name", EXPECTED)
def test_a_sample_is_read_with_no_setting(name):
    check(SAMPLES / name, name)


def test_every_profile_has_a_sample_that_it_is_recognised_in():
    for stem, profile in built_in().items():
        name = next(name for name in EXPECTED if name.startswith(SAMPLE_OF.get(stem, stem)))
        assert check(SAMPLES / name, name).decisions["profile"] == profile.name


SAMPLE_OF = {"noaa-gsod": "gsod", "noaa-ghcn-daily": "ghcn", "enedis-index": "enedis-daily-index"}


def with_tabs(text):
    if "YEARMODA" in text or "Гкал" in text:
        # The first is aligned by spaces, and in the second only the semicolons show that 5,087 is about five.
        return text
    separator = max(";,", key=text.count) if "\t" not in text else "\t"
    saved = io.StringIO()
    rows = csv.reader(text.removeprefix("sep=,").splitlines(), delimiter=separator)
    csv.writer(saved, delimiter="\t").writerows(rows)
    return saved.getvalue()


def with_other_dates(text):
    """Year first becomes day first with points, and day first with slashes becomes ISO."""
    text = re.sub(r"\b(\d{4})-(\d\d)-(\d\d)(?= |[,;\t])", r"\3.\2.\1", text)
    return re.sub(r"\b(1[3-9]|2\d)/(\d\d)/(\d{4})", r"\3-\2-\1", text)


RESAVED = {
    "upper case in UTF-16": lambda text: text.upper().encode("utf-16"),
    "lower case with tabs": lambda text: with_tabs(text).lower().encode(),
    "other dates in a code page": lambda text: with_other_dates(text).encode(
        "cp1251" if "Гкал" in text else "cp1252"
    ),
}


@pytest.mark.parametrize("way", RESAVED)
@pytest.mark.parametrize("name", TABLES)
def test_a_sample_reads_the_same_when_saved_again(write, name, way):
    text = as_utf8(load(SAMPLES / name), None)[0].decode()
    check(write(RESAVED[way](text)), name)
