import datetime as dt
import io

import openpyxl
import pytest
from xlsxwriter import Workbook

from meterproof.pipelines.reports.long_tables import Formula, with_long_tables
from meterproof.pipelines.reports.sheets import BOLD, Sheet

STYLES = [{"num_format": "yyyy-mm-dd hh:mm"}, None, BOLD, {"num_format": "0.0"}, None]
TEXTS = ["=1+1", "<r>&amp;</r>", "Школа №42/1"]


def cells(rows, at_once, data_only):
    buffer, tables = io.BytesIO(), {}
    with Workbook(buffer, {"in_memory": True}) as book:
        Sheet(book, "Before", [9], "").add(["untouched"])
        sheet = Sheet(book, "Table", [9] * len(STYLES), "")
        sheet.add_header(["time", "text", "gaps", "number", "formula"])
        if at_once:
            tables = sheet.reserve(rows, STYLES)
        else:
            for row in rows:
                sheet.add(row, STYLES)
    content = io.BytesIO(with_long_tables(buffer.getvalue(), tables))
    return [
        (
            page.title,
            page.dimensions,
            cell.coordinate,
            cell.value,
            cell.data_type,
            cell.number_format,
            cell.font.b,
        )
        for page in openpyxl.load_workbook(content, data_only=data_only)
        for row in page.iter_rows()
        for cell in row
    ]


@pytest.mark.parametrize("data_only", [False, True])
@pytest.mark.parametrize("count", [0, 1, 2, 30])
def test_a_long_table_reads_as_if_written_cell_by_cell(count, data_only):
    rows = [
        [
            dt.datetime(2024, 2, 28, 23) + dt.timedelta(hours=n),
            TEXTS[n % 3],
            None if n % 2 else n,
            -1e-7 * n / 3,
            Formula(f"=IF(C{n + 2}<0,0,C{n + 2})", n / 7),
        ][: 3 if n % 5 == 4 else None]
        for n in range(count)
    ]
    changed = "XlsxWriter's XML may have changed: see reports/long_tables.py"
    assert cells(rows, True, data_only) == cells(rows, False, data_only), changed
