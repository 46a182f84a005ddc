import json

import pytest

from projects import edit, make_project, simulated_days

PERIODS = ["--baseline", "2022-01-01..2022-12-31", "--reporting", "2023-01-01..2023-12-31"]


@pytest.fixture
def verify(tmp_path, cli):
    make_project(tmp_path, until="2023-12-31")
    files = ["--meter", tmp_path / "meter0.csv", "--weather", tmp_path / "weather.csv"]
    return lambda *words: cli("verify", *files, *PERIODS, "--model", "change_point", *words)


def test_json_is_the_result_alone_and_nothing_is_written(verify, tmp_path):
    before = sorted(tmp_path.iterdir())
    code, out, error = verify("--json")
    result = json.loads(out)
    assert (code, result["verdict"], result["model"], result["unit"]) == (
        0,
        "verified",
        "change_point",
        "kWh",
    )
    assert result["savings_fraction"] == pytest.approx(0.3, abs=0.005)
    assert result["interval"][0] < result["g14_interval"][0] < result["savings"]
    assert "timezone_assumed" in error
    assert sorted(tmp_path.iterdir()) == before


def test_its_report_reproduces_until_a_file_changes(verify, tmp_path, cli):
    assert "report.html" in verify("--out", tmp_path / "out")[1]
    assert cli("reproduce", tmp_path / "out" / "report.json")[0] == 0
    edit(tmp_path / "meter0.csv", f"2023-03-05,{simulated_days().loc['2023-03-05', 'kwh']}", "2023-03-05,500")
    code, out, _ = cli("reproduce", tmp_path / "out" / "report.json", "--json")
    assert code == 1
    assert {"savings", "audit.inputs.meter.files[0].sha256"} <= {
        each["where"] for each in json.loads(out)["differences"]
    }


def test_a_column_of_the_weather_file_can_be_a_factor(verify, tmp_path):
    days = simulated_days().assign(
        Loaves=lambda frame: (frame.index.day * 7) % 11 + 20 * (frame.index.year - 2022)
    )
    days[["temperature_c", "Loaves"]].to_csv(tmp_path / "weather.csv")
    (days["kwh"] + 10 * days["Loaves"]).rename("kwh").to_csv(tmp_path / "meter0.csv")
    without, with_it = (
        json.loads(verify("--json", *words)[1])["savings"] for words in ([], ["--factor", "Loaves"])
    )
    assert without < 0
    assert with_it == pytest.approx(days.loc["2023", "kwh"].sum() * 0.3 / 0.7, rel=0.1)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--baseline", "2022"], "--baseline: must be two real dates"),
        (["--reporting", "2022-06-01..2023-05-31"], "--reporting starts on 2022-06-01"),
        (["--baseline", "2012-01-01..2012-12-31"], "2012-01-01"),
        (["--confidence", "90"], "--confidence"),
        (["--commodity", "water"], "holds no volume"),
        (["--resolution", "hourly"], "too far apart"),
        (["--factor", "wind"], "wind"),
        (["--timezone", "Mars"], "not a known time zone"),
    ],
)
def test_bad_input_is_named(verify, words, said):
    code, out, error = verify(*words)
    assert (code, out) == (2, "")
    assert said in error


def test_a_meter_with_no_summer_is_told_to_declare_its_season_and_is_then_verified(verify, tmp_path, cli):
    days = simulated_days()
    days.loc[~days.index.month.isin(range(5, 10)), "kwh"].to_csv(tmp_path / "meter0.csv")
    refused = verify("--commodity", "heat")[1]
    assert "data insufficient" in refused and "--heating-season" in refused
    out = verify("--commodity", "heat", "--heating-season", "10-01..04-30", "--out", tmp_path / "out")[1]
    assert out.split()[:2] == ["Verdict:", "verified"]
    assert "Out of season" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert cli("reproduce", tmp_path / "out" / "report.json")[0] == 0
