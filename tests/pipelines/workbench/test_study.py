"""The workbench beneath its page: uploads, entries, events, charts and saving."""

import base64
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines import workbench
from meterproof.pipelines.ingest import limits
from meterproof.pipelines.reports.wording import Language, catalogue
from meterproof.pipelines.settings.project import load_project
from meterproof.pipelines.workbench import figures
from meterproof.pipelines.workbench.entries import Declaration, Entries, plan_terms, study_of
from meterproof.pipelines.workbench.files import Upload, open_file, upload_of
from meterproof.pipelines.workbench.parts import refusal_in_words
from meterproof.pipelines.workbench.saving import save_project
from meterproof.pipelines.workbench.scratch import TabFolder, plain_name
from meterproof.pipelines.workbench.study import examine, plan

SAY = Language("en")
YEARS = Entries(baseline=("2022-01-01", "2022-12-31"), reporting=("2023-01-01", "2023-12-31"))


def series_of(role, *files):
    return open_file((Upload(role, files), "Europe/Berlin")).series


@pytest.fixture
def study(faulty_files):
    meter, weather = series_of("meter", faulty_files[0]), series_of("weather", faulty_files[1])
    return lambda **entries: study_of(replace(YEARS, **entries), meter, weather, SAY)


@pytest.fixture
def received(tmp_path):
    (tmp_path / "incoming").mkdir()
    (path := tmp_path / "incoming" / "0.csv").write_text("12345")
    return path


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("../x", "x"),
        ("..\\..\\x.csv", "x.csv"),
        ("/a/b.csv", "b.csv"),
        ("C:x.csv:stream", "C_x.csv_stream"),
        ("..", "_"),
        ("nul.csv", "_nul.csv"),
        ("a\nb\0.csv", "a_b_.csv"),
        ("Школа 1.xlsx", "Школа 1.xlsx"),
        ("я" * 300 + ".csv", "я" * 98 + ".csv"),
    ],
)
def test_an_upload_does_not_choose_its_path(name, plain, received, tmp_path):
    (taken,) = TabFolder(tmp_path).take([(name, received)])
    assert (taken.name, taken.parents[2], taken.read_text()) == (plain, tmp_path, "12345")
    assert plain_name(plain) == plain


def test_only_what_was_uploaded_is_taken(received, faulty_files, tmp_path):
    with pytest.raises(InputError, match="did not arrive"):
        TabFolder(tmp_path).take([("x.csv", received.parent / ".." / faulty_files[0].name)])
    assert faulty_files[0].exists()


def test_an_upload_over_the_readers_limit_is_deleted(received, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 4)
    with pytest.raises(InputError, match=r"^x\.csv: the file is over the limit"):
        TabFolder(tmp_path).take([("x.csv", received)])
    assert list(tmp_path.rglob("*.csv")) == []


def test_an_answer_cannot_name_a_file_to_open(faulty_files):
    with pytest.raises(InputError, match="not a setting"):
        Upload("meter", faulty_files[:1]).answered("profile", "/somewhere/else.toml")


def test_the_planted_faults_are_found_and_leave_the_list_once_declared(study):
    events = examine(study()).events
    assert [(each.kind, each.first, each.last, each.effects) for each in events] == [
        ("gap", "2022-05-02", "2022-05-05", ("exclude",)),
        ("outage", "2023-03-06", "2023-03-12", ("exclude", "confirm")),
        ("step", "2023-09-01", "2023-12-31", ("fraction", "exclude")),
    ]
    # Use rose by 30% of the 70% that was left.
    assert events[2].size == pytest.approx(0.21, abs=0.02)
    rows = tuple(Declaration(each.first, each.last, each.effects[0], "21", "Known") for each in events)
    declared = study(declarations=rows)
    assert all(each.is_declared(declared.declared) for each in examine(declared).events)


