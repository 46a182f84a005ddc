"""Each setting of a site reaches the result, through the flow's own stages but with no Prefect."""

import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.features.records import as_json, from_json
from meterproof.features.season import HeatingSeason
from meterproof.models.savings import Calibration
from meterproof.pipelines.audits import expected_saving_kwh
from meterproof.pipelines.records.report import ReportDocument
from meterproof.pipelines.reports import write_site_report
from meterproof.pipelines.reports.attention import concerns_of
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.site import baselines
from meterproof.pipelines.site.corrections import corrections_behind
from meterproof.pipelines.site.data import load_data
from meterproof.pipelines.site.document import Findings, build_document
from meterproof.pipelines.site.forecasting import ForecastNight
from meterproof.pipelines.site.frozen_terms import baseline_flags, require_same_structure
from meterproof.pipelines.site.ingestion import ingest_files
from meterproof.pipelines.site.verification import read_side_files
from meterproof.pipelines.site.withdrawals import withdrawal_flags
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.store.site import SiteStore
from projects import codes, edit, make_project, simulated_days, write_readings

AUDIT = Path(__file__).parents[2] / "configs" / "audit-riser.toml"


@pytest.fixture
def folder(tmp_path):
    return make_project(tmp_path, until="2023-12-31", head='model = "degree_day"')


def ingested(folder, settings=""):
    with (folder / "meterproof.toml").open("a") as file:
        file.write(settings + "\n")
    site, store = load_project(folder)[0].sites[0], SiteStore(Layout(folder).site_store("Hall"))
    return site, load_data(site, store, ingest_files(site, folder, store)), store


def reported(folder, settings=""):
    site, data, _ = ingested(folder, settings)
    frozen = baselines.fit_site_baseline(site, data, folder, compare=())
    findings = Findings(site, data, frozen, read_side_files(site, folder))
    document = build_document(load_project(folder)[0].header, site, data, findings, audit={"inputs": {}})
    write_site_report(document, folder / "report")
    return as_json(document)


def test_prices_emissions_and_amounts_are_converted_from_their_own_units(folder):
    plain = reported(folder)
    report = reported(
        folder,
        """
report_unit = "Гкал"
tariff = { currency = "RUB", price = 2326, per = "Gcal", changes = [{ start = 2023-07-01, price = 3489 }] }
emission_factor = { kg_co2 = 200, per = "MWh" }
adjustments = [{ reason = "Annex", start = 2023-03-01, end = 2023-03-10, per_day = "0.36 GJ" }]
measures = [{ name = "Boiler", expected_saving = "50 MWh" }]""",
    )
    months = [month["savings"] for month in report["verification"]["months"]]
    assert report["savings"] == pytest.approx(plain["savings"] + 1000)
    assert report["money"]["savings"] == pytest.approx(2 * sum(months[:6]) + 3 * sum(months[6:]))
    assert report["co2"]["savings"] == pytest.approx(0.2 * report["savings"])
    assert report["verification"]["measures"][0]["expected_per_year"] == 50_000
    assert (report["unit"], report["site"]["report_unit"]) == ("kWh", "Gcal")


def test_a_measure_takes_its_expected_saving_from_an_audit(folder):
    shutil.copy(AUDIT, folder)
    report = reported(folder, 'measures = [{ name = "Riser", audit = "audit-riser.toml" }]')
    assert report["verification"]["measures"][0]["expected_per_year"] == expected_saving_kwh(AUDIT) > 0


def test_comparison_meters_remove_a_drop_that_all_share(folder):
    write_readings(folder, "2023-12-31", sites=4)
    report = reported(folder, 'comparison_meters = ["meter1.csv", "meter2.csv", "meter3.csv"]')
    assert report["savings_fraction"] == pytest.approx(0, abs=0.01)
    assert report["verdict"] == "not_distinguishable"


