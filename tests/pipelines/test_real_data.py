import json

import pandas as pd
import pytest

from meterproof.models.savings import check_sufficiency, fit_baseline, measure_savings
from meterproof.pipelines.ingest import ReadOptions, read_file
from projects import meterproof, report_of

NMECR_SAVINGS_KWH = 408_142
PERIODS = {"baseline": "2012-03-01..2013-02-28", "reporting": "2014-03-01..2015-02-28"}


@pytest.fixture(scope="module")
def project(shared_data, tmp_path_factory, prefect_api):
    folder = tmp_path_factory.mktemp("real")
    (folder / "meterproof.toml").write_text(f"""
[[sites]]
name = "Retrofit"
timezone = "UTC"
commodity = "electricity"
meter = "{shared_data}/retrofit_daily/usage.csv"
weather = "{shared_data}/retrofit_daily/weather.csv"
baseline = "{PERIODS["baseline"]}"
reporting = "{PERIODS["reporting"]}"

[[sites]]
name = "Sønderborg"
timezone = "UTC"
country = "DK"
commodity = "heat"
meter = "{shared_data}/load/sonderborg_heat.csv"
weather = "{shared_data}/load/sonderborg_heat.csv"
""")
    meterproof("run", folder, **prefect_api)
    return folder


def test_a_real_retrofit_agrees_with_nmecr_but_for_the_terms_shown(project):
    report = report_of(project, "Retrofit")
    terms = report["verification"]["breakdown"]
    assert report["measured"] == pytest.approx(5_103_905, abs=1)
    assert terms["plain_savings"] == pytest.approx(NMECR_SAVINGS_KWH, rel=0.05)
    assert report["savings"] == pytest.approx(
        terms["plain_savings"] + terms["model_form"] + terms["carried_level"]
    )


def test_verify_gives_the_same_as_the_flow(project, shared_data, cli):
    files = shared_data / "retrofit_daily"
    periods = [f"--{name}={period}" for name, period in PERIODS.items()]
    code, out, _ = cli(
        "verify", "--meter", files / "usage.csv", "--weather", files / "weather.csv", *periods, "--json"
    )
    result, report = json.loads(out), report_of(project, "Retrofit")
    assert (code, result["verdict"], result["unit"]) == (0, report["verdict"], "kWh")
    assert result["interval"] == pytest.approx(report["interval"])


def test_real_hourly_heat_trains_all_three_families_and_forecasts(project):
    forecast = report_of(project, "Sønderborg")["forecast"]
    errors = {entry["kind"]: entry["metrics"]["mae"] for entry in forecast["contest"]["entries"]}
    assert all(errors[kind] < errors["last_week"] for kind in ("regression", "arima", "fnn"))
    steps = forecast["forecast"]["steps"]
    assert (steps["time"][0], len(steps["time"])) == ("2020-01-01T00:00:00+00:00", 24)
    assert all(30_000 < kwh < 100_000 for kwh in steps["forecast"])


def field_series(shared_data, table, key, name, zone):
    rows = pd.read_parquet(shared_data / "field" / f"{table}.parquet", filters=[(key, "==", name)])
    return rows.drop(columns=key).set_index("time").tz_convert(zone)


def test_a_real_winter_outage_is_dated_before_the_freeze(shared_data):
    usage = field_series(shared_data, "usage", "meter", "5004", "Europe/Warsaw")["value"]
    weather = field_series(shared_data, "weather", "site", "bialogard", "Europe/Warsaw")
    found = check_sufficiency(
        usage, weather, baseline=("2016-01-01", "2016-12-31"), resolution="daily", commodity="heat"
    )
    [notice] = [each for each in found.warnings if each.code == "baseline_flagged"]
    assert notice.values["line"].startswith('baseline_exclude = ["2016-02-05..2016-02-15"')


def test_a_real_substations_gaps_cost_it_neither_days_nor_heat(shared_data):
    file, zone = shared_data / "heat_meters" / "xai4heat_scada_L8.csv.gz", "Europe/Belgrade"
    usage = read_file(file, timezone=zone, role="meter", options=ReadOptions(column="e", unit="MWh")).frame[
        "energy_kwh"
    ]
    # The station's own air sensor shares the counter's gaps, so they are bridged to give whole weather.
    weather = field_series(shared_data, "weather", "site", "nis", zone).resample("D").mean().interpolate()
    frozen = fit_baseline(
        usage, weather, baseline=("2021-06-01", "2022-05-31"), resolution="daily", commodity="heat"
    )
    result = measure_savings(frozen, usage, weather, reporting=("2022-06-01", "2023-05-31"))
    assert (frozen.sufficient, len(frozen.history), len(result.measured)) == (True, 365, 365)
    assert result.verdict != "data_insufficient"
    assert result.measured.sum() == pytest.approx(usage.set_axis(usage.index.left)["2022-06":"2023-05"].sum())
