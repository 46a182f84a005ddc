import json

import pytest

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