def test_colder_rooms_are_noticed(folder):
    days = simulated_days()
    days.assign(temperature_c=21 - 2 * (days.index.year - 2022))[["temperature_c"]].to_csv(
        folder / "rooms.csv"
    )
    indoor = reported(folder, 'indoor_temperature = "rooms.csv"')["verification"]["indoor"]
    assert (indoor["baseline_c"], indoor["reporting_c"]) == pytest.approx((21, 19))


def test_an_own_calibration_sets_the_interval(folder):
    site, data, _ = ingested(folder)
    stored = baselines.fit_site_baseline(site, data, folder, compare=()).model.to_dict()["calibration"]
    stored["curves"]["daily"]["coefficients"][0] += 3
    (folder / "own.json").write_text(json.dumps(Calibration.from_dict(stored).to_dict()))
    assert reported(folder)["verdict"] == "verified"
    assert reported(folder, 'calibration = "own.json"')["verdict"] == "not_distinguishable"


def test_water_is_counted_in_cubic_metres(folder):
    edit(folder / "meterproof.toml", '"gas"', '"water"')
    edit(folder / "meter0.csv", "kwh", "litres")
    report = reported(folder)
    assert (report["unit"], report["site"]["report_unit"]) == ("m3", "m3")
    assert report["measured"] == pytest.approx(simulated_days().loc["2023", "kwh"].sum() / 1000)


def test_bills_take_their_own_mean_temperature_and_monthly_totals(folder):
    days = simulated_days()
    days["tonnes"] = 5 + (days.index.month * 5 + days.index.year) % 7
    days["kwh"] += 30 * days["tonnes"]
    months = days.resample("MS").agg({"kwh": "sum", "temperature_c": "mean", "tonnes": "sum"})
    for file in ("meter0.csv", "weather.csv"):
        months.to_csv(folder / file)
    report = reported(folder, 'factors = [{ name = "tonnes", file = "meter0.csv", total = true }]')
    assert (report["resolution"], report["verification"]["factors"]["used"]) == ("billing", ["tonnes"])
    assert report["savings"] == pytest.approx(simulated_days().loc["2023", "kwh"].sum() * 3 / 7, rel=0.05)


def test_use_after_the_baseline_changes_nothing_that_is_frozen(folder):
    edit(folder / "meterproof.toml", "degree_day", "auto")
    before = baselines.fit_site_baseline(*ingested(folder)[:2], folder)
    use = simulated_days()["kwh"]
    use.where(use.index.year == 2022, use * 0.5).to_csv(folder / "meter0.csv")
    site, data, _ = ingested(folder)
    assert data.usage.iloc[-1] == pytest.approx(use.iloc[-1] * 0.5)
    assert baselines.fit_site_baseline(site, data, folder).to_dict() == before.to_dict()


def test_a_baseline_waits_for_the_end_of_its_period(folder):
    write_readings(folder, "2022-12-30")
    assert baselines.baseline_unfinished(*ingested(folder)[:2]).code == "baseline_unfinished"
    write_readings(folder, "2022-12-31")
    assert baselines.baseline_unfinished(*ingested(folder)[:2]) is None
    assert "reporting_not_begun" in codes(reported(folder))


def test_a_baseline_waits_for_a_late_factor(folder):
    simulated_days().loc[:"2022-10-31", "kwh"].rename("loaves").to_csv(folder / "loaves.csv")
    site, data, _ = ingested(folder, 'factors = [{ name = "loaves", file = "loaves.csv" }]')
    assert baselines.baseline_unfinished(site, data).values["dataset"] == 'factors["loaves"]'


