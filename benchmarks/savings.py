"""Accuracy, and the interval over months, years and portfolios, on the meters that chose the settings.

python -m benchmarks.savings [--opendsm PEER/bin/python]

The fits are those of `calibration`, and each interval is scored with a calibration that saw none of that
building's meters. The public API would need a run for every stretch of every case to do that, so the
intervals come from the library's own helpers.
"""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.models.savings.measuring.comparison_group import MIN_GROUP, common_drift, own_drift
from meterproof.models.savings.portfolio import combined_half_width
from meterproof.models.savings.result import summary_of

from . import calibration, savings_retrofits, savings_speed
from .calibration import FOLDS, calibration_without, scored_windows
from .common import data_folder, print_table, variance_by_building
from .savings_cases import outcomes

ALPHA = 0.1
NAMED_MODELS = ("regression", "degree_day")


def year(rows, number=1):
    return rows[(rows["months"] == 12) & (rows["position"] == number - 1)]


def coverage_row(name, rows):
    """The sampling error is that of a 90% share, drawn by building, since a building's cases are alike."""
    held = rows["error"].abs() <= rows["calibrated_90"]
    error = 1.96 * np.sqrt(max(variance_by_building(held, rows["building"]), 0.09 / len(rows)))
    return [
        name,
        len(rows),
        f"{held.mean():.1%}",
        f"±{error:.1%}",
        f"{rows['calibrated_90'].median():.1%}",
        f"{(rows['error'].abs() <= rows['g14']).mean():.1%}",
        f"{rows['g14'].median():.1%}",
    ]


def print_coverage(tables):
    daily, hourly = tables["daily"], tables["hourly"]
    groups = {"Daily, next year": year(daily), "Hourly, next year": year(hourly)}
    for name, rows in (("Daily", daily), ("Hourly", hourly)):
        groups[f"{name}, gas alone"] = year(rows).query("commodity == 'gas'")
        for months in (3, 6):
            part = rows[(rows["months"] == months) & (rows["distance_days"] < 365)]
            groups[f"{name}, the first {months} months"] = part[part["position"] == 0]
            groups[f"{name}, every {months} months of the year"] = part
    groups |= {f"Daily, year {number}": year(daily, number) for number in range(2, 6)}
    groups["Daily, years 1-3 together"] = daily.query("months == 36 and position == 0")
    groups["Cambridge as monthly bills, next year"] = year(tables["billing"])
    groups |= {f"Daily, `{model}` named, every third case": year(tables[model]) for model in NAMED_MODELS}
    header = [
        "Cases",
        "Count",
        "Holds zero",
        "Sampling error",
        "Median half-width",
        "G14 holds zero",
        "G14 half-width",
    ]
    print_table(header, [coverage_row(name, rows) for name, rows in groups.items()])


def interval_score(error, half_width):
    """Gneiting and Raftery's: the width, plus 2/alpha times the miss. Lower is better."""
    return (2 * half_width + 2 / ALPHA * np.maximum(error.abs() - half_width, 0)).mean()


def print_verdicts(tables):
    scores, verdicts = [], []
    for name, key in (
        ("Daily", "daily"),
        ("Hourly", "hourly"),
        ("Cambridge bills", "billing"),
        ("New York bills", "bills"),
    ):
        rows = year(tables[key])
        error, width, fold = rows["error"], rows["calibrated_90"], rows["fold"]
        constant = fold.map({each: error[fold != each].abs().quantile(1 - ALPHA) for each in range(FOLDS)})
        scores.append(
            [name, *(f"{interval_score(error, each):.3f}" for each in (width, constant, rows["g14"]))]
        )
        # Scaling later use leaves the baseline and the interval as they are, so no refit is needed.
        verified = [
            (1 - (1 - planted) * (1 - error) > width) & rows["sufficient"] for planted in (0, 0.1, 0.2)
        ]
        verdicts.append([name, *(f"{each.mean():.1%}" for each in (*verified, ~rows["sufficient"]))])
    print_table(["Mean interval score", "Calibrated", "Constant band", "G14"], scores)
    print_table(
        ["Verdicts", "Verified, no saving", "Planted 10%", "Planted 20%", "Data insufficient"], verdicts
    )


