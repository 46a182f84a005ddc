import re
from functools import cache

import numpy as np
import openpyxl
import pytest
from scipy.special import stdtrit

from meterproof.pipelines.reports import write_site_report


def workbook_of(document, folder, **options):
    return openpyxl.load_workbook(write_site_report(document, folder).with_name("savings.xlsx"), **options)


def calculate(sheet, value):
    """Works a cell out from the plain numbers that it rests on, for the few functions in use."""
    if not (isinstance(value, str) and value.startswith("=")):
        return value or 0

    def cells(name, span):
        source = sheet.parent[name] if name else sheet
        return np.array([calculate(source, cell.value) for (cell,) in source[span]])

    def matching(keys, key):
        return keys > 0 if key == ">0" else keys == key

    def reference(match):
        name, span, single = match.groups()
        source = sheet.parent[name] if name else sheet
        return f"cells({name!r}, {span!r})" if span else repr(float(worked_out(source, single)))

    functions = {
        "SUM": sum,
        "SUMPRODUCT": lambda *columns: np.prod(columns, axis=0).sum(),
        "COUNTIF": lambda keys, key: matching(keys, key).sum(),
        "TINV": lambda tails, freedom: stdtrit(freedom, 1 - tails / 2),
        "SQRT": np.sqrt,
        "VARP": np.var,
        "MAX": max,
        "ROUND": round,
        "ABS": abs,
        "IF": lambda test, yes, no: yes if test else no,
        "SUMIF": lambda keys, key, values: values[matching(keys, key)].sum(),
    }
    pattern = r"(?:'(\w+)'!)?(?:([A-Z]+\d+:[A-Z]+\d+)|\b([A-Z]\d+))"
    return eval(re.sub(pattern, reference, value[1:].replace("$", "")), functions | {"cells": cells})


@cache
def worked_out(sheet, cell):
    return calculate(sheet, sheet[cell].value)


def summary_of(book):
    sheet = book["Summary"]
    return {name: calculate(sheet, value) for name, value, *_ in sheet.values}


@pytest.mark.parametrize("which", ["fuzzy", "bills", "hourly", "hostile"])
def test_the_formulas_give_the_reports_figures(which, document_of, tmp_path):
    document = document_of(which)
    book, site = workbook_of(document, tmp_path), document["site"]
    unit, size, summary = site["report_unit"], site["report_unit_size"], summary_of(book)
    assert summary[f"Saving, {unit}"] * size == pytest.approx(document["savings"])
    assert summary[f"Measured use, {unit}"] * size == pytest.approx(document["measured"])
    assert summary["Share of the baseline"] == pytest.approx(document["savings_fraction"])
    assert summary[f"Money saved, {site['currency']}"] == pytest.approx(document["money"]["savings"])
    assert summary["CO₂ avoided, kg"] == pytest.approx(document["co2"]["savings"])
    months = [calculate(book["Months"], cell.value) * size for cell in book["Months"]["F"][4:-1]]
    assert months == pytest.approx([month["savings"] for month in document["verification"]["months"]])


def test_a_price_stands_once_and_a_peak_follows_its_hours(document_of, page_of, tmp_path):
    document = document_of("hourly")
    book, pricing = workbook_of(document, tmp_path), document["verification"]["pricing"]
    demand = [calculate(book["Demand"], cell.value) for cell in book["Demand"]["J"][4:]]
    assert demand == pytest.approx([month["money"]["savings"] for month in pricing["demand_months"]])
    assert len(demand) == 22
    saved = calculate(book["Prices"], book["Prices"]["F5"].value)
    book["Prices"]["C5"] = book["Prices"]["C5"].value + 1
    worked_out.cache_clear()
    assert summary_of(book)["Money saved, EUR"] == pytest.approx(document["money"]["savings"] + saved)
    sections = page_of(document).sections
    assert "=1+1 (22:30-06:00): 0.1 EUR per kWh; from 20 Oct 2023, 0.12" in sections["plan"]
    assert "85 of 510 hours" in sections["prices"]


@pytest.mark.parametrize("which", ["switched", "losses"])
def test_the_formulas_of_a_design_give_its_saving_and_interval(which, document_of, tmp_path):
    document = document_of(which)
    summary = summary_of(workbook_of(document, tmp_path))
    assert [summary["Lower end, kWh"], summary["Upper end, kWh"]] == pytest.approx(document["interval"])
    assert summary["Money saved, EUR"] == pytest.approx(document["money"]["savings"])
    assert summary["Verdict"] == "Saving verified"


def test_each_formula_is_stored_with_its_value(document_of, tmp_path):
    live, stored = (workbook_of(document_of("bills"), tmp_path, data_only=only) for only in (False, True))
    formulas = [cell for sheet in live for row in sheet for cell in row if cell.data_type == "f"]
    assert len(formulas) > 100
    for cell in formulas:
        value = stored[cell.parent.title][cell.coordinate].value
        assert value == pytest.approx(calculate(cell.parent, cell.value))


def test_a_changed_reading_changes_the_saving_and_the_verdict(document_of, tmp_path):
    document = document_of("bills")
    book = workbook_of(document, tmp_path)
    book["Intervals"]["J5"] = book["Intervals"]["J5"].value + 1e6
    summary = summary_of(book)
    assert summary["Saving, kWh"] == pytest.approx(document["savings"] - 1e6)
    assert summary["Verdict"] == "Use increased"


@pytest.mark.parametrize("name", ["=1+1", "<r><t>x</t></r>", "https://example.invalid", "Школа №42/1"])
def test_users_text_stays_text(name, document_of, tmp_path):
    document = document_of("hostile")
    document["site"]["name"] = name
    book = workbook_of(document, tmp_path)
    assert {(sheet["A1"].value, sheet["A1"].data_type, sheet["A1"].hyperlink) for sheet in book} == {
        (name, "s", None)
    }
    assert [cell.data_type for cell in book["Model"]["A"][1:] if cell.value == "=1+1"] == ["s"]


def test_the_workbook_has_the_coefficients_and_says_that_it_is_simulated(document_of, tmp_path):
    document = document_of("provisional", "ru")
    book = workbook_of(document, tmp_path)
    (member,) = document["verification"]["model_details"]["members"]
    listed = {name: value for name, value, *_ in book["Модель"].values}
    assert listed["свободный член"] == pytest.approx(member["equation"]["terms"][0]["coefficient"])
    assert all(sheet["A2"].value.startswith("Данные смоделированы.") for sheet in book)
