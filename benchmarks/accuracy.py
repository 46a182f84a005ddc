"""Next year's error of our default baseline beside OpenDSM's.

python -m venv PEER && PEER/bin/pip install opendsm==1.2.7 multimethod==1.10
python -m benchmarks.accuracy PEER/bin/python                 # the field's daily and hourly electricity
python -m benchmarks.accuracy PEER/bin/python --cambridge 12  # every twelfth of Cambridge's stored errors
"""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.models import verify_savings

from .common import FITTING_CODE, REPOSITORY, cached, data_folder, print_table, range_by_building
from .field_cases import field, field_case
from .savings_cases import cambridge, cambridge_case

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
CODE = (
    *FITTING_CODE,
    "benchmarks/field_cases.py",
    "benchmarks/accuracy.py",
    "benchmarks/peers/run_opendsm.py",
)


def readings(case):
    """Use and temperature on an unbroken grid, without which OpenDSM cannot tell how often they were read."""
    usage = case["usage"]
    step = "h" if usage.index.diff().median() < pd.Timedelta(hours=2) else "D"
    end = pd.Timestamp(case["reporting"][1]) + pd.Timedelta(days=1)
    grid = pd.date_range(
        case["baseline"][0], end, freq=step, tz=usage.index.tz, inclusive="left", name="time"
    )
    return case["weather"].reindex(grid).assign(observed=usage)


def run_opendsm(python, jobs):
    """Each job is a case, a resolution, and whether to flag holidays, which only the hourly model can use."""
    with tempfile.TemporaryDirectory() as name:
        folder, listed = Path(name), []
        for number, (case, resolution, with_holidays) in enumerate(jobs):
            frame = readings(case)
            if with_holidays:
                days_off = holidays.country_holidays(case["country"])
                frame["holiday"] = [int(day in days_off) for day in frame.index.date]
            frame.to_csv(folder / f"{number}.csv")
            listed.append(
                {
                    "resolution": resolution,
                    "timezone": str(frame.index.tz),
                    "reporting_start": case["reporting"][0],
                    "electric": case["commodity"] == "electricity",
                }
            )
        (folder / "jobs.json").write_text(json.dumps(listed))
        script = REPOSITORY / "benchmarks" / "peers" / "run_opendsm.py"
        subprocess.run([python, "-P", script, folder], check=True, env=os.environ | ONE_THREAD)
        results = json.loads((folder / "results.json").read_text())
        for number, result in enumerate(results):
            if not result["error"]:
                table = pd.read_csv(folder / f"{number}-predicted.csv", index_col="time", parse_dates=True)
                result["predicted"] = table["predicted"]
        return results


def metered(case, resolution):
    """The hours or days that were read in full. Both tools take electricity of zero as unread."""
    usage = readings(case)["observed"].replace(0, np.nan)
    if resolution == "daily":
        usage = usage.resample("D").sum().mask(usage.isna().resample("D").max())
    return usage.dropna()


def both_errors(case, resolution, peer):
    """Both tools are scored on the same intervals, against the same readings."""
    if peer["error"]:
        return {"error": peer["error"]}
    terms = {name: case[name] for name in ("baseline", "reporting", "commodity", "country")}
    ours = verify_savings(case["usage"], case["weather"], resolution=resolution, **terms).adjusted_baseline
    series = {"metered": metered(case, resolution), "ours": ours, "peer": peer["predicted"]}
    table = pd.DataFrame({name: each.tz_convert("UTC") for name, each in series.items()}).dropna()
    row = {"error": None, "intervals": len(table)}
    for tool in ("ours", "peer"):
        row[f"{tool}_cvrmse"] = (
            np.sqrt(((table[tool] - table["metered"]) ** 2).mean()) / table["metered"].mean()
        )
        row[f"{tool}_bias"] = 1 - table["metered"].sum() / table[tool].sum()
    return row


