"""The nightly flow on the Cambridge meters as one project, and the demo: wall time and peak memory.

`python -m benchmarks.portfolio [demo] [7] [72]`. Run it on an otherwise idle Linux machine.
"""

from __future__ import annotations

import contextlib
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from .common import data_folder, print_table

COMMAND = [sys.executable, "-m", "meterproof.pipelines.cli"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float
    output: str


def measure(*words: str | Path) -> Cost:
    """Memory is the proportional set size, summed over the command and every process that it started."""
    marker, peak_kb, start = uuid.uuid4().hex, 0, time.perf_counter()
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen([*COMMAND, *words], stdout=output, env=os.environ | {"BENCHMARK": marker})
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(1)
                break
            peak_kb = max(peak_kb, _memory_kb(marker))
        seconds = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        output.seek(0)
        return Cost(seconds, peak_kb * 1024 / 1e9, output.read())


def _memory_kb(marker: str) -> int:
    total = 0
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError, IndexError):
            if marker.encode() in (folder / "environ").read_bytes():
                total += int((folder / "smaps_rollup").read_text().split("Pss:")[1].split()[0])
    return total


def write_project(folder: Path, sites: int, days_held_back: int) -> None:
    """Each meter's scored pair of years. A smaller project takes meters evenly from the list."""
    source = data_folder() / "cambridge"
    cases = pd.read_csv(source / "cases.csv").query("scored")
    cases = cases.iloc[[number * len(cases) // sites for number in range(sites)]]
    usage = pd.read_parquet(source / "usage.parquet").set_index("time").groupby("meter")["kwh"]
    weather = pd.read_parquet(source / "weather.parquet").set_index("time")["temperature"]
    text = 'name = "Cambridge"\ntimezone = "Europe/London"\ncountry = "GB"\nexecution = { workers = 2 }\n'
    for meter, year in zip(cases["meter"], cases["baseline_year"], strict=True):
        last = pd.Timestamp(f"{year + 1}-12-31") - pd.Timedelta(days=days_held_back)
        span = slice(str(year), f"{last:%Y-%m-%d}")
        usage.get_group(meter).loc[span].to_csv(folder / f"{meter}.csv")
        weather.loc[span].rename("temperature_c").to_csv(folder / f"weather-{year}.csv")
        text += f"""
[[sites]]
name = "{meter}"
commodity = "{meter.partition("-")[2]}"
meter = "{meter}.csv"
weather = "weather-{year}.csv"
baseline = "{year}-01-01..{year}-12-31"
reporting = "{year + 1}-01-01..{year + 1}-12-31"
resolution = "hourly"
"""
    (folder / "meterproof.toml").write_text(text)


def stage_seconds(folder: Path, since: str) -> pd.Series:
    """Time in each task of the site flows, from Prefect's own records."""
    with contextlib.closing(sqlite3.connect(folder / "store" / "prefect" / "prefect.db")) as database:
        query = "SELECT name, start_time, end_time FROM task_run WHERE start_time > ?"
        tasks = pd.read_sql(query, database, params=[since], parse_dates=["start_time", "end_time"])
    # The tasks that wrap a whole site are named after it, or after its flow.
    tasks = tasks[~tasks["name"].str.match(r"b\d|meterproof-site")]
    seconds = (tasks["end_time"] - tasks["start_time"]).dt.total_seconds()
    return seconds.groupby(tasks["name"].str.rpartition("-")[0]).sum()


def benchmark_project(sites: int) -> None:
    rows, stages = [], {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for night, held_back in (("first run", 1), ("one new day", 0), ("nothing new", 0)):
            write_project(folder, sites, held_back)
            since = f"{pd.Timestamp.now('UTC'):%Y-%m-%d %H:%M:%S}"
            cost = measure("run", folder, "--json")
            statuses = pd.Series([site["status"] for site in json.loads(cost.output)["sites"]]).value_counts()
            outcome = ", ".join(f"{count} {status}" for status, count in statuses.items())
            stored_mb = sum(path.stat().st_size for path in folder.glob("[sr]*/**/*") if path.is_file()) / 1e6
            stages[night] = stage_seconds(folder, since) / sites
            times = [f"{cost.seconds:.0f}", f"{cost.seconds / sites:.2f}", f"{stages[night].sum():.2f}"]
            rows.append([sites, night, outcome, *times, f"{cost.peak_gb:.2f}", f"{stored_mb / sites:.1f}"])
    header = ["Sites", "Night", "Outcome", "Wall, s", "Wall per site, s", "In tasks per site, s"]
    print_table([*header, "Peak memory, GB", "Disk per site, MB"], rows)
    table = pd.DataFrame(stages).fillna(0).sort_values("first run", ascending=False).round(2)
    print_table(["Task, s per site", *table.columns], table.itertuples())


def benchmark_demo() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        costs = {"meterproof --help": measure("--help"), "meterproof demo": measure("demo", scratch)}
    rows = [
        [name, f"{cost.seconds:.2f}", f"{cost.peak_gb:.2f}" if cost.peak_gb else ""]
        for name, cost in costs.items()
    ]
    print_table(["Command", "Wall, s", "Peak memory, GB"], rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["demo", "7", "72"]:
        benchmark_demo() if part == "demo" else benchmark_project(int(part))
