"""What the nightly flow costs: `python -m benchmarks.portfolio PART`. Time it on an idle Linux machine.

day     one new day on hourly meters, beside release 0.1.0
billed  a portfolio of bills from one long file, beside one a tenth of its size
disk    the growth of a project's folder over many nights, once pruning has begun
demo    the example town

`day` and `billed` need each project's first run. With `--folder` it is kept there and used again, and
`--prepare` stops after it, so that it can be made while the machine is busy.
"""

from __future__ import annotations

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from .common import REPOSITORY, print_table
from .costs import Cost, disk_bytes, first_release, measure
from .portfolio_projects import write_billed, write_hourly

WEEK = 7
COST_COLUMNS = ["Wall, s", "Wall per site, s", "Processor per site, s", "Peak memory, GB"]
Writer = Callable[[Path, int], object]
"""Writes a project's files into a folder, with so many of their last days or months held back."""


def prepared(folder: Path, write: Writer, held_back: int, code: Path | None = None) -> Cost:
    """Keeps the project after its first run beside `folder`, and gives what that run cost."""
    kept, record = folder.with_suffix(".first"), folder.with_suffix(".json")
    if not record.exists():
        for leftover in (folder, kept):
            shutil.rmtree(leftover, ignore_errors=True)
        write(folder, held_back)
        cost = measure("run", folder, "--json", code=code)
        folder.rename(kept)
        record.write_text(json.dumps(vars(cost)))
    return Cost(**json.loads(record.read_text()))


def restored(folder: Path) -> Path:
    """A fresh copy, at the path of the first run, so that MLflow has no move to follow."""
    shutil.rmtree(folder, ignore_errors=True)
    return shutil.copytree(folder.with_suffix(".first"), folder)


def night(folder: Path, write: Writer, held_back: int, code: Path | None = None) -> Cost:
    write(folder, held_back)
    cost = measure("run", folder, "--json", code=code)
    statuses = Counter(site["status"] for site in json.loads(cost.output)["sites"])
    return replace(cost, output=", ".join(f"{count} {status}" for status, count in statuses.items()))


def last_contests(folder: Path) -> dict[Path, str | None]:
    states = {path: json.loads(path.read_text()) for path in folder.glob("store/sites/*/state.json")}
    return {path: (state["forecast"].get("contest") or {}).get("test_end") for path, state in states.items()}


def mean_of(costs: Sequence[Cost]) -> Cost:
    """With the highest of the peaks."""
    seconds, cpu_seconds = sum(each.seconds for each in costs), sum(each.cpu_seconds for each in costs)
    return Cost(seconds / len(costs), cpu_seconds / len(costs), max(each.peak_gb for each in costs), "")


def cells(cost: Cost, sites: int) -> list[str]:
    times = [f"{cost.seconds:.0f}", f"{cost.seconds / sites:.2f}", f"{cost.cpu_seconds / sites:.2f}"]
    return [*times, f"{cost.peak_gb:.2f}"]


def ratios(cost: Cost, other: Cost, scale: float = 1) -> str:
    wall, cpu = scale * cost.seconds / other.seconds, scale * cost.cpu_seconds / other.cpu_seconds
    return f"wall time {wall:.2f}, processor time {cpu:.2f}"


def benchmark_day(scratch: Path, sites: int, prepare_only: bool, whole_week: bool) -> None:
    """0.1.0 holds all its contests on the seventh night, and this release a seventh of them on each.

    So a week's mean night counts them alike. Unless the `whole_week` is run, that mean is taken from three
    nights: this release's first, and 0.1.0's first and seventh.
    """
    write = partial(write_hourly, sites)
    codes = {"0.1.0": first_release(scratch / "release"), "this release": None}
    folders = {"0.1.0": scratch / f"day-{sites}-old", "this release": scratch / f"day-{sites}-new"}
    for name, code in codes.items():
        prepared(folders[name], write, WEEK, code)
    if prepare_only:
        return
    plan = [(day, name) for day in range(1, WEEK + 1) for name in codes]
    rows, costs = [], {name: [] for name in codes}
    for folder in folders.values():
        restored(folder)
    for day, name in plan if whole_week else [*plan[:2], (WEEK, "0.1.0")]:
        before = last_contests(folders[name])
        costs[name].append(cost := night(folders[name], write, WEEK - day, codes[name]))
        contests = sum(end != before[path] for path, end in last_contests(folders[name]).items())
        rows.append([name, f"day {day}", cost.output, contests, *cells(cost, sites)])
    old, new = costs.values()
    means = [mean_of(old if whole_week else [old[0]] * (WEEK - 1) + [old[1]]), mean_of(new)]
    label = "mean of the week" if whole_week else "mean of a week, from those"
    rows += [[name, label, "", "", *cells(mean, sites)] for name, mean in zip(codes, means, strict=True)]
    print_table(["Release", "Night", "Outcome", "Contests", *COST_COLUMNS], rows)
    memory = new[0].peak_gb / old[0].peak_gb
    print(f"This release over 0.1.0, on day 1: {ratios(new[0], old[0])}, memory {memory:.2f}")
    print(f"On a week's mean night: {ratios(means[1], means[0])}")