def field_errors(python):
    cases = field()[0].query("commodity == 'electricity' and interval in ('1h', '1d')")
    variants = {"1d": [("daily", False)], "1h": [("daily", False), ("hourly", False), ("hourly", True)]}
    runs = [(listed, *variant) for listed in cases.itertuples() for variant in variants[listed.interval]]
    jobs = [(field_case(listed), resolution, with_holidays) for listed, resolution, with_holidays in runs]
    return [
        {"set": listed.set, "building": listed.building, "resolution": resolution, "holidays": with_holidays}
        | both_errors(job[0], resolution, peer)
        for (listed, resolution, with_holidays), job, peer in zip(
            runs, jobs, run_opendsm(python, jobs), strict=True
        )
    ]


def report_field(python):
    table = pd.DataFrame(cached("opendsm-field", lambda: field_errors(python), CODE))
    print(f"OpenDSM raised an error in {table['error'].notna().sum()} of {len(table)} runs.\n")
    table = table[table["error"].isna()].assign(ratio=table["ours_cvrmse"] / table["peer_cvrmse"])
    daily, hourly = (table[table["resolution"] == each] for each in ("daily", "hourly"))
    groups = {"Daily, all": daily, **{f"Daily, `{name}`": rows for name, rows in daily.groupby("set")}}
    groups["Hourly, OpenDSM given holidays"] = hourly[hourly["holidays"]]
    groups["Hourly, OpenDSM's defaults"] = hourly[~hourly["holidays"]]
    header = ["Next year's CV(RMSE)", "Cases", "Buildings", "meterproof", "OpenDSM", "Ratio", "95% range"]
    print_table(
        [*header, "Ours lower in"],
        [
            [
                name,
                len(rows),
                rows["building"].nunique(),
                *(f"{rows[f'{tool}_cvrmse'].median():.1%}" for tool in ("ours", "peer")),
                f"{rows['ratio'].median():.2f}",
                range_by_building(rows["ratio"], rows["building"], "{:.2f}-{:.2f}"),
                (rows["ratio"] < 1).sum(),
            ]
            for name, rows in groups.items()
        ],
    )
    print_table(
        ["Error of next year's total", "meterproof", "OpenDSM", "Ours lower in"],
        [
            [
                name,
                *(f"{rows[f'{tool}_bias'].abs().median():.1%}" for tool in ("ours", "peer")),
                (rows["ours_bias"].abs() < rows["peer_bias"].abs()).sum(),
            ]
            for name, rows in groups.items()
        ],
    )


def report_cambridge(python, every):
    """Computes again, with default settings, the errors that `benchmarks.savings` reads from the data."""
    listed = cambridge()[0].query("scored")[["meter", "baseline_year"]][::every].reset_index(drop=True)
    cases = [cambridge_case(*each) for each in listed.itertuples(index=False)]
    folder = REPOSITORY / "build" / "benchmarks"
    folder.mkdir(parents=True, exist_ok=True)
    for resolution in ("daily", "hourly"):
        results = pd.DataFrame(run_opendsm(python, [(case, resolution, False) for case in cases]))
        found = listed.join(results.reindex(columns=["cpu_s", "cvrmse", "bias", "error"])).round(5)
        name = f"opendsm-{resolution}.csv"
        found.to_csv(folder / name, index=False)
        stored = pd.read_csv(data_folder() / "cambridge" / name)
        both = found.merge(stored, on=list(listed), suffixes=("", "_stored"))
        columns = ["meter", "cvrmse", "cvrmse_stored", "bias", "bias_stored"]
        header = [f"{resolution.capitalize()}, meter", "CV(RMSE)", "Stored", "False saving", "Stored"]
        print_table(header, both[columns].itertuples(index=False))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("python", help="the interpreter of an environment with OpenDSM")
    parser.add_argument("--cambridge", type=int, metavar="N", help="take every N-th scored Cambridge case")
    arguments = parser.parse_args()
    if arguments.cambridge:
        report_cambridge(arguments.python, arguments.cambridge)
    else:
        report_field(arguments.python)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
