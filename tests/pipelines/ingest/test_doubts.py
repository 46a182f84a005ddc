"""The reader's doubts, as settings to choose with a trial of each candidate."""

import pickle

import openpyxl
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import ReadOptions
from meterproof.pipelines.ingest.cells.raw_table import UnsettledError
from meterproof.pipelines.ingest.doubts import attempt_reading

DAYS = [f"2023-01-{day}" for day in range(13, 17)]


def table(heading, cells, dates=DAYS):
    return "\n".join([heading, *(f"{date},{cell}" for date, cell in zip(dates, cells, strict=True))])


def attempt(path, role="meter", **options):
    return attempt_reading(path, timezone="Europe/Berlin", role=role, options=ReadOptions(**options))


def totals(doubt):
    return {each.candidate: each.values.sum() for each in doubt.trials if each.values is not None}


MONTHS = [f"01/{month:02}/2023" for month in range(1, 13)]
NINE_DAYS = [f"2023-01-{day}" for day in range(13, 22)]
REFUSED = {
    "column": (table("date,Hall kWh,Shop kWh", ["5,1", "4,2"] * 2), {"Hall kWh": 18, "Shop kWh": 6}),
    "meter": (table("date,meter,kWh", ["A,5", "B,1"] * 4, sorted(DAYS * 2)), {"A": 20, "B": 4}),
    "unit": (table("date,usage", [5, 4] * 2), {"kWh": 18, "MWh": 18_000, "kW": 18 * 24}),
    "date_order": (table("date,kWh", [5, 4] * 6, MONTHS), {"dmy": 54, "mdy": 54}),
    "decimal": (table("date,kWh", ['"1,250"', "1.250"] * 2), {}),
    "counter": (table("date,kWh", range(11, 20), NINE_DAYS), {True: 8, False: 135}),
    "heating_value": (table("date,Gas m3", [5, 4] * 2), {"10.7 kWh/m3": 192.6}),
}


@pytest.mark.parametrize("option", REFUSED)
def test_a_refusal_names_its_setting_and_each_candidate_reads_as_its_trial_did(option, tmp_path):
    (path := tmp_path / "export.csv").write_text(REFUSED[option][0])
    refused = attempt(path)
    (doubt,) = refused.doubts
    assert (refused.readings, doubt.option, doubt.guess) == (None, option, None)
    assert refused.refusal.startswith(str(path))
    assert {name: totals(doubt)[name] for name in REFUSED[option][1]} == pytest.approx(REFUSED[option][1])
    fitting = [each for each in doubt.trials if each.fits]
    assert len(fitting) > 1
    for trial in fitting:
        chosen = attempt(path, **{option: trial.candidate}).readings
        pd.testing.assert_series_equal(chosen.frame.iloc[:, 0].dropna(), trial.values)


def test_a_sheet_that_leaves_more_open_says_what(tmp_path):
    book = openpyxl.Workbook()
    for sheet, heading in ((book.active, "kWh"), (book.create_sheet("Shop"), "usage")):
        for row in [("date", heading), *zip(DAYS, [5, 4] * 2, strict=True)]:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    (doubt,) = attempt(tmp_path / "book.xlsx").doubts
    assert doubt.option == "sheet"
    assert [(each.candidate, each.needs) for each in doubt.trials] == [("Sheet", None), ("Shop", "unit")]


def test_a_guess_is_read_and_can_be_overruled(tmp_path):
    (path := tmp_path / "air.csv").write_text(table("date,temp", [14, 5, 14, 23]))
    found = attempt(path, "weather")
    (doubt,) = found.doubts
    assert (found.refusal, doubt.option, doubt.guess.code) == (None, "unit", "celsius_assumed")
    assert totals(doubt)["°F"] == pytest.approx(-40)
    assert attempt(path, "weather", unit="°F").doubts == []


def test_a_clock_that_ignores_summer_time_offers_its_offset(tmp_path):
    hours = pd.date_range("2023-03-25", periods=72, freq="h")
    (path := tmp_path / "logger.csv").write_text(table("time,kWh", [5, 4] * 36, hours))
    (doubt,) = attempt(path).doubts
    assert (doubt.option, totals(doubt)) == ("timezone", {"UTC+01:00": 324, "Europe/Berlin": 319})


def test_another_process_gets_the_message_of_an_open_setting():
    error = pickle.loads(pickle.dumps(UnsettledError(InputError("no unit"), "unit", ["kWh"])))
    assert (type(error), str(error)) == (InputError, "no unit")
