import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import limits

TABLE = "date,kwh\n" + "".join(f"2024-01-{day:02},{day % 3}\n" for day in range(1, 29))
ENTITY = '<!DOCTYPE feed [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>'


def workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in TABLE.splitlines():
        book.active.append(line.split(","))
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("MAX_FILE_BYTES", 100, TABLE),
        ("MAX_UNPACKED_BYTES", 100, gzip.compress(TABLE.encode())),
        ("MAX_MARKUP_BYTES", 100, workbook()),
        ("MAX_MARKUP_BYTES", 5, "<feed></feed>"),
        ("MAX_MARKUP_BYTES", 5, '{"hourly": {}}'),
        ("MAX_WORKBOOK_CELLS", 10, workbook()),
        ("MAX_ROWS", 10, TABLE),
        ("MAX_ROWS", 10, pd.DataFrame({"kwh": range(20)}).to_parquet()),
        ("MAX_CELLS", 10, TABLE),
        ("MAX_COLUMNS", 1, TABLE),
        ("MAX_LINE_BYTES", 10, TABLE),
        ("MAX_SPAN_YEARS", 0.01, TABLE),
    ],
    ids=lambda value: str(value)[:18],
)
def test_past_a_limit_a_file_is_refused(read, monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="over the limit"):
        read(content)


def test_deep_nesting_is_refused(read):
    with pytest.raises(InputError, match="nested over the limit of 40 levels"):
        read("<a>" * 1000 + "</a>" * 1000)
    with pytest.raises(InputError, match="JSON is damaged"):
        read("[" + '{"a":[' * 100_000)


def test_xml_entities_are_never_expanded(read):
    with pytest.raises(InputError, match="entities, which are never expanded"):
        read(f"{ENTITY}<feed>&b;</feed>")


def test_nor_are_those_in_a_workbook(read):
    altered = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook())) as old, zipfile.ZipFile(altered, "w") as new:
        for name in old.namelist():
            new.writestr(name, (ENTITY.encode() if "sheet1" in name else b"") + old.read(name))
    with pytest.raises(InputError, match="EntitiesForbidden"):
        read(altered.getvalue())