def freeze(folder, settings=""):
    site, data, store = ingested(folder, settings)
    revisions = ingest_files(site, folder, store)
    return baselines.freeze(store, site, baselines.fit_site_baseline(site, data, folder, ()), revisions, None)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("Europe/London", "UTC", "`timezone` is not as it was"),
        ("meter3.csv", "meter0.csv", "`comparison_meters` is not as it was"),
        (
            '"meter0.csv"',
            '{ file = "meter0.csv", unit = "MJ" }',
            "read the baseline period of meter differently",
        ),
    ],
)
def test_what_the_frozen_model_cannot_take_is_refused(folder, cli, old, new, said):
    write_readings(folder, "2023-12-31", sites=4)
    freeze(folder, 'comparison_meters = ["meter1.csv", "meter2.csv", "meter3.csv"]')
    edit(folder / "meterproof.toml", old, new)
    code, _, error = cli("check", folder)
    assert (code, said in error, "--rebaseline" in error) == (2, True, True)


def test_accuracy_and_baseline_closures_stay_frozen_and_a_new_rule_is_shown(folder):
    edit(folder / "meterproof.toml", '"meter0.csv"', '{ file = "meter0.csv", accuracy = 0.15 }')
    edit(folder / "meterproof.toml", "degree_day", "regression")
    frozen = freeze(folder, 'closures = ["2022-12-10..2023-01-05"]')

    def verified(settings=""):
        site, data, store = ingested(folder, settings)
        flags = baseline_flags(site, frozen, store, frozen.revisions)
        return Findings(site, data, frozen, read_side_files(site, folder)).verification.interval, flags

    interval, flags = verified()
    edit(folder / "meterproof.toml", "0.15", "0")
    edit(folder / "meterproof.toml", "2023-01-05", "2023-06-30")
    later_interval, later_flags = verified('missing = "no_savings"')
    assert (later_interval, flags) == (interval, [])
    assert [flag.values["settings"] for flag in later_flags] == [
        "closures, meter.accuracy",
        "missing, closures",
    ]


def test_bills_and_daily_weather_still_count_once_a_logger_takes_over(folder):
    days, expected = simulated_days(), simulated_days().loc["2023", "kwh"].sum()
    days.loc[:"2023-03", "kwh"].resample("MS").sum().to_csv(folder / "meter0.csv")
    ingested(folder)
    days.loc["2023-04":, "kwh"].to_csv(folder / "meter0.csv")
    hours = pd.date_range("2023-10-01", "2024-01-01", freq="h", tz="Europe/London", inclusive="left")
    air = days["temperature_c"].reindex(hours.tz_localize(None).normalize())
    air.set_axis(hours).rename_axis("time").to_csv(folder / "weather.csv")
    report = reported(folder)
    assert (report["resolution"], len(report["verification"]["months"])) == ("billing", 12)
    assert report["measured"] == pytest.approx(expected)
    assert report["savings_fraction"] == pytest.approx(0.3, abs=0.01)


def test_a_jump_in_use_is_flagged_as_drift_and_brings_the_contest_forward(folder):
    use, kept, contests = simulated_days()["kwh"], {}, []
    use["2023-06-02":] *= [1.5, 0.4, 2.0] * 71
    for day in pd.date_range("2023-06-01", "2023-06-04"):
        use[:day].to_csv(folder / "meter0.csv")
        site, data, store = ingested(folder, "" if kept else 'forecast = { model = "regression" }')
        night = ForecastNight(site, data, None, kept)
        night.refresh(store, None, print)
        night.section()
        kept = night.state
        contests.append(night.contest is not None)
    assert contests == [True, False, False, True]
    assert [notice.code for notice in night.notices] == ["forecast_drift"]


def test_too_few_readings_give_a_reason_instead_of_a_forecast(folder):
    write_readings(folder, "2022-01-20")
    site, data, store = ingested(folder)
    night = ForecastNight(site, data, None, {})
    night.refresh(store, None, print)
    assert night.section() is None
    assert night.notices[-1].code == "no_forecast"


def test_a_measures_date_and_the_weekend_reach_the_result(folder):
    measures = (
        'measures = [{ name = "Boiler", cost = 900 }, { name = "Roof", installed = 2024-06-01, cost = 900 }]'
    )
    result = reported(folder, f'weekend = ["Fri", "sat"]\n{measures}')["verification"]
    assert ([each["share"] for each in result["measures"]], result["weekend"]) == (
        [pytest.approx(1), 0],
        [4, 5],
    )
    assert "none of the saving is its own" in (folder / "report" / "report.html").read_text()