def print_accuracy(runs):
    rows = []
    for resolution in ("hourly", "daily"):
        peer = pd.read_csv(data_folder() / "cambridge" / f"opendsm-{resolution}.csv").dropna(subset="cvrmse")
        ours = {
            (case["meter"], int(case["start"][:4])): case.get("cvrmse", np.inf) for case in runs[resolution]
        }
        peer["ours"] = [ours[case] for case in zip(peer["meter"], peer["baseline_year"], strict=True)]
        ratio = peer["ours"] / peer["cvrmse"]
        medians = (f"{peer[name].median():.1%}" for name in ("ours", "cvrmse"))
        rows.append([resolution, len(peer), *medians, f"{ratio.median():.3f}", f"{(ratio < 1).mean():.0%}"])
    print_table(["Next year's CV(RMSE)", "Cases", "`auto`", "OpenDSM", "Median ratio", "Ours lower"], rows)
    failed = [[name, len(cases), sum(bool(case["error"]) for case in cases)] for name, cases in runs.items()]
    print_table(["Run", "Cases", "Crashed or NaN"], failed)


def print_groups(daily, cases, calibrations):
    """Portfolios of ten meters, and comparison groups of all other buildings, within one year."""
    random, held, errors = np.random.default_rng(1), [], []
    for first, rows in year(daily).groupby("first"):
        for _ in range(len(rows) if len(rows) >= 10 else 0):
            drawn = rows.iloc[random.choice(len(rows), 10, replace=False)]
            widths, error = drawn["calibrated_90"] * drawn["size"], abs(drawn["error"] @ drawn["size"])
            shared = np.mean([calibrations[fold].correlation for fold in drawn["fold"]])
            held.append([error <= combined_half_width(widths, each) for each in (shared, 0)])
        members = [
            case for case in cases if not case["error"] and case["summary"]["months"][0]["first"] == first
        ]
        months = pd.period_range(first, periods=12, freq="M")
        drifts = [
            [
                own_drift(summary, str(month.start_time.date()), str(month.end_time.date()), False)
                for month in months
            ]
            for summary in (summary_of(case["summary"]) for case in members)
        ]
        for case in members:
            site = rows[rows["meter"] == case["meter"]]
            others = [
                each
                for other, each in zip(members, drifts, strict=True)
                if other["building"] != case["building"]
            ]
            if len(site) and len(others) >= MIN_GROUP:
                errors.append(with_group(case["summary"], others, site.iloc[0], calibrations))
    shared, apart = np.mean(held, axis=0)
    before, after, covered = np.array(errors, dtype=float).T
    print_table(
        ["Several meters, daily", "Result"],
        [
            [f"{len(held)} portfolios of 10: interval holds zero", f"{shared:.1%}"],
            ["The same, if errors were taken as independent", f"{apart:.1%}"],
            [f"{len(errors)} sites with a comparison group: interval holds zero", f"{covered.mean():.1%}"],
            [
                "Their median false saving, without and with it",
                f"{np.median(before):.1%}, {np.median(after):.1%}",
            ],
        ],
    )


def with_group(summary, others, site, calibrations):
    """A site's false saving without and with the group, and whether its interval then holds zero."""
    shift = cover = error = size = 0.0
    for month in (each for each in summary["months"] if each["first"][:4] == site["first"][:4]):
        found = [drift for each in others if (drift := each[int(month["first"][5:7]) - 1])]
        size += month["magnitude"]
        if len(found) >= MIN_GROUP:
            drift = common_drift(found)
            shift, cover = shift + drift.size * month["magnitude"], cover + month["magnitude"]
            error += drift.half_width * month["magnitude"] ** 2 / month["half_width"]
    left = 1 - calibrations[site["fold"]].correlation * cover / size + (error / size) ** 2
    after = abs(site["error"] + shift / size)
    return abs(site["error"]), after, after <= site["calibrated_90"] * np.sqrt(left)


def main():
    opendsm = savings_speed.arguments(__doc__).opendsm
    runs = {name: calibration.runs()[name] for name in ("daily", "hourly", "billing", "bills")}
    runs |= {model: outcomes("cambridge", "daily", model, every=3) for model in NAMED_MODELS}
    calibrations = [calibration_without(fold) for fold in range(FOLDS)]
    tables = {name: scored_windows(cases) for name, cases in runs.items()}
    print_accuracy(runs)
    print_coverage(tables)
    print_verdicts(tables)
    print_groups(tables["daily"], runs["daily"], calibrations)
    savings_retrofits.report()
    savings_speed.report(opendsm)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