def test_the_figures_are_those_of_verify_and_plan(study, faulty_files, cli):
    files = [
        "--meter",
        faulty_files[0],
        "--weather",
        faulty_files[1],
        "--timezone",
        "Europe/Berlin",
        "--json",
    ]
    days = [("2022-12-20", "2023-01-10"), ("2023-03-06", "2023-03-12")]
    chosen = study(declarations=tuple(Declaration(*each, reason="Shut") for each in days))
    flags = ["--baseline", "2022-01-01..2022-12-31", "--reporting", "2023-01-01..2023-12-31"]
    flags += [f"--exclude={first}..{last}" for first, last in days]
    verified, document = json.loads(cli("verify", *files, *flags)[1]), examine(chosen).document
    assert [document.savings, list(document.interval)] == [verified["savings"], verified["interval"]]

    history = study(reporting=("", ""))
    assert examine(history).document is None
    planned = plan((history, plan_terms("12", "MWh", "", True, history.site, SAY))).plan
    printed = json.loads(cli("plan", *files, "--saving", "12 MWh", "--history", flags[1])[1])
    assert [each.chance for each in planned.options] == [each["chance"] for each in printed["options"]]


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"baseline": ("2022-01-01", "")}, "Baseline period: give the first day and the last"),
        ({"reporting": ("2023-05-01", "2023-04-01")}, "Reporting period: the last day is before"),
        ({"reporting": ("2022-12-31", "2023-04-01")}, "must start after"),
        ({"baseline": ("0002-01-01", "2022-12-31")}, "1900 to 2200"),
        ({"price": "1,200", "currency": "EUR"}, "decimals or thousands"),
        ({"price": "nan", "currency": "EUR"}, "Price: give a number"),
        ({"price": "0,125"}, "Give the currency"),
        ({"price": "1", "currency": "EUR", "price_per": "m3"}, "a meter that counts a volume"),
        ({"declarations": (Declaration("2023-01-01", "?", "fraction", "5", "Wing"),)}, "must be real"),
        ({"declarations": (Declaration("?", "2023-01-01", reason="Shut"),)}, "must be real"),
        ({"country": "Narnia"}, "country"),
        ({"declarations": (Declaration("2023-01-01", "2023-01-02"),)}, "row 1: give the reason"),
        ({"declarations": (Declaration("2023-01-01", "", "fraction", "", "Wing"),)}, "row 1: give a number"),
        (
            {"declarations": (Declaration("2022-03-01", "2022-04-01", "fraction", "5", "Wing"),)},
            "begin after",
        ),
        ({"declarations": (Declaration("2022-03-01", "", "per_day", "5", "Wing"),)}, "begin after"),
    ],
)
def test_an_entry_that_cannot_be_taken_is_named(study, entries, cause):
    with pytest.raises(InputError, match=cause):
        study(**entries)


@pytest.mark.parametrize(
    ("entries", "weather_year", "shortfall"),
    [
        ({"baseline": ("2020-01-01", "2020-12-31")}, "2022", "baseline_unread"),
        ({"reporting": ("", "")}, "2023", "baseline_without_weather"),
        ({"baseline": ("2022-01-01", "2022-01-03")}, "2022", "baseline_too_short"),
        ({"declarations": (Declaration(*YEARS.baseline, reason="Shut"),)}, "2022", "baseline_unusable"),
        ({"reporting": ("2024-01-01", "2024-12-31")}, "2022", "reporting_unread"),
        ({}, "2022", "reporting_without_weather"),
        ({"declarations": (Declaration(*YEARS.reporting, reason="Shut"),)}, "202", "reporting_unusable"),
    ],
)
def test_a_period_that_gives_no_figure_is_named_with_its_cause(
    entries, weather_year, shortfall, faulty_files
):
    meter, weather = faulty_files
    head, *lines = weather.read_text().splitlines()
    weather.write_text("\n".join([head, *(line for line in lines if line.startswith(weather_year))]))
    chosen = study_of(
        replace(YEARS, **entries), series_of("meter", meter), series_of("weather", weather), SAY
    )
    say = Language("ru")
    assert examine(chosen).why_no_figure(say) == say(f"app_faults.{shortfall}")


def test_only_a_refusal_in_another_language_has_a_lead_in():
    say, foreign = Language("ru"), "Школа.csv: the file is empty."
    own = say("app_faults.folder_exists", folder="/a/folder/with/a/long/english/name")
    assert refusal_in_words(own, say) == own
    assert refusal_in_words(foreign, say) == f"Не получилось. Причина (на английском): {foreign}"
    assert refusal_in_words(foreign, SAY) == foreign


def test_an_adjustment_with_no_last_day_is_drawn_to_the_end_of_the_readings(study):
    rows = [Declaration("2023-09-01", "", "fraction"), Declaration("2023-03-06", "", "exclude")]
    shapes = figures.marks(study().meter, {}, [], rows, SAY)["shapes"]
    assert [each["x1"] for each in shapes] == ["2024-01-01", "2023-03-07"]


def test_added_files_keep_the_answers_and_none_is_lost_unsaid(tmp_path):
    def folder(name, **files):
        (tmp_path / name).mkdir()
        for file, month in files.items():
            days = "".join(f"2023-{month:02}-{day:02},{5 + day % 2}\n" for day in range(1, 21))
            (tmp_path / name / f"{file}.csv").write_text(f"date,use\n{days}")
        return Upload("meter", tuple(sorted((tmp_path / name).iterdir())))

    held, later = folder("a", use=1, same=2).answered("unit", "MWh"), folder("b", USE=3, same=2, notes=4)
    folder("c")
    both = held.joined(later, tmp_path / "c")
    assert [file.name for file in both.files] == ["same.csv", "use.csv", "USE_2.csv", "notes.csv"]
    opened = open_file((both, "UTC"))
    assert (opened.series.values.sum(), opened.skipped) == (3 * 110_000, ("notes.csv",))


def test_the_schedule_is_that_of_the_recommended_test_which_may_outlast_those_in_the_table(study):
    history = study(reporting=("", ""))
    planned = plan((history, plan_terms("1", "%", "", True, history.site, SAY)))
    assert planned.test == planned.plan.recommended.switching
    assert planned.test not in [each.switching for each in planned.plan.options]


