import argparse
import json
import subprocess
import sys

import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.cli.common.read_flags import add_read_flags, read_with_flags
from projects import meterproof


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "meter.csv"
    path.write_text("date;Temp F;Heat Gcal\n30.03.2024;50;0,3\n31.03.2024;41;\n01.04.2024;32;0,1\n")
    return path


def test_prints_csv_and_keeps_notices_off_it(cli, file):
    code, out, err = cli("read", file, "--timezone", "Europe/Berlin", "--explain")
    assert (code, out.splitlines()) == (
        0,
        [
            "start,end,energy_kwh,temperature",
            "2024-03-30T00:00:00+01:00,2024-03-31T00:00:00+01:00,348.9,10",
            "2024-03-31T00:00:00+01:00,2024-04-01T00:00:00+02:00,,5",
            "2024-04-01T00:00:00+02:00,2024-04-02T00:00:00+02:00,116.3,0",
        ],
    )
    assert "unit: Gcal\n" in err
    assert "warning: gap (1, 2024-03-31): There is no usage for 23 h" in err


def test_what_it_prints_reads_back_the_same(cli, file):
    printed = cli("read", file, "--timezone", "Europe/Berlin")[1]
    file.write_text(printed)
    assert cli("read", file, "--timezone", "Europe/Berlin")[1] == printed


def test_json(cli, file):
    result = json.loads(cli("read", file, "--json", "--role", "meter", "--unit", "MWh")[1])
    assert [row["energy_kwh"] for row in result["rows"]] == [300, None, 100]
    assert [notice["code"] for notice in result["warnings"]] == ["timezone_assumed", "unit_overridden", "gap"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--timezone", "Berlin"], "Did you mean Europe/Berlin?"),
        (["--file-timezone", "../x"], "--file-timezone: '../x' is not a known time zone"),
        (["--unit", "horses"], "--unit: 'horses' is not a known unit"),
        (["--rollover", "soon"], "--rollover: "),
        (["--encoding", "rot13"], "--encoding: "),
        (["--columns", "t1"], "takes NAME=HEADING"),
        (["--column", "Cold"], "no single column is headed 'Cold'"),
    ],
)
def test_a_wrong_flag_is_bad_input(cli, file, flags, cause):
    code, out, err = cli("read", file, *flags)
    assert (code, out) == (2, "")
    assert cause in err


def test_messages_name_the_flags_of_the_file_that_they_are_about(file):
    parser = argparse.ArgumentParser()
    parser.set_defaults(timezone=None)
    add_read_flags(parser, "weather-")
    with pytest.raises(InputError, match=r"`column` \(--weather-column\)"):
        read_with_flags(file, parser.parse_args(["--weather-column", "Cold"]), "weather", "weather-")


def test_the_flags_load_without_pandas():
    check = "import sys, meterproof.pipelines.cli.read; print('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize(
    "locale",
    [
        {"PYTHONIOENCODING": "ascii"},
        {"PYTHONIOENCODING": "cp1252"},
        {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
    ],
)
def test_redirected_output_is_utf_8_in_any_locale(tmp_path, locale):
    path = tmp_path / "счётчик.csv"
    path.write_text("date,kWh\n2024-01-01,1\n2024-01-02,2\n")
    done = meterproof("read", path, "--json", **locale)
    assert list(json.loads(done.stdout)["files"]) == ["счётчик.csv"]


def test_flags_are_saved_as_a_profile_that_reads_the_same(cli, tmp_path):
    file, profile = tmp_path / "export.csv", tmp_path / "acme.toml"
    file.write_text("date;main;tenant\n2024-01-13;5;2\n2024-01-14;4;3\n")
    flags = ("--column", "main", "--subtract", "tenant", "--unit", "MWh")
    code, out, _ = cli("read", file, *flags, "--save-profile", profile)
    assert (code, [line.split(",")[2] for line in out.splitlines()]) == (0, ["energy_kwh", "3000", "1000"])
    code, again, err = cli("read", file, "--profile", profile, "--explain")
    assert (again, "profile: acme" in err, "sum: main - tenant" in err) == (out, True, True)
    code, _, err = cli("read", file, *flags, "--save-profile", profile)
    assert (code, "must be a new file" in err) == (2, True)


def test_whole_days_of_utc_are_not_suspected_of_labelling_ends(cli, tmp_path):
    hours = pd.date_range("2024-01-15", periods=48, freq="h", tz="UTC", name="time")
    pd.DataFrame({"energy_kwh": range(40, 88)}, hours).to_csv(tmp_path / "plant.csv")
    code, out, _ = cli("read", tmp_path / "plant.csv", "--timezone", "Europe/Berlin", "--json")
    assert code == 0 and "may_label_ends" not in out