def test_outages_are_shown_one_by_one_and_only_while_they_are_news(folder):
    usage = simulated_days()[["kwh"]]
    usage.loc[pd.to_datetime(["2023-02-01", "2023-12-02", "2023-12-28"])] = 0
    usage.to_csv(folder / "meter0.csv")
    flags = as_json(concerns_of(from_json(ReportDocument, reported(folder)))[1])
    assert [(each["first"], each["last"]) for each in flags] == [("2023-12-02",) * 2, ("2023-12-28",) * 2]


def test_check_dates_an_outage_of_the_baseline_before_it_is_frozen(folder, cli):
    usage = simulated_days()[["kwh"]]
    usage.loc["2022-02-05":"2022-02-15"] = 0
    usage.to_csv(folder / "meter0.csv")
    line = 'baseline_exclude = ["2022-02-05..2022-02-15"]'
    out = cli("check", folder)[1]
    assert (line in out, "the data suffices" in out) == (True, False)
    ingested(folder, line)
    assert "the data suffices" in cli("check", folder)[1]


def test_a_large_withdrawal_is_flagged_until_the_user_agrees(folder, cli):
    def flags():
        site, data, store = ingested(folder)
        found = withdrawal_flags(site, store, ingest_files(site, folder, store))
        return len(data.usage), [(each.code, each.first, each.last) for each in found]

    ingested(folder)
    usage, march = simulated_days()[["kwh"]], ("2023-03-01", "2023-03-31")
    usage.drop(usage.loc["2023-03"].index).to_csv(folder / "meter0.csv")
    assert flags() == (730, [("withdrawal_held", *march)])
    assert "kept until you agree" in cli("readings", folder, "Hall")[1]
    assert cli("readings", folder, "Hall", "--withdraw")[0] == 0
    assert flags() == (699, [("withdrawal_agreed", *march)])
    assert cli("readings", folder, "Hall", "--withdraw")[0] == 2


def test_an_electricity_counter_that_repeats_a_read_and_catches_up_loses_nothing(folder):
    usage = simulated_days()["kwh"]
    reads = usage.cumsum().shift(fill_value=0).mask(usage.index.day % 9 == 2).ffill() + 10_000
    reads.round(1).rename("reading kWh").to_csv(folder / "meter0.csv")
    edit(folder / "meterproof.toml", '"gas"', '"electricity"')
    report = reported(folder)
    assert (report["verdict"], report["savings_fraction"]) == ("verified", pytest.approx(0.3, abs=0.01))
    assert report["verification"]["days"] == 364


def test_stored_readings_can_be_withdrawn_by_date(folder, cli):
    ingested(folder)
    assert cli("readings", folder, "Hall", "--withdraw", "2023-12-30..2023-12-31")[0] == 0
    assert len(ingested(folder)[1].usage) == 728


def test_an_old_reports_shares_of_no_saving_yet_are_explained(tmp_path):
    folder = make_project(tmp_path, until="2022-12-31", head='model = "degree_day"')
    report = reported(folder, 'measures = [{ name = "Lamps" }]')
    assert report["verification"]["months"] == []
    again = from_json(ReportDocument, report)
    report["audit"]["versions"]["meterproof"] = "0.1.0"
    assert list(corrections_behind(report, again, ["verification.measures[0].share"])) == ["measure_dates"]


