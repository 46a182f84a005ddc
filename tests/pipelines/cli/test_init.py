import re
import tomllib

import pandas as pd
import pytest

from meterproof.pipelines.settings import load_project


@pytest.fixture
def init(cli, tmp_path):
    def run(*flags, dates=None, heading="date,Heat Gcal"):
        days = pd.date_range("2021-03-01", "2024-02-29")
        rows = [
            f"{date:%Y-%m-%d},{5 + row % 2}\n" for row, date in enumerate(days if dates is None else dates)
        ]
        meter, weather = tmp_path / 'Школа "1".csv', tmp_path / "weather.csv"
        meter.write_text(f"{heading}\n{''.join(rows)}")
        weather.write_text("date,temperature_c\n" + "".join(f"{day:%Y-%m-%d},{day.day}\n" for day in days))
        return cli("init", tmp_path / "project", "--meter", meter, "--weather", weather, *flags)

    return run


def written(tmp_path):
    return tomllib.loads((tmp_path / "project/meterproof.toml").read_text())["sites"][0]


def test_it_proposes_the_first_and_last_years_and_passes_the_settings(init, tmp_path):
    assert init("--timezone", "Europe/Moscow", "--no-meter-counter")[0] == 0
    project, folder = load_project(tmp_path / "project")
    site = project.sites[0]
    assert (site.name, site.commodity, site.timezone) == ('Школа "1"', "heat", "Europe/Moscow")
    assert (site.meter.counter, (folder / site.meter.file).exists()) == (False, True)
    assert written(tmp_path)["baseline"] == "2021-03-01..2022-02-28"
    assert written(tmp_path)["reporting"] == "2023-03-01..2024-02-29"


def test_every_commented_key_is_valid_too(init, tmp_path):
    init()
    file = tmp_path / "project/meterproof.toml"
    file.write_text(re.sub(r"(?m)^# (?=\w+ = )", "", file.read_text()))
    assert load_project(file)[0].sites[0].meter.unit == "Gcal"


def test_periods_end_with_bills(init, tmp_path):
    init(dates=pd.date_range("2021-03-10", periods=20, freq="30D"), heading="read date,therms")
    site = written(tmp_path)
    assert (site["baseline"], site["reporting"]) == ("2021-03-11..2022-03-05", "2022-03-06..2022-10-01")
    assert site["commodity"] == "gas"


def test_too_little_data_leaves_the_periods_out_and_says_so(init, tmp_path):
    assert "under 13 months" in init(dates=pd.date_range("2021-03-01", periods=100))[2]
    assert "baseline" not in written(tmp_path)


def test_it_never_overwrites(init, tmp_path):
    init("--timezone", "Europe/Oslo")
    code, _, error = init()
    assert (code, "exists already" in error) == (2, True)
    assert load_project(tmp_path / "project")[0].timezone == "Europe/Oslo"


@pytest.mark.parametrize(
    ("flags", "options", "cause"),
    [
        ([], {"heading": "date,value"}, "--meter-unit"),
        ([], {"dates": pd.date_range("2010-01-01", periods=9)}, "no temperatures for the dates"),
        (["--country", "Narnia"], {}, "country"),
        (["--commodity", "water"], {}, "does not fit water"),
    ],
)
def test_nothing_is_written_from_bad_input(init, tmp_path, flags, options, cause):
    code, _, error = init(*flags, **options)
    assert (code, cause in error, (tmp_path / "project").exists()) == (2, True, False)


def test_a_profile_is_named_by_its_path(init, tmp_path):
    (tmp_path / "acme.toml").write_text('unit = "Gcal"')
    assert init("--meter-profile", tmp_path / "acme.toml", heading="date,heat")[0] == 0
    assert written(tmp_path)["meter"]["profile"] == "../acme.toml"
    assert load_project(tmp_path / "project")[0].sites[0].meter.profile.unit == "Gcal"
