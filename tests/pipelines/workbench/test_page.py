"""The workbench in Chromium, as an auditor uses it."""

import io
import json
import re
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from projects import meterproof, wait_for

pytestmark = pytest.mark.system
FIGURES = ("verdict", "savings", "interval")
MARKUP = '<img src=x onerror=alert(1)><a href="//x">&amp;'


def drop(page, **files):
    for role, file in files.items():
        page.set_input_files(f"#{role}_file", file)


def settle(page):
    """For after the first effect of an action has shown. Until then, the page only looks at rest."""
    expect(page.locator("#progress")).to_be_empty()
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")


def open_files(page, meter, weather):
    """An upload travels apart from clicks, which could overtake it."""
    drop(page, meter=meter, weather=weather)
    expect(page.locator("#meter_card dl, #weather_card dl")).to_have_count(2)
    settle(page)


def open_example(page):
    press(page, "Try the simulated example")
    expect(page.locator("#meter_card dl, #weather_card dl")).to_contain_text(["Europe/Copenhagen"] * 2)
    settle(page)


def declare(page, label):
    """The events are drawn anew after each, and a click on one that is being replaced would be lost."""
    rows = page.locator("#declarations tbody tr")
    before = rows.count()
    press(page, label)
    expect(rows).to_have_count(before + 1)
    settle(page)


def replace_meter(page, file):
    drop(page, meter=file)
    press(page, "Replace")
    expect(page.locator(".offer")).to_have_count(0)
    settle(page)