def test_a_later_seasons_dates_are_routine_and_a_change_to_the_baselines_is_flagged(folder):
    site, data, store = ingested(folder, 'heating_season = ["10-15..04-15"]')
    revisions = ingest_files(site, folder, store)
    frozen = baselines.freeze(
        store, site, baselines.fit_site_baseline(site, data, folder, ()), revisions, None
    )

    def declared(*seasons):
        now = site.model_copy(update={"heating_season": HeatingSeason.parse(seasons)})
        result = Findings(now, data, frozen, read_side_files(now, folder)).verification
        flags = [each.code for each in baseline_flags(now, frozen, store, revisions)]
        return flags, result.heating_season.reporting[-1].first

    assert declared("10-15..04-15", "2023-10-02..") == ([], "2023-10-02")
    assert declared("10-15..04-15", "2022-10-02..")[0] == ["baseline_settings_changed"]
    assert "terms_changed" in declared("10-01..04-15")[0]


def plant_project(folder, side):
    """The hall is the one consumer of a network whose leak triples in 2023."""
    days = simulated_days()
    leak_t_h = np.where(days.index.year == 2023, 0.15, 0.05)
    readings = {
        "supply_c": 80.0,
        "return_c": 40.0,
        "flow_t_h": 5.0,
        "far_supply_c": 79.0,
        "makeup_t_h": leak_t_h,
    }
    pd.DataFrame(readings, days.index).to_csv(folder / "network.csv")
    days["kwh"].to_csv(folder / "consumer.csv")
    (days["kwh"] + 24 * 1.163 * 55 * leak_t_h).to_csv(folder / "meter0.csv")
    sizes = "length_m = 500, diameter_m = 0.05, ground_c = 8, as_feature = false"
    files = 'readings = "network.csv", consumers = ["consumer.csv"]'
    return f'network = {{ {files}, {sizes}, measure_side = "{side}" }}'


@pytest.mark.parametrize("side", ["consumers", "network"])
def test_only_the_measures_side_of_a_network_is_in_the_saving(folder, side):
    report, use = reported(folder, plant_project(folder, side)), simulated_days().loc["2023", "kwh"].sum()
    saved, leaked = use * 0.3 / 0.7, 365 * 24 * 1.163 * 55 * 0.1
    assert report["savings"] == pytest.approx(saved if side == "consumers" else -leaked, rel=0.03)
    sheet = openpyxl.load_workbook(folder / "report" / "savings.xlsx", data_only=True)["Intervals"]
    model, adjustment, baseline, other_side = (sheet[column][-1].value for column in "GHIP")
    assert other_side == pytest.approx(report["verification"]["series"]["other_side"][-1])
    assert model + adjustment + other_side == pytest.approx(baseline)
    assert "other_side_applied" in [each.code for each in concerns_of(from_json(ReportDocument, report))[1]]


def test_the_side_of_the_measure_is_frozen(folder):
    site, data, store = ingested(folder, plant_project(folder, "network"))
    frozen = baselines.freeze(store, site, baselines.fit_site_baseline(site, data, folder, ()), {}, None)
    assert Findings(site, data, frozen, read_side_files(site, folder)).verification.breakdown.other_side < 0
    edit(folder / "meterproof.toml", 'side = "network"', 'side = "consumers"')
    with pytest.raises(InputError, match="measure_side` is not as it was"):
        require_same_structure(load_project(folder)[0].sites[0], frozen)


def test_a_consumers_meter_that_stops_is_left_out_and_named_first(folder):
    network, use = plant_project(folder, "network"), simulated_days()["kwh"]
    use.mask(use.index >= "2023-12-01", 0).to_csv(folder / "consumer.csv")
    report = reported(folder, network)
    assert report["savings"] == pytest.approx(-333 * 24 * 1.163 * 55 * 0.1, rel=0.03)
    assert "consumer_meter_stopped" in [
        each.code for each in concerns_of(from_json(ReportDocument, report))[1]
    ]


def test_a_baseline_waits_only_for_the_end_of_its_last_season(folder):
    write_readings(folder, "2022-04-24")
    edit(folder / "meterproof.toml", "2022-01-01..2022-12-31", "2022-01-01..2022-04-30")
    assert baselines.baseline_unfinished(*ingested(folder, 'heating_season = "10-15..04-24"')[:2]) is None
