import datetime as dt
import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest.formats.detection import read_table

CLEAN = "date,kwh\n2024-01-14,1200.5\n2024-01-15,980\n2024-01-16,1100.25\n"
RUSSIAN = "Дата;Расход, кВт·ч\n14.01.2024;1 200,5\n15.01.2024;980\n16.01.2024;1\xa0100,25\n"


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return content.getvalue()


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


DAYS = [dt.datetime(2024, 1, day) for day in (14, 15, 16)]
ROWS = list(zip(DAYS, [1200.5, 980, 1100.25], strict=True))
TWINS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1251": RUSSIAN.encode("cp1251"),
    "cp866": RUSSIAN.encode("cp866"),
    "cp1252": CLEAN.replace("kwh", "Wärme (kWh)").encode("cp1252"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(export=CLEAN),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "newest first": "date,kwh\n2024-01-16,1100.25\n2024-01-15,980\n2024-01-14,1200.5",
    "title": "Report of 2024-02-01\nAccount,12345\nPeriod,2024-01-14,2024-01-16\n\n" + CLEAN,
    "unit in title": "Daily use, kWh\n" + CLEAN.replace("kwh", "value"),
    "units row": CLEAN.replace("date,kwh", "DATE,USE\n,kWh"),
    "merged headings": CLEAN.replace("date,kwh", "Date,Electricity,\n,kWh,£"),
    "numbered headings": "Дата;Q;Прим.\n;кВт·ч;\n1;2;3\n" + RUSSIAN.partition("\n")[2],
    "totals": CLEAN + ",\nTotal,3280.75\nAverage,1093.6\nPrinted by the portal\n",
    "unnamed totals": CLEAN + ",3280.75\n",
    "dated totals": CLEAN.replace("kwh", "kwh,note") + "2024-01-16,3280.75,Total\n",
    "long title": "".join(f"Key {row},{row}\n" for row in range(30)) + CLEAN,
    "two-digit years": "date,kwh\n14/01/24,1200.5\n15/01/24,980\n16/01/24,1100.25\n",
    "last minute": CLEAN.replace(",1", " 23:59,1").replace(",9", " 23:59,9"),
    "early note": CLEAN.replace("kwh", "kwh,note").replace("1200.5", "1200.5,new\nMeter checked"),
    "page break": CLEAN.replace("2024-01-16", "\ndate,kwh\n2024-01-16"),
    "thousands": 'date,kwh\n2024-01-14,"1,200.5"\n2024-01-15, "980"\n2024-01-16,"1,100.25"\n',
    "units in cells": "date,use\n2024-01-14,1200.5 kWh\n2024-01-15,0.98 MWh\n2024-01-16,1100.25kWh\n",
    "unit column": "date,value,unit\n2024-01-14,1200.5,kWh\n2024-01-15,980000,Wh\n2024-01-16,1100.25,kWh\n",
    "ragged": 'date,kwh,note\n2024-01-14,1200.5\n2024-01-15,980,"two\nlines"\n2024-01-16,1100.25,,\n',
    "row numbers": ",date,kwh\n0,2024-01-14,1200.5\n1,2024-01-15,980\n2,2024-01-16,1100.25\n",
    "xlsx": workbook(
        Notes=[["Exported by hand"]], Data=[["Title"], [], ["Date", "kWh"], *ROWS, ["Total", 1]]
    ),
    "parquet": pd.DataFrame(ROWS, columns=["date", "kwh"]).set_index("date").rename_axis(None).to_parquet(),
}


@pytest.mark.parametrize("name", TWINS)
def test_an_untidy_file_reads_as_its_clean_twin(read, name):
    result = read(TWINS[name])
    assert result.values == [1200.5, 980, 1100.25]
    assert (result.starts, result.ends[-1]) == (["2024-01-14", "2024-01-15", "2024-01-16"], "2024-01-17")


def daily(*cells, separator=";"):
    rows = [f"2024-01-{day:02}{separator}{cell}\n" for day, cell in enumerate(cells, 1)]
    return f"date{separator}kwh\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "12.5"], [1234, 12.5]),
        (["1.234", "1.000,5"], [1234, 1000.5]),
        (["1.234", "850"], [1234, 850]),
        (["2,345", "1,234"], [2.345, 1.234]),
        (["(5.5)", "7-", "−1", "1e3", "1'200"], [-5.5, -7, -1, 1000, 1200]),
        (["n/a", "5", "#DIV/0!", "inf", "-9999"], [None, 5, None, None, None]),
    ],
)
def test_spellings_of_numbers(read, cells, values):
    assert read(daily(*cells)).values == values


