"""`meterproof plan`, on simulated readings."""

import json

import numpy as np
import pandas as pd
import pytest

PROJECT = """
name = "Simulated"
timezone = "UTC"
weather = "days.csv"
baseline = "2023-01-01..2023-12-31"
reporting = "2024-03-01..2025-02-28"
model = "degree_day"

[[sites]]
name = "Plant"
commodity = "heat"
meter = { file = "days.csv", column = "energy_kwh" }
network = { readings = "days.csv", length_m = 10000, diameter_m = 0.2 }
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("meterproof.models.savings.planning.placebo._DRAWS", 6)
    days, random = pd.date_range("2023-01-01", "2023-12-31", name="date"), np.random.default_rng(0)
    air = 9 - 10 * np.cos(days.day_of_year / 58) + random.normal(0, 3, 365)
    kwh = (4e4 + 2e3 * np.maximum(15 - air, 0)) * random.normal(1, 0.03, 365)
    pipes = {"supply_c": 90, "far_supply_c": random.normal(87, 0.1, 365), "return_c": 50, "flow_t_h": 50}
    table = pd.DataFrame({"energy_kwh": kwh, "temperature_c": air, **pipes, "makeup_t_h": 2}, days)
    table.round(2).to_csv(tmp_path / "days.csv")
    table[:70].round(2)[["energy_kwh", "temperature_c"]].to_csv(tmp_path / "short.csv")
    (tmp_path / "meterproof.toml").write_text(PROJECT)
    return tmp_path


@pytest.fixture
def plan(cli, folder):
    return lambda *flags: cli(
        "plan", "--meter", folder / "short.csv", "--weather", folder / "short.csv", *flags
    )


def test_it_prints_the_table_the_advice_and_the_lines(plan, folder):
    code, out, _ = plan("--saving", "5%", "--commodity", "electricity", "--out", folder / "out")
    assert code == 0
    for words in (
        "cannot apply",
        "about a year",
        "Recommended: switch",
        "start = 2023-03-13",
        "--block-days 1",
    ):
        assert words in out
    assert "Expected saving" in (folder / "out/plan.html").read_text()
    assert json.loads((folder / "out/plan.json").read_text())["expected_saving"] == 0.05


def test_a_project_gives_a_network_and_is_left_as_it_was(cli, folder):
    before = set(folder.iterdir())
    flags = "--saving", "500 MWh a year", "--no-switching", "--language", "ru", "--out", folder / "out"
    code, out, _ = cli("plan", folder, "--site", "Plant", "--json", *flags)
    found = json.loads(out)
    assert (code, found["expected_saving"] * found["use_per_year"]) == (0, pytest.approx(5e5))
    assert found["project_lines"][::2] == ['design = "losses"', 'reporting = "2024-03-01..2025-02-28"']
    assert "Потери в сети" in (folder / "out/plan.html").read_text(encoding="utf-8")
    assert set(folder.iterdir()) - before == {folder / "out"}


def test_a_page_says_when_no_design_applies(plan, folder):
    assert plan("--saving", "0.05", "--no-switching", "--out", folder)[0] == 0
    assert "No design can apply" in (folder / "plan.html").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--saving", "5"], "Write 5% for a share"),
        (["--saving", "120%"], "below 100%"),
        (["--saving", "150 kW"], "an amount a year"),
        (["--saving", "150 m3"], "a unit of energy"),
        (["--saving", "5%", "--start", "soon"], "--start must be a date"),
        (["--saving", "5%", "--confidence", "90"], "--confidence is a fraction"),
        (["--saving", "5%", "--country", "Mars"], "--country"),
        (["--saving", "5%", "--sites", "1"], "--sites must be"),
        (["--saving", "5%", "--history", "2020-01-01..2020-12-31"], "too few readings"),
        (["--saving", "5%", "--site", "Plant"], "Give the PROJECT too"),
        (["--saving", "5%", "."], "--meter does not go with a PROJECT"),
    ],
)
def test_bad_input_names_its_cause(plan, flags, cause):
    code, out, error = plan(*flags)
    assert (code, out) == (2, "")
    assert cause in error


@pytest.mark.parametrize("from_project", [False, True])
def test_one_heating_season_is_history_enough(cli, folder, from_project):
    winter = pd.read_csv(folder / "days.csv", index_col=0)[:"2023-04-30"][["energy_kwh", "temperature_c"]]
    winter.to_csv(file := folder / "days.csv")
    site = PROJECT[: PROJECT.index("network")] + 'heating_season = "01-01..04-30"'
    (folder / "meterproof.toml").write_text(site)
    flags = "--meter", file, "--weather", file, "--commodity", "heat", "--heating-season", "01-01..04-30"
    out = cli("plan", *([folder] if from_project else flags), "--saving", "20%", "--no-switching", "--json")[
        1
    ]
    found = json.loads(out)
    assert found["use_per_year"] == pytest.approx(winter["energy_kwh"].sum())
    assert found["project_lines"][-1] == 'heating_season = ["01-01..04-30"]'
