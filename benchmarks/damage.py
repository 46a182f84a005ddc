"""Damages meters with no known measure, and counts the false verdicts and the verdicts lost."""

import argparse
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.features.errors import InsufficientDataError
from meterproof.features.quality import clean_usage
from meterproof.models.savings import fit_baseline, measure_savings

from .common import REPOSITORY, print_table
from .damage_kinds import KINDS, UNDAMAGED, UNDAMAGED_BILLS, Data
from .savings_cases import cambridge, cambridge_case

PLANTED = 0.2


def interval_starts(index):
    return index.left if isinstance(index, pd.IntervalIndex) else index


def baseline_year(data):
    """All that a fit can see, so that damage to the reporting period alone needs no new one."""
    parts = [each for each in (data.usage, data.temperature, data.estimated) if each is not None]
    kept = [each[interval_starts(each.index).year == data.year] for each in parts]
    return tuple(each.to_numpy().tobytes() for each in kept if each.any())


def verdicts(case, data, fits):
    """Of the meter as it is, and with a saving planted. The readings are cleaned as a project cleans them."""
    weather, end = (
        data.temperature.to_frame(),
        pd.Timestamp(case["reporting"][0], tz=data.temperature.index.tz),
    )
    usage = clean_usage(data.usage, commodity=case["commodity"], baseline_end=end)[0]
    terms = {name: case[name] for name in ("baseline", "commodity", "country")}
    resolution = "billing" if len(usage) <= 24 else "daily"
    try:
        if (key := baseline_year(data)) not in fits:
            fits[key] = fit_baseline(usage, weather, resolution=resolution, estimated=data.estimated, **terms)
    except InsufficientDataError:
        return {"verdict": "data_insufficient", "planted": "data_insufficient"}
    measure = partial(
        measure_savings, fits[key], weather=weather, reporting=case["reporting"], estimated=data.estimated
    )
    result, planted = (
        measure(usage),
        measure(usage * np.where(interval_starts(usage.index) >= end, 1 - PLANTED, 1)),
    )
    return {"verdict": result.verdict, "fraction": result.savings_fraction, "planted": planted.verdict}


def damaged(kinds, meter, year):
    case, fits, rows = cambridge_case(meter, year), {}, []
    whole = Data(case["usage"], case["weather"]["temperature"], year)
    with threadpool_limits(1):
        for kind in kinds:
            random = np.random.default_rng(zlib.crc32(f"{meter} {year} {kind}".encode()))
            about = {"meter": meter, "year": year, "commodity": case["commodity"], "kind": kind}
            rows.append(about | verdicts(case, KINDS[kind](whole, random), fits))
    return rows


def print_results(table):
    by_kind = {kind: rows.set_index(["meter", "year"]) for kind, rows in table.groupby("kind", sort=False)}
    lines = []
    for kind, rows in by_kind.items():
        whole = by_kind[UNDAMAGED_BILLS if kind.startswith("Bills") else UNDAMAGED]
        verified, before = ((each["verdict"] == "verified").mean() for each in (rows, whole))
        given = rows["verdict"] != "data_insufficient"
        moved = (rows["fraction"] - whole["fraction"]).abs()[given]
        lines.append(
            [
                kind,
                f"{verified:.1%}",
                f"{100 * (verified - before):+.1f}",
                f"{1 - given.mean():.1%}",
                f"{(rows['planted'] == 'verified').mean():.1%}",
                f"{100 * moved.median():.1f}" if given.any() else "",
            ]
        )
    header = ["Damage", "Falsely verified", "Points over undamaged", "No verdict"]
    print_table([*header, f"Planted {PLANTED:.0%} verified", "Saving moved, points"], lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take every n-th case")
    parser.add_argument("--only", default="", help="the kinds whose name has this text")
    arguments = parser.parse_args()
    kinds = [kind for kind in KINDS if arguments.only in kind or kind in (UNDAMAGED, UNDAMAGED_BILLS)]
    cases = cambridge()[0][:: arguments.every]
    with ProcessPoolExecutor() as pool:
        found = pool.map(partial(damaged, kinds), cases["meter"], cases["baseline_year"])
        table = pd.DataFrame([row for rows in found for row in rows])
    (REPOSITORY / "build").mkdir(exist_ok=True)
    table.to_csv(REPOSITORY / "build" / "damage.csv", index=False)
    print(f"{len(cases)} cases on {cases['meter'].nunique()} meters\n")
    print_results(table)


if __name__ == "__main__":
    main()