def upload(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def press(page, label):
    page.get_by_role("button", name=label).first.click()


def type_in(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("link", name=label).click()
    return started.value.path().read_bytes()


def figures_of(document):
    return [document["verdict"], *(pytest.approx(document[key], rel=1e-9) for key in FIGURES[1:])]


def run_project(page, prefect_api):
    folder = page.inner_text("#saved .verdict p")
    meterproof("run", folder, **prefect_api)
    return json.loads(next(Path(folder).glob("reports/*/report.json")).read_text())


def test_five_actions_lead_from_two_real_files_to_a_report_and_a_project(
    server, open_tab, shared_data, cli, prefect_api
):
    meter, weather = (shared_data / "retrofit_daily" / name for name in ("usage.csv", "weather.csv"))
    page = open_tab(server)
    open_files(page, meter, weather)
    expect(page.locator("#sufficiency")).to_contain_text("The data suffices")
    press(page, "Verify the saving")
    report = download(page, "Download the report").decode()
    press(page, "Save the project")

    periods = ["--baseline", "2012-03-01..2013-02-28", "--reporting", "2014-03-01..2015-02-28"]
    verified = json.loads(cli("verify", "--meter", meter, "--weather", weather, *periods, "--json")[1])
    assert figures_of(json.loads(download(page, "Data (JSON)"))) == [verified[key] for key in FIGURES]
    assert page.inner_text("#answer .lead") in report
    assert "This is exploration" in report
    assert "was taken to measure: electricity" in page.inner_text("#answer")
    assert figures_of(run_project(page, prefect_api)) == [verified[key] for key in FIGURES]
    assert (server.projects / "usage/data/meter/usage.csv").read_bytes() == meter.read_bytes()


def test_the_simulated_example_gives_a_verdict_a_plan_and_their_downloads(server, open_tab, cli, tmp_path):
    page = open_tab(server)
    open_example(page)
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    press(page, "Verify the saving")
    document = json.loads(download(page, "Data (JSON)"))
    assert document["simulated"]
    # The town was simulated with this saving.
    assert document["savings"] == pytest.approx(157_773, rel=0.1)
    assert openpyxl.load_workbook(io.BytesIO(download(page, "Workbook"))).sheetnames

    page.get_by_label("Language").select_option("ru")
    expect(page.locator("#answer .lead")).to_contain_text("МВт·ч")
    expect(page.locator("body")).not_to_contain_text(re.compile(r"\b(the|and|is|in)\b"), use_inner_text=True)
    settle(page)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert '<html lang="ru">' in download(page, "Скачать отчёт").decode()
    page.get_by_label("Язык").select_option("en")
    expect(page.locator("#answer .lead")).to_contain_text("MWh")
    settle(page)

    type_in(page, "Expected saving", "15")
    press(page, "Compare the designs")
    schedule, plan = download(page, "Switching schedule"), download(page, "Download the plan").decode()
    assert page.inner_text("#answer .lead") in plan
    cli(*re.search(r"meterproof (schedule .*) --out", plan)[1].split(), "--out", tmp_path)
    assert schedule == (tmp_path / "schedule.csv").read_bytes()


def test_a_real_meter_takes_nothing_from_the_example(server, open_tab):
    page = open_tab(server)
    type_in(page, "Name of the site", "Our hall")
    open_example(page)
    declare(page, "Exclude: Gap between reads")
    bills = pd.DataFrame(
        {"kWh": 900 + np.arange(12) % 2}, pd.date_range("2022-01-31", periods=12, freq="ME", name="date")
    )
    drop(page, meter=upload("bills.csv", bills.to_csv()))
    expect(page.locator("#site_notes")).to_contain_text("were taken as UTC")
    expect(page.locator("#name")).to_have_value("Our hall")
    for name in ("timezone", "country", "commodity"):
        expect(page.locator(f"#{name}")).to_have_value("")
    expect(page.locator("#declarations tbody tr, .tag, #weather_card dl")).to_have_count(0)
    expect(page.get_by_text("It needs readings by the day or finer.")).to_be_visible()


def test_dragging_zooms_to_every_reading_and_sets_a_period(server, open_tab):
    def drag(start, end):
        area = page.locator("#time-chart .nsewdrag")
        area.scroll_into_view_if_needed()
        box = area.bounding_box()
        page.mouse.move(box["x"] + start * box["width"], box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + end * box["width"], box["y"] + box["height"] / 2, steps=4)
        page.mouse.up()

    def hours_in_view():
        start, end = page.evaluate("document.getElementById('time-chart')._fullLayout.xaxis._rl")
        return (end - start) / 3.6e6

    def share_of_hours_drawn():
        return page.evaluate("""() => {
            const chart = document.getElementById("time-chart");
            const [from, to] = chart._fullLayout.xaxis._rl;
            return chart._fullData[0].x.filter(x => from <= x && x <= to).length / ((to - from) / 3.6e6);
        }""")

    page = open_tab(server)
    open_example(page)
    expect(page.locator("#sufficiency")).to_contain_text("The data suffices")
    page.get_by_label("Set baseline").check()
    drag(0.1, 0.3)
    expect(page.locator("#sufficiency")).to_contain_text("does not suffice")
    settle(page)
    first, last = (page.input_value(f"#baseline_{end}") for end in ("first", "last"))
    assert (first[:7], last[:7]) == ("2022-03", "2022-09")

    assert share_of_hours_drawn() < 0.2
    page.get_by_label("Zoom", exact=True).check()
    drag(0.8, 0.85)
    wait_for(lambda: share_of_hours_drawn() > 0.99, 30)
    hours = hours_in_view()
    page.locator("#time-chart").press("-")
    wait_for(lambda: hours_in_view() > 1.9 * hours and share_of_hours_drawn() > 0.99, 30)


def test_an_ambiguous_file_is_settled_by_clicking_and_the_answers_make_a_profile(
    server, open_tab, cli, tmp_path
):
    meter = tmp_path / "export.csv"
    rows = [f"{day:02}/01/2023,{100 + day % 3},{7 + day % 2}" for day in range(1, 13)]
    meter.write_text("\n".join(["Date,Hall usage,Shop usage", *rows]))
    page = open_tab(server)
    card = page.locator("#meter_card")
    drop(page, meter=meter)
    expect(card).to_contain_text("Which comes first in a date?")
    press(page, "Day first")
    expect(card).to_contain_text("Which column holds the values?")
    expect(card.locator(".candidates svg")).to_have_count(2)
    press(page, "Shop usage")
    expect(card.locator(".candidates > div").nth(1)).to_contain_text("90,000\u00a0kWh")
    press(page, "MWh")
    expect(card.locator("dl")).to_contain_text("90\u00a0MWh")

    profile = tmp_path / "mine.toml"
    profile.write_bytes(download(page, "Save these answers as a profile"))
    read = json.loads(cli("read", meter, "--profile", profile, "--json")[1])
    assert sum(row["energy_kwh"] for row in read["rows"]) == 90_000
    other = open_tab(server)
    drop(other, meter=[meter, profile])
    expect(other.locator("#meter_card dl")).to_contain_text("90\u00a0MWh")


def test_a_project_with_exclusions_and_adjustments_runs_to_the_figures_of_the_page(
    server, open_tab, faulty_files, prefect_api
):
    page = open_tab(server)
    for label, text in {"Time zone": "Europe/Berlin", "Country, for holidays": "DE"}.items():
        type_in(page, label, text)
    open_files(page, *faulty_files)
    for label in ("Exclude: Gap", "Exclude: Outage", "Adjust by"):
        declare(page, label)
    type_in(page, "Reason, Exclusions and adjustments, row 3", "A new wing")
    type_in(page, "Price", "0.2")
    type_in(page, "Currency", "EUR")
    press(page, "Verify the saving")
    shown = json.loads(download(page, "Data (JSON)"))
    assert [each["reason"] for each in shown["verification"]["adjustments"]] == ["Outage", "A new wing"]
    expect(page.locator("#answer")).to_contain_text("Outage; A new wing. The price is 0.2 EUR for one kWh")
    assert shown["verification"]["baseline_excluded"] == [["2022-05-02", "2022-05-05"]]

    press(page, "Save the project")
    ran = run_project(page, prefect_api)
    assert figures_of(ran) == [shown[key] for key in FIGURES]
    assert ran["money"]["savings"] == pytest.approx(shown["money"]["savings"]) != 0
    press(page, "Save the project")
    expect(page.locator("#saved")).to_contain_text("exists already")


def test_a_change_of_mind_neither_loses_an_entry_nor_changes_its_meaning(server, open_tab, faulty_files):
    page = open_tab(server)
    open_files(page, *faulty_files)
    page.get_by_role("button", name="Adjust by").evaluate("b => { b.click(); setTimeout(() => b.click()); }")
    expect(page.locator("#declarations [name=last]")).to_have_value("")
    settle(page)
    declare(page, "Add a row")
    expect(page.locator("#declarations [name=reason]").nth(1)).to_have_value("")
    page.fill("#baseline_first", "2022-01-08")
    press(page, "Try the simulated example")
    expect(page.locator("#meter_card")).to_contain_text("would replace your files")

    days = pd.date_range("2019-01-01", periods=60, name="date")
    replace_meter(page, upload("other.csv", pd.DataFrame({"MWh": 2 + np.arange(60) % 3}, days).to_csv()))
    expect(page.locator("#price_per")).to_have_value("MWh")
    expect(page.locator("#baseline_first")).to_have_value("2022-01-08")
    expect(page.locator("#declarations tbody tr").first).to_contain_text("kWh a day")


def test_a_later_export_is_added_or_replaces_only_at_the_users_word(server, open_tab, faulty_files):
    head, *lines = faulty_files[0].read_text().splitlines()
    first, second, third = (
        upload("export.csv", "\n".join([head, *part])) for part in (lines[:300], lines[300:500], lines[500:])
    )
    page = open_tab(server)
    names, facts = page.locator("#meter_card .file-name"), page.locator("#meter_card dl")
    open_files(page, first, faulty_files[1])
    drop(page, meter=second)
    expect(page.locator("#sufficiency")).to_contain_text("A new file is waiting")
    press(page, "Cancel")
    expect(page.locator(".offer")).to_have_count(0)
    expect(facts).to_contain_text("300 ×")
    for file, waiting in ((second, "export.csv."), (third, "export.csv, export_2.csv.")):
        drop(page, meter=file)
        expect(page.locator(".offer")).to_contain_text(waiting)
    page.get_by_role("button", name="Add", exact=True).click()
    expect(facts).to_contain_text(f"{len(lines)} ×")
    expect(page.locator("#reporting_last")).to_have_value("2023-12-31")
    settle(page)
    press(page, "Take back export_2.csv")
    expect(facts).to_contain_text(f"{len(lines) - 200} ×")
    settle(page)
    replace_meter(page, second)
    expect(facts).to_contain_text("200 ×")
    expect(names).to_have_text("export.csv")
    wait_for(lambda: len(server.files_with(lines[400].encode())) == 1, 30)
    assert page.evaluate("!dispatchEvent(new Event('beforeunload', { cancelable: true }))")


def test_a_last_day_that_does_not_exist_is_not_taken_for_none(server, open_tab, faulty_files):
    page = open_tab(server)
    open_files(page, *faulty_files)
    declare(page, "Adjust by")
    page.locator("#declarations [name=last]").press_sequentially("11312023")
    press(page, "Verify the saving")
    expect(page.locator("#answer")).to_contain_text("row 1: the dates must be real")


def test_times_with_an_offset_still_need_the_sites_zone(server, open_tab):
    hours = pd.date_range("2023-03-20", periods=400, freq="h", name="time", tz="Europe/Berlin")
    page = open_tab(server)
    drop(page, meter=upload("hours.csv", pd.DataFrame({"kWh": 5 + np.arange(400) % 3}, hours).to_csv()))
    expect(page.locator("#site_notes")).to_contain_text("from midnight UTC")
    type_in(page, "Time zone", "Europe/Berlin")
    expect(page.locator("#meter_card dl")).to_contain_text("Europe/Berlin")
    expect(page.locator("#site_notes .banner")).to_have_count(0)


def test_the_unit_of_a_price_stays_as_chosen_when_the_meter_is_read_again(server, open_tab, faulty_files):
    page = open_tab(server)
    open_files(page, *faulty_files)
    page.select_option("#price_per", "MWh")
    type_in(page, "Time zone", "Europe/Berlin")
    expect(page.locator("#meter_card dl")).to_contain_text("Europe/Berlin")
    settle(page)
    assert page.input_value("#price_per") == "MWh"


def test_a_period_with_nothing_to_compute_is_named_in_the_pages_language(server, open_tab, faulty_files):
    page = open_tab(server)
    checks = page.locator("#sufficiency")
    open_files(page, *faulty_files)
    page.fill("#reporting_last", "2025-12-31")
    page.fill("#reporting_first", "2025-01-01")
    expect(checks).to_contain_text("no readings in the reporting period")
    expect(checks).not_to_contain_text("suffices for a verdict")
    page.get_by_label("Language").select_option("ru")
    expect(checks.locator(".fault")).to_contain_text(
        re.compile("^В файле счётчика нет показаний за отчётный")
    )


def test_a_result_is_neither_shown_nor_served_after_a_change(server, open_tab, faulty_files):
    page = open_tab(server)
    open_files(page, *faulty_files)
    press(page, "Verify the saving")
    address = f"{server.url}/{page.get_by_role('link', name='Download the report').get_attribute('href')}"
    assert page.request.get(address).status == 200
    page.fill("#reporting_last", "2023-08-31")
    expect(page.locator("#answer")).to_contain_text("no current verdict")
    expect(page.locator("#answer a, #answer .verdict")).to_have_count(0)
    settle(page)
    assert page.request.get(address).status == 409
    press(page, "Verify the saving")
    document = json.loads(download(page, "Data (JSON)"))
    assert document["verification"]["reporting_period"] == ["2023-01-01", "2023-08-31"]


def test_bad_input_is_named_and_loses_nothing_that_was_entered(server, open_tab, faulty_files):
    page = open_tab(server)
    open_files(page, *faulty_files)
    declare(page, "Exclude: Gap")
    page.fill("#reporting_first", "2022-06-01")
    expect(page.locator("#sufficiency")).to_contain_text("must start after the baseline")
    page.fill("#reporting_first", "2023-02-01")
    type_in(page, "Time zone", "Berlin")
    expect(page.locator("#meter_card .fault")).to_contain_text("Did you mean Europe/Berlin?")
    type_in(page, "Time zone", "Europe/Berlin")
    expect(page.locator("#weather_card dl")).to_contain_text("Europe/Berlin")
    settle(page)
    replace_meter(page, upload("empty.csv", " "))
    expect(page.locator("#meter_card .fault")).to_have_text("empty.csv: the file is empty.")
    replace_meter(page, faulty_files[0])
    press(page, "Verify the saving")
    result = json.loads(download(page, "Data (JSON)"))["verification"]
    assert result["reporting_period"][0] == "2023-02-01"
    assert result["baseline_excluded"] == [["2022-05-02", "2022-05-05"]]


def test_the_users_text_stays_text_in_the_page_its_charts_and_the_project(server, open_tab, faulty_files):
    meter = faulty_files[0].read_text().replace("kwh", "<b>Hall</b> kWh", 1)
    page = open_tab(server)
    type_in(page, "Name of the site", MARKUP)
    open_files(page, upload("<i>x.csv", meter), faulty_files[1])
    expect(page.locator("#meter_card dl")).to_contain_text("<b>Hall</b> kWh")
    declare(page, "Exclude: Outage")
    type_in(page, "Reason, Exclusions and adjustments, row 1", "<b>a</b> &amp; <br>")
    expect(page.locator("#time-chart .annotation-text", has_text="<b>a</b> &amp; <br>")).to_have_count(1)
    type_in(page, "Price", "1")
    type_in(page, "Currency", MARKUP)
    press(page, "Verify the saving")
    expect(page.locator("#answer .tiles")).to_contain_text(MARKUP)
    assert "<img" not in download(page, "Download the report").decode()
    type_in(page, "Name of the folder (by default the site's)", "../outside")
    press(page, "Save the project")
    expect(page.locator("#saved .fault")).to_contain_text("cannot hold")
    type_in(page, "Name of the folder (by default the site's)", "marked up")
    press(page, "Save the project")
    expect(page.locator("#saved")).to_contain_text("Project saved")
    assert (
        tomllib.loads((server.projects / "marked up/meterproof.toml").read_text())["sites"][0]["name"]
        == MARKUP
    )
    assert page.locator("img, [href='//x']").count() == 0


def test_two_tabs_share_nothing_and_closing_one_deletes_only_its_files(server, open_tab):
    def readings(kwh):
        days = pd.date_range("2023-01-01", periods=40, name="date")
        return pd.DataFrame({"kWh": kwh + np.arange(40) % 2}, days).to_csv()

    one, other = open_tab(server), open_tab(server)
    drop(one, meter=upload("../../first.csv", readings(777_000)))
    type_in(one, "Time zone", "Asia/Tokyo")
    expect(one.locator("#meter_card")).to_contain_text("Asia/Tokyo")
    expect(other.locator("#meter_card")).to_contain_text("Excel, CSV")
    drop(other, meter=upload("first.csv", readings(555_000)))
    expect(other.locator("#meter_card dl")).to_contain_text("UTC")
    expect(other.locator("#meter_card dl")).to_contain_text("22,200,020")
    expect(one.locator("#meter_card dl")).to_contain_text("31,080,020")
    (kept,) = server.files_with(b"777001")
    assert (kept.name, kept.parents[1].name[:4]) == ("first.csv", "tab-")
    one.close()
    wait_for(lambda: not kept.parents[1].exists(), 30)
    assert server.files_with(b"777001") == []
    assert len(server.files_with(b"555001")) == 1


def test_a_file_over_the_readers_limit_is_refused_before_it_is_sent(server, open_tab, faulty_files, tmp_path):
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(1_000_000_001)
    page = open_tab(server)
    drop(page, meter=faulty_files[0])
    expect(page.locator("#meter_card dl")).to_be_visible()
    drop(page, meter=huge)
    expect(page.locator("#meter_card .fault")).to_contain_text(
        "huge.csv: the file is over the limit of 1,000 MB"
    )
    expect(page.locator("#meter_card .file-name")).to_have_text("hall.csv")


def test_uploads_outlive_neither_a_stopped_server_nor_the_start_after_a_killed_one(
    start_server, open_tab, faulty_files
):
    def holding_an_upload(server):
        page = open_tab(server)
        drop(page, meter=faulty_files[0])
        expect(page.locator("#meter_card dl")).to_be_visible()
        settle(page)
        assert len(server.files_with(b"date,kwh")) == 1
        return page

    with start_server() as server:
        holding_an_upload(server)
        server.stop(kill=True)
    with start_server() as server:
        page = holding_an_upload(server)
        server.stop()
        assert server.process.wait(30) == 0
    assert list(server.temporary.iterdir()) == []
    expect(page.locator("#closed")).to_be_visible()
