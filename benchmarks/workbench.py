"""Seconds that a user of the workbench waits in Chromium, with two years of simulated 15-minute readings.

python -m benchmarks.workbench
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from .common import print_table

# Gives the result once the browser has painted it.
PAINTED = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
# Done when the chart has new readings.
ZOOM = """async () => {
    const chart = document.getElementById("time-chart"), before = chart.data[0];
    Plotly.relayout(chart, {"xaxis.range": ["2023-02-06", "2023-02-13"]});
    while (chart.data[0] === before) await new Promise(done => setTimeout(done, 10));
}"""


def write_files(folder):
    random = np.random.default_rng(0)
    times = pd.date_range("2022-01-01", "2024-01-01", freq="15min", inclusive="left", tz="Europe/Berlin")
    weather = np.repeat(random.normal(0, 3, len(times) // 96), 96)
    air_c = 9 - 9 * np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365) + weather
    is_open = (times.day_of_week < 5) & (times.hour >= 7) & (times.hour < 18)
    kwh = (10 + 12 * is_open + np.maximum(14 - air_c, 0)) * np.where(times.year == 2023, 0.8, 1)
    index = pd.Index(times, name="time")
    meter = pd.DataFrame({"kWh": kwh * random.normal(1, 0.08, len(times))}, index)
    meter.round(3).to_csv(folder / "meter.csv")
    pd.DataFrame({"temperature_c": air_c}, index)[::4].round(1).to_csv(folder / "weather.csv")
    return len(times)


@contextmanager
def workbench(folder):
    command = [sys.executable, "-m", "meterproof.pipelines.cli", "app", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            server.terminate()


def one_visit(browser, folder):
    """Each on a new server, and each action at once after the last, so that nothing is done ahead."""

    def seconds(action, selector):
        began = time.perf_counter()
        action()
        page.wait_for_function(f"() => document.querySelector('{selector}')")
        page.evaluate(PAINTED)
        return time.perf_counter() - began

    def upload(role):
        return lambda: page.set_input_files(f"#{role}_file", folder / f"{role}.csv")

    def shorten_baseline_and_verify():
        page.fill("#baseline_first", "2022-01-03")
        page.click("[data-action=verify]")

    with workbench(folder) as url, browser.new_page(viewport={"width": 1366, "height": 768}) as page:
        page.goto(url)
        page.wait_for_selector("#meter_card p")
        page.fill("#timezone", "Europe/Berlin")
        page.press("#timezone", "Enter")
        waits = {"Upload to the chart that can be zoomed": seconds(upload("meter"), "#time-chart .js-line")}
        seconds(upload("weather"), "#weather_card svg")
        waits["Click to the daily verdict"] = seconds(
            lambda: page.click("[data-action=verify]"), "#answer .verdict"
        )
        page.evaluate("document.querySelector('#answer .verdict').remove()")
        waits["A new baseline period, and a click, to its verdict"] = seconds(
            shorten_baseline_and_verify, "#answer .verdict"
        )
        waits["Zoom to one week, to its every reading"] = seconds(
            lambda: page.evaluate(ZOOM), "#time-chart .js-line"
        )
    return waits


def report(visits):
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        readings = write_files(Path(name))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        found = pd.DataFrame([one_visit(browser, Path(name)) for _ in range(visits)])
    print(f"{readings:,} simulated readings, {visits} visits\n")
    rows = [[what, f"{statistics.median(each):.1f}", f"{max(each):.1f}"] for what, each in found.items()]
    print_table(["Wait", "Median, s", "Longest, s"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visits", type=int, default=5)
    report(parser.parse_args().visits)
