import json

import numpy as np
import pandas as pd
import pytest

from meterproof.models.savings import check_sufficiency, fit_baseline, measure_savings
from meterproof.pipelines.ingest import ReadOptions, read_file
from projects import meterproof, report_of

# Published with the R package nmecr, for its time-of-week-and-temperature model.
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


@pytest.fixture(scope="module")
def retrofit(project):
    return report_of(project, "Retrofit")


@pytest.fixture(scope="module")
def regression(shared_data):
    """Least squares on the weekday and a broken line in temperature, with none of meterproof's code."""
    kwh, fahrenheit = (
        pd.read_csv(shared_data / "retrofit_daily" / name, index_col=0, parse_dates=True).iloc[:, 0]
        for name in ("usage.csv", "weather.csv")
    )
    slopes = [fahrenheit, *((fahrenheit - knot).clip(lower=0) for knot in (40, 55, 65))]
    terms = pd.DataFrame(np.column_stack([np.eye(7)[kwh.index.day_of_week], *slopes]), kwh.index)
    before, after = (slice(*period.split("..")) for period in PERIODS.values())
    fitted = terms @ np.linalg.lstsq(terms[before], kwh[before])[0]
    # Use ran above the fit in the baseline's last quarter. Had all of that lasted, it would add this much.
    excess = kwh[before].tail(91).sum() / fitted[before].tail(91).sum() - 1
    return {"savings": (fitted - kwh)[after].sum(), "drift": excess * fitted[after].sum()}


@pytest.fixture
def verify(shared_data, cli):
    def run(*flags):
        folder = shared_data / "retrofit_daily"
        files = ["--meter", folder / "usage.csv", "--weather", folder / "weather.csv"]
        periods = [f"--{name}={period}" for name, period in PERIODS.items()]
        code, out, error = cli("verify", *files, *periods, "--json", *flags)
        assert code == 0, error
        return json.loads(out)

    return run


def test_the_retrofits_plain_saving_agrees_with_nmecr_and_with_a_regression(retrofit, regression):
    plain = retrofit["verification"]["breakdown"]["plain_savings"]
    assert retrofit["measured"] == pytest.approx(5_103_905, abs=1)
    assert plain == pytest.approx(NMECR_SAVINGS_KWH, rel=0.05)
    assert plain == pytest.approx(regression["savings"], rel=0.03)


def test_the_retrofits_default_saving_is_nmecrs_and_most_of_the_baselines_drift(retrofit, regression):
    drift, carried = regression["drift"], retrofit["verification"]["breakdown"]["carried_level"]
    assert 0.5 * drift < carried < 0.9 * drift
    assert 0.5 * drift < retrofit["savings"] - NMECR_SAVINGS_KWH < 0.9 * drift
    assert retrofit["interval"][0] < NMECR_SAVINGS_KWH < retrofit["interval"][1]


def test_the_retrofits_other_terms_agree_with_a_refit_that_has_no_level(retrofit, verify):
    terms, members = (
        retrofit["verification"]["breakdown"],
        retrofit["verification"]["model_details"]["members"],
    )
    # A model that is asked for by name is fitted without the level.
    refit = sum(each["weight"] * verify("--model", each["kind"])["savings"] for each in members)
    # Fitting the level also moves the other coefficients a little.
    within = 0.01 * NMECR_SAVINGS_KWH
    assert terms["model_form"] == pytest.approx(
        refit - verify("--model", "time_of_week")["savings"], abs=within
    )
    assert terms["carried_level"] == pytest.approx(retrofit["savings"] - refit, abs=within)
    assert (terms["comparison_group"], terms["adjustments"]) == (0, 0)


def test_verify_gives_the_same_as_the_flow(retrofit, verify):
    result = verify()
    assert (result["verdict"], result["unit"]) == (retrofit["verdict"], "kWh")
    assert result["interval"] == pytest.approx(retrofit["interval"])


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