def test_a_number_with_two_readings_is_refused_until_the_mark_is_set(read):
    text = daily('"2,345"', '"1,234"', separator=",")
    with pytest.raises(InputError, match=r"meter.csv, line 2: 2,345 .* `decimal` \(--decimal\)"):
        read(text)
    assert read(text, decimal=".").values == [2345, 1234]
    assert read(text, decimal=",").values == [2.345, 1.234]


def test_a_workbooks_own_numbers_do_not_settle_typed_text(read):
    with pytest.raises(InputError, match="line 3: 1,234"):
        read(workbook(Data=[["Date", "Gcal"], [DAYS[0], 1.5], [DAYS[1], "1,234"]]))


def test_an_unreadable_cell_is_missing_and_named_by_its_line(read):
    result = read("Title\n\n" + daily("5", "about 6", "4"))
    assert result.values == [5, None, 4]
    assert result.codes["unreadable_value"].values == {"column": "kwh", "line": 5, "text": "'about 6'"}


def test_several_sheets_need_a_choice(read):
    book = workbook(A=[["Date", "kWh"], *ROWS], B=[["Date", "MWh"], *ROWS])
    with pytest.raises(InputError, match=r"`sheet` \(--sheet\) to one of 'A', 'B'"):
        read(book)
    assert read(book, sheet="b").values[1] == 980_000


def test_the_layout_can_be_set(read):
    text = "x#y\n2024-01-14#3\n2024-01-15#2\n".encode("utf-16-be")
    assert read(text, separator="#", header_line=1, encoding="utf-16-be", unit="kWh").values == [3, 2]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        ("date,kwh\n", "no rows with numbers"),
        ("date,kwh\n2024-01-01,5\n", "one row does not show how long"),
        ("date,kwh\n2024-01-01,12\n2024-01-02,12,5\n", "line 3: the row has more fields"),
        ('date,kwh\n2024-01-01,12\n2024-01-02,"7\n2024-01-03,8\n', "line 3: a quotation mark"),
        ("date,kwh\nsoon,12\n2024-01-02,7\n2024-01-03,8\n", "line 2: 'soon' is not a date"),
        ("date,kwh\n2024-01-01,\n2024-01-02,\n", "'kwh' holds no numbers"),
        (CLEAN + "date,MWh\n2024-01-17,1\n", "line 5: a second table"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged or cut off"),
        (zipped(a=CLEAN, b=CLEAN), "has 2 data files"),
        (TWINS["xlsx"][:-300], "damaged or cut off"),
        (TWINS["parquet"][:-20], "Parquet file is damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook is damaged"),
        (b"%PDF-1.7", "a PDF cannot be read"),
        (bytes(range(256)), "this is not text"),
        ("<html><table></table></html>", "save it from there as XLSX"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_broken_file_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_plain_table_keeps_its_text_and_lines(write):
    table = read_table(
        write("Pipes\n\nname;length, m;laying\nMain;120,5;buried\nSpur;ask;\nEnd;7;air\nTotal;127,5;\n")
    )
    assert table.index.tolist() == [4, 5, 6]
    assert table["length, m"].tolist() == [120.5, "ask", 7]
    assert table["laying"].dropna().tolist() == ["buried", "air"]


ARCHIVE = "Дата;Q, Гкал\n14.01.2024;2,5\n15.01.2024;2,1\n16.01.2024;2,4\nИтого;7\n\n"
COUNTERS = "13.01.2024;5000\n16.01.2024;5007\n"


@pytest.mark.parametrize("heading", ["", "Дата;Q, Гкал\n", "Время;Q\n"])
@pytest.mark.parametrize("caption", ["Показания интеграторов", "Показания прибора", "Integrator values"])
def test_counters_below_the_totals_are_left_out(read, caption, heading):
    result = read(f"{ARCHIVE}{caption}\n{heading}{COUNTERS}")
    pd.testing.assert_frame_equal(result.frame, read(ARCHIVE).frame)
    assert result.codes["totals_row"].values == {"line": 5}


def test_counters_among_the_readings_are_refused(read):
    with pytest.raises(InputError, match="line 7: a table of counter readings"):
        read(f"{ARCHIVE}Показания интеграторов\n{COUNTERS}Дата;Q, Гкал\n17.01.2024;2,2\n")


@pytest.mark.parametrize("between", ["Отчёт о показаниях", "Всего нарастающим итогом;7"])
def test_readings_after_a_page_title_or_a_running_total_are_kept(read, between):
    result = read(f"{ARCHIVE}{between}\n17.01.2024;2,2\n18.01.2024;2,6\n19.01.2024;2\n")
    assert len(result.values) == 6