def benchmark_billed(scratch: Path, sites: int, prepare_only: bool) -> None:
    rows, costs = [], []
    for size in (sites // 10, sites):
        folder, write = scratch / f"billed-{size}", partial(write_billed, size)
        first = prepared(folder, write, 1)
        if not prepare_only:
            meters = write(restored(folder), 0)
            costs.append(night(folder, write, 0))
            rows.append([size, meters, "first run, when it was prepared", "", *cells(first, size)])
            rows.append([size, meters, "one new bill", costs[-1].output, *cells(costs[-1], size)])
    if costs:
        print_table(["Sites", "Different meters", "Night", "Outcome", *COST_COLUMNS], rows)
        print(
            f"For each site, the larger over the smaller: {ratios(costs[1], costs[0], sites // 10 / sites)}"
        )


def benchmark_disk(scratch: Path, sites: int, nights: int) -> None:
    from meterproof.pipelines.settings.pruning import Pruning

    folder, sizes = scratch / f"disk-{sites}", []
    parts = ["store/sites", "store/mlflow", "store/prefect", "reports"]
    shutil.rmtree(folder, ignore_errors=True)
    # The first stretch ends with the first night that prunes.
    for days in (range(nights + Pruning().keep_nights, nights - 1, -1), range(nights - 1, -1, -1)):
        # A process of its own, whose server has stopped before the folder is measured.
        words = [folder, str(sites), *map(str, days)]
        subprocess.run(
            [sys.executable, "-m", "benchmarks.portfolio_nights", *words], check=True, cwd=REPOSITORY
        )
        inputs = sum(disk_bytes(path) for path in folder.glob("*.csv"))
        sizes.append(
            {part: disk_bytes(folder / part) for part in parts}
            | {"all but the inputs": disk_bytes(folder) - inputs}
        )
    before, after = sizes
    rows = [
        [
            part,
            *(f"{size[part] / sites / 1e6:.1f}" for size in sizes),
            f"{(after[part] - before[part]) / sites / nights / 1e3:.1f}",
        ]
        for part in before
    ]
    header = ["MB per site as pruning begins", f"{nights} nights later", "kB per site and night"]
    print_table([f"{sites} hourly sites", *header], rows)


def benchmark_demo(scratch: Path) -> None:
    with tempfile.TemporaryDirectory(dir=scratch) as town:
        costs = {"meterproof --help": measure("--help"), "meterproof demo": measure("demo", town)}
    rows = [
        [name, f"{cost.seconds:.2f}", f"{cost.peak_gb:.2f}" if cost.peak_gb else ""]
        for name, cost in costs.items()
    ]
    print_table(["Command", "Wall, s", "Peak memory, GB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["day", "billed", "disk", "demo"])
    parser.add_argument("--sites", type=int, help="by default 72 for day, 720 for billed and 3 for disk")
    parser.add_argument("--folder", type=Path, help="where the projects are kept; by default nowhere")
    parser.add_argument("--prepare", action="store_true", help="make the first runs, and time nothing")
    parser.add_argument("--week", action="store_true", help="day: run all seven nights of both releases")
    parser.add_argument("--nights", type=int, default=60, help="disk: how many nights are measured")
    given = parser.parse_args()
    if given.prepare and not (given.folder and given.part in ("day", "billed")):
        parser.error("--prepare is for day and billed, and needs --folder")
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (given.folder or Path(temporary)).resolve()
        scratch.mkdir(parents=True, exist_ok=True)
        if given.part == "day":
            benchmark_day(scratch, given.sites or 72, given.prepare, given.week)
        elif given.part == "billed":
            benchmark_billed(scratch, given.sites or 720, given.prepare)
        elif given.part == "disk":
            benchmark_disk(scratch, given.sites or 3, given.nights)
        else:
            benchmark_demo(scratch)


if __name__ == "__main__":
    main()