def test_a_saved_project_holds_the_very_site_and_overwrites_nothing(study, faulty_files, tmp_path):
    rows = (
        Declaration("2022-05-02", "2022-05-05", reason='Logger "B"\nbaseline = 1'),
        Declaration("2022-12-20", "2023-01-10", reason="Ремонт"),
        Declaration("2023-09-01", "", "per_day", "-120,5", "New wing"),
        Declaration("2023-03-06", "2023-03-12", "confirm", reason="Real"),
    )
    fields = {"price": "0.2", "currency": "EUR", "country": "de", "heating_season": "10-15..04-15"}
    chosen = study(declarations=rows, commodity="gas", **fields)
    folder = save_project(chosen, tmp_path / "projects", "Школа", Language("ru"))
    project, text = load_project(folder)[0], (folder / "meterproof.toml").read_text()
    assert project.sites[0].model_dump() == chosen.site.model_dump()
    assert (project.language, project.sites[0].adjustments[1].per_day) == ("ru", "-120.5 kWh")
    assert '"2022-05-02..2022-05-05",  # Logger "B" baseline = 1\n' in text
    assert (folder / project.sites[0].meter.file).read_bytes() == faulty_files[0].read_bytes()
    with pytest.raises(InputError, match="exists already"):
        save_project(study(), tmp_path / "projects", "Школа", SAY)
    assert (folder / "meterproof.toml").read_text() == text


def test_several_exports_and_a_profile_are_saved_so_that_check_reads_them(study, faulty_files, tmp_path, cli):
    (folder := tmp_path / "upload").mkdir()
    _, *lines = faulty_files[0].read_text().splitlines()
    for year in ("2022", "2023"):
        (folder / f"{year}.csv").write_text("\n".join(["date,use", *(x for x in lines if x[:4] == year)]))
    (folder / "mine.toml").write_text('unit = "MWh"\n')
    upload = upload_of("meter", sorted(folder.iterdir()), None).answered("multiplier", "2")
    chosen = study_of(YEARS, open_file((upload, "Europe/Berlin")).series, study().weather, SAY)
    code, out, _ = cli("check", save_project(chosen, tmp_path, "both", SAY), "--json")
    meter = json.loads(out)["sites"][0]["files"]["meter"]
    assert (code, meter["readings"], meter["decisions"]["unit"]) == (0, len(lines), "MWh")


def test_a_save_that_fails_leaves_no_folder(study, faulty_files, tmp_path):
    chosen = study()
    faulty_files[1].unlink()
    with pytest.raises(FileNotFoundError):
        save_project(chosen, tmp_path / "projects", "", SAY)
    assert list((tmp_path / "projects").iterdir()) == []


def test_a_thinned_line_keeps_each_peak_and_gap_and_a_zoom_gives_every_reading(tmp_path):
    def drawn(view):
        line = figures.readings_in_view(meter, view, SAY)
        x, y = (np.frombuffer(base64.b64decode(line[key]["bdata"]), line[key]["dtype"]) for key in "xy")
        return pd.Series(y, pd.to_datetime(x, unit="ms"))

    times = pd.date_range("2023-01-01", periods=30_000, freq="15min", name="time", tz="Europe/Berlin")
    kwh = pd.Series(np.random.default_rng(0).uniform(9, 11, len(times)), times, name="kWh")
    kwh.iloc[12_345] = 30
    kwh.drop(kwh.loc["2023-02-10":"2023-02-12"].index).to_csv(tmp_path / "fine.csv")
    meter = series_of("meter", tmp_path / "fine.csv")
    whole = drawn(None)
    assert (len(whole) < 2100, whole.max()) == (True, 120)
    assert whole.index[whole.isna()].tolist() == [pd.Timestamp("2023-02-10")]
    week = drawn((np.datetime64("2023-07-03"), np.datetime64("2023-07-10"))).loc["2023-07-03":"2023-07-09"]
    np.testing.assert_allclose(week, 4 * kwh.loc["2023-07-03":"2023-07-09"], rtol=1e-6)


def test_every_key_that_the_workbench_spells_out_is_in_the_catalogue():
    source = "".join(
        file.read_text(encoding="utf-8") for file in Path(workbench.__file__).parent.rglob("*.py")
    )
    tables = catalogue("en")
    keys = [each for each in re.findall(r'["\']([a-z_]+)\.(\w+)["\']', source) if each[0] in tables]
    assert len(keys) > 80
    assert [(table, key) for table, key in keys if key not in (*tables[table], "html")] == []


def test_gas_that_is_read_by_volume_is_priced_by_volume(study, faulty_files):
    faulty_files[0].write_text(faulty_files[0].read_text().replace("kwh", "Gas m3", 1))
    upload = Upload("meter", faulty_files[:1]).answered("heating_value", "10 kWh/m3")
    entries = replace(YEARS, price="0.9", currency="EUR", price_per="m3")
    gas = study_of(entries, open_file((upload, "Europe/Berlin")).series, study().weather, SAY)
    result = examine(gas).document.verification
    assert result.money.savings == pytest.approx(result.savings / 10 * 0.9) != 0
