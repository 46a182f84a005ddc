"""A switched test through the commands, and through the nights of a project."""

import json

import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.models import switching_schedule
from meterproof.pipelines.schedule_files import read_log, read_states
from meterproof.pipelines.settings import load_project
from projects import (
    codes,
    edit,
    make_project,
    meterproof,
    mlflow_client,
    report_of,
    report_path,
    simulated_days,
)

START = "2023-01-02"
SCHEDULE = switching_schedule(START, weeks=16, commodity="gas")
SWITCHED = f'design = "switched"\nswitching = {{ start = {START}, weeks = 16 }}\n'


def project(folder, settings=SWITCHED, until="2023-12-31"):
    make_project(folder, until="2023-12-31", head="forecast = { enabled = false }")
    with (folder / "meterproof.toml").open("a") as file:
        file.write(settings)
    write_meter(folder, until)
    return folder


def write_meter(folder, until):
    use = simulated_days()["kwh"]
    (use * np.where(SCHEDULE.reindex(use.index, fill_value=False), 0.95, 1))[:until].to_csv(
        folder / "meter0.csv"
    )


def test_a_drawn_schedule_is_exported_verified_and_reproduced(cli, tmp_path):
    folder, out = project(tmp_path), tmp_path / "out"
    draw = (
        "schedule",
        "--start",
        START,
        "--weeks",
        16,
        "--commodity",
        "gas",
        "--out",
        folder,
        "--name",
        "Зал; №1" * 9,
    )
    assert cli(*draw)[0] == cli(*draw)[0] == 0
    assert "another schedule" in cli(*draw, "--seed", 1)[2]
    calendar = (folder / "schedule.ics").read_bytes()
    assert max(map(len, calendar.split(b"\r\n"))) <= 75
    events = [
        dict(line.split(":", 1) for line in event.strip().splitlines())
        for event in calendar.decode().replace("\r\n ", "").split("BEGIN:VEVENT")[1:]
    ]
    on_days = [
        day
        for each in events
        if each["SUMMARY"] == "Зал\\; №1" * 9 + ": measure ON"
        for day in pd.date_range(each["DTSTART;VALUE=DATE"], each["DTEND;VALUE=DATE"])[:-1]
    ]
    assert on_days == list(SCHEDULE.index[SCHEDULE])

    files = ("--meter", folder / "meter0.csv", "--weather", folder / "weather.csv", "--timezone", "UTC")
    verify = ("verify", *files, "--commodity", "gas", "--schedule", folder / "schedule.csv")
    result = json.loads(cli(*verify, "--json", "--out", out)[1])
    assert (result["verdict"], result["switching"]["randomised"]) == ("verified", True)
    assert result["fraction_interval"][0] < 0.05 < result["fraction_interval"][1]
    assert cli("reproduce", out / "report.json")[0] == 0
    assert "(P90), the saving exceeds" in cli(*verify)[1]
    assert "--model is for a baseline" in cli(*verify, "--model", "fnn")[2]
    assert "or the --schedule" in cli("verify", *files)[2]


@pytest.mark.parametrize(
    ("form", "words", "separator"),
    [
        ("%Y-%m-%d", (True, False), ","),
        ("%d-%b-%y", (1, 0), ","),
        ("%d %B %Y", ("yes", "no"), ";"),
        ("%d.%m.%Y", ("вкл", "выкл"), ";"),
        ("%m/%d/%y", ("ON", "off"), "\t"),
    ],
)
@pytest.mark.parametrize("days", [9, 112])
def test_a_schedule_is_read_as_a_spreadsheet_saves_it(tmp_path, form, words, separator, days):
    cells = SCHEDULE[:days].map({True: words[0], False: words[1]})
    cells.to_csv(tmp_path / "days.csv", date_format=form, sep=separator, encoding="utf-8-sig")
    assert read_states(tmp_path / "days.csv").to_dict() == SCHEDULE[:days].to_dict()


@pytest.mark.parametrize(
    ("row", "cause"), [("2023-01-04,maybe", "line 4: `on` has 'maybe'"), ("2023-01-03,1", "twice")]
)
def test_a_bad_row_of_a_schedule_is_named(tmp_path, row, cause):
    (tmp_path / "days.csv").write_text(f"date,on\n2023-01-02,1\n2023-01-03,0\n{row}\n2023-01-05,0\n")
    with pytest.raises(InputError, match=cause):
        read_states(tmp_path / "days.csv")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('design = "switched"', "go together"),
        ('switching = "days.csv"', "go together"),
        ('design = "switched"\nswitching = { schedule = "a.csv", weeks = 9 }', "Remove `start`"),
        (
            SWITCHED + 'adjustments = [{ reason = "Wing", start = 2023-02-01, fraction = 0.1 }]',
            "rests on none",
        ),
        ('design = "losses"', "`network`"),
    ],
)
def test_settings_that_do_not_fit_the_design_are_refused(tmp_path, settings, cause):
    with pytest.raises(InputError, match=cause):
        load_project(project(tmp_path, settings))


def test_the_schedule_is_frozen_and_the_verdict_waits_for_its_end(tmp_path, prefect_api, cli):
    folder = project(tmp_path, until="2023-03-31")
    assert "7 pairs of 8-day blocks, wash-out 4 days, randomised" in cli("check", folder)[1]
    assert "test under way" in meterproof("run", folder, **prefect_api).stdout
    early = report_of(folder)
    assert (early["verdict"], early["provisional"]) == ("data_insufficient", True)
    assert "Test under way" in (folder / "reports" / "index.html").read_text()
    assert read_states(report_path(folder).with_name("schedule.csv")).to_dict() == SCHEDULE.to_dict()

    write_meter(folder, "2023-05-01")
    edit(folder / "meterproof.toml", "weeks = 16", "weeks = 12, washout_days = 0")
    meterproof("run", folder, **prefect_api)
    report = report_of(folder)
    assert (report["verdict"], report["design_savings"]["period"]) == ("verified", [START, "2023-04-23"])
    assert report["design_savings"]["switching"]["washout_days"] == 4
    assert {"schedule_changed", "baseline_settings_changed"} <= codes(report)
    run = mlflow_client(folder).get_run(report["audit"]["mlflow"]["saving"]["runs"]["switched"])
    assert (run.data.tags["verdict"], run.data.metrics["saving_amount"]) == ("verified", report["savings"])
    assert cli("reproduce", report_path(folder), "--refit")[0] == 0
    report["design_savings"]["switching"]["mean_on"] *= 0.99
    report_path(folder).write_text(json.dumps(report))
    assert cli("reproduce", report_path(folder))[0] == 1

    text = (folder / "meterproof.toml").read_text()
    (folder / "meterproof.toml").write_text(text[: text.index("design")])
    assert "`design` is not as it was" in cli("check", folder)[2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("date,off\n2023-01-02,1", "`date` and `on`"), ("date,on\n2023-01-01T23:00:00Z,1", "not a local date")],
)
def test_a_schedule_that_would_be_inverted_or_shifted_is_refused(tmp_path, text, cause):
    (tmp_path / "days.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_states(tmp_path / "days.csv")


@pytest.mark.parametrize(
    ("rows", "logged"), [([], 0), (["2023-01-02,"], 0), (["2023-01-02,1", "2023-01-03,"], 1)]
)
def test_a_log_may_leave_days_blank(tmp_path, rows, logged):
    (tmp_path / "log.csv").write_text("\n".join(["date,on", *rows, ""]))
    log = read_log(tmp_path / "log.csv")
    assert (0 if log is None else len(log)) == logged
