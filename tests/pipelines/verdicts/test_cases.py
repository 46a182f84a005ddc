"""Made-up meters with faults that every auditor meets, each with its right verdict."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from meterproof.pipelines.settings import load_project
from meterproof.pipelines.site.datasets import datasets_of, read_dataset
from meterproof.pipelines.site.standalone import verify_readings
from projects import codes

HERE = Path(__file__).parent
PERIODS = ("--baseline", "2022-01-01..2022-12-31", "--reporting", "2023-01-01..2023-12-31")
DEAD_FEED, FULL_WEATHER = "gas-feed-dies-to-zero.csv", "weather-full.csv.gz"


@pytest.fixture
def verify(cli):
    def run(meter, *flags, weather=FULL_WEATHER):
        files = ("--meter", HERE / meter, "--weather", HERE / weather)
        code, out, error = cli("verify", *files, *PERIODS, "--timezone", "UTC", "--json", *flags)
        assert code == 0, error
        result = json.loads(out)
        checks = {each["code"]: each for each in result["checks"]}
        failed = [code for code, each in checks.items() if each["blocking"] and each["result"] == "fail"]
        return result | {"checks": checks, "failed": failed}

    return run


def test_unread_middays_save_nothing_and_their_share_is_stated(verify):
    result = verify("office-midday-unread.csv.gz")
    assert (result["verdict"], result["savings_fraction"]) == (
        "not_distinguishable",
        pytest.approx(0, abs=0.01),
    )
    assert result["checks"]["reporting_coverage"]["value"] == pytest.approx(19 / 24)
    [notice] = [each for each in result["warnings"] if each["code"] == "interval_partly_read"]
    assert (notice["level"], notice["values"]["share"]) == ("warning", pytest.approx(5 / 24))


@pytest.mark.parametrize("resolution", ["daily", "hourly", "billing"])
def test_a_timers_zeros_are_a_saving(verify, resolution):
    result = verify("office-off-at-night.csv.gz", "--resolution", resolution)
    assert (result["verdict"], result["savings_fraction"]) == ("verified", pytest.approx(0.125, abs=0.005))
    assert "timer_zeros" in codes(result)


def test_a_timers_zeros_can_be_declared_gaps(verify):
    result = verify("office-off-at-night.csv.gz", "--zero-is-missing")
    assert result["savings_fraction"] == pytest.approx(0, abs=0.01)


def test_forward_estimates_are_missing(verify):
    result = verify("nem12-forward-estimates.csv.gz")
    assert (result["verdict"], result["failed"]) == (
        "data_insufficient",
        ["reporting_days", "reporting_coverage"],
    )
    assert "forward_estimate" in codes(result)


def test_a_baseline_whose_weather_lacks_nights_gives_no_verdict(verify):
    result = verify("gas-no-change.csv", weather="weather-baseline-lacks-nights.csv.gz")
    assert (result["verdict"], result["failed"]) == ("data_insufficient", ["baseline_weather_hours"])
    assert result["savings_fraction"] == pytest.approx(
        verify("gas-no-change.csv")["savings_fraction"], abs=0.01
    )


def test_a_baseline_with_one_afternoon_temperature_a_day_gives_no_verdict(verify, tmp_path):
    weather = pd.read_csv(HERE / FULL_WEATHER, index_col=0, parse_dates=True)
    weather[(weather.index.year > 2022) | (weather.index.hour == 14)].to_csv(tmp_path / "spot.csv")
    assert verify("gas-no-change.csv", weather=tmp_path / "spot.csv")["failed"] == ["reporting_weather_hours"]


def test_a_friday_and_saturday_weekend_comes_from_the_country_or_the_site(verify):
    file = "friday-saturday-weekend.csv"
    options = ("--timezone", "Asia/Riyadh", "--country", "SA")
    result = verify(file, *options, weather=file)
    assert (result["verdict"], result["savings_fraction"]) == ("verified", pytest.approx(0.1, abs=0.01))
    assert verify(file, *options, "--weekend", "Friday,sat", weather=file)["savings"] == result["savings"]
    assert verify(file, *options, "--weekend", "sat,sun", weather=file)["verdict"] == "not_distinguishable"


def test_a_dead_feed_waits_for_the_users_word(verify):
    result, dates = verify(DEAD_FEED), "2023-10-15..2023-12-31"
    assert (result["verdict"], result["failed"]) == ("data_insufficient", ["flagged_stretches"])
    assert dates in result["checks"]["flagged_stretches"]["description"]
    assert verify(DEAD_FEED, "--exclude", dates)["verdict"] == "not_distinguishable"
    assert verify(DEAD_FEED, "--zero-is-missing")["verdict"] == "not_distinguishable"
    assert verify(DEAD_FEED, "--confirm", dates)["verdict"] == "verified"


def test_the_lines_of_the_check_can_be_pasted_and_keep_what_was_declared(tmp_path):
    def report(line):
        (tmp_path / "meterproof.toml").write_text(
            f'[[sites]]\nname = "Hall"\ntimezone = "UTC"\ncommodity = "gas"\nmeter = "{DEAD_FEED}"\n'
            f'weather = "{FULL_WEATHER}"\nbaseline = "{PERIODS[1]}"\nreporting = "{PERIODS[3]}"\n{line}\n'
        )
        site = load_project(tmp_path)[0].sites[0]
        readings = {each.name: read_dataset(each, site, tmp_path) for each in datasets_of(site)}
        return verify_readings(site, readings, language="en").verification

    for file in (DEAD_FEED, FULL_WEATHER):
        shutil.copy(HERE / file, tmp_path)
    annex = 'adjustments = [{ reason = "The \\"annex\\"", start = 2023-03-01, per_day = "0.5 kWh" }]'
    lines = re.findall("`([^`]+)`", report(annex).checks[-1].description)
    assert [report(line).verdict for line in lines] == ["not_distinguishable", "verified"]
    assert all(
        tomllib.loads(line)["adjustments"][:1] == tomllib.loads(annex)["adjustments"] for line in lines
    )
