"""How often the interval holds, by commodity and by set, on buildings that its calibration has not seen.

python -m benchmarks.calibration

The first run fits every case, which takes about 20 CPU minutes; later runs read the fits from build/.
`next_year()` gives other benchmarks a row for each case.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.features.records import from_json
from meterproof.models.savings import Calibration, recalibrate
from meterproof.models.savings.records.baseline import FittedModel
from meterproof.models.savings.result import summary_of
from meterproof.models.savings.uncertainty.built_in import BUILT_IN, SUPERSEDED
from meterproof.models.savings.uncertainty.intervals import Uncertainty
from meterproof.models.savings.uncertainty.recalibration import windows

from .common import FITTING_CODE, cached, print_table, share_range
from .field_cases import field_outcomes
from .savings_cases import KEPT, outcomes

FOLDS = 5
LEVELS = (50, 68, 80, 90, 95, 99)
# Each case once, at the resolution that it gets by default.
DEFAULT_RUNS = ("daily", "bills", "field")
CODE = (*FITTING_CODE, "benchmarks/*_cases.py", "benchmarks/calibration.py")


@cache
def runs():
    """Cambridge at each resolution, the New York bills, and the field data."""
    found = {resolution: outcomes("cambridge", resolution) for resolution in ("daily", "hourly", "billing")}
    found["bills"] = outcomes("bills", "billing")
    return found | {"field": field_outcomes("daily"), "field_hourly": field_outcomes("hourly")}


def fitted_cases():
    return [case for cases in runs().values() for case in cases if not case["error"]]


@cache
def fold_of():
    buildings = sorted({case["building"] for cases in runs().values() for case in cases})
    return {building: position % FOLDS for position, building in enumerate(buildings)}


def calibrate(cases):
    """Hourly cases have one reporting year, so they take the daily curve, and electricity fits its width.

    The prior has seen no field data, and gives the curve its shape only where Cambridge is left out.
    """
    hourly, others = defaultdict(list), defaultdict(list)
    for case in cases:
        if case["resolution"] != "hourly":
            others[case["set"], case["meter"]].append(case["summary"])
        elif case["commodity"] == "electricity":
            hourly[case["set"], case["meter"]].append(case["summary"])
    first = recalibrate(others, prior=SUPERSEDED)
    prior = replace(first, curves={**first.curves, "hourly": first.curves["daily"]})
    return replace(first, curves=recalibrate(hourly, prior=prior).curves)


@cache
def calibration_without(part):
    """`part` is a fold's number or a set's name. None leaves nothing out."""

    def run():
        kept = [case for case in fitted_cases() if part not in (fold_of()[case["building"]], case["set"])]
        return [calibrate(kept).to_dict()]

    return Calibration.from_dict(cached(f"calibration-without-{part}", run, CODE)[0])


def out_of_fold(case):
    return calibration_without(fold_of()[case["building"]])


def out_of_set(case):
    return calibration_without(case["set"])


def uncertainty(case, calibration):
    """The intervals of a cached fit. They need no prediction, so the model is left out."""
    record = {name: case["record"][name] for name in KEPT}
    record |= {"blend": None, "plain_model": None, "monthly_use_per_day": []}
    record["calibration"] = calibration.for_commodity(case["commodity"]).to_dict()
    return Uncertainty(from_json(FittedModel, record))


def scored(case, rows, calibration):
    """`rows` are stretches of the case. Errors and half-widths become shares of each stretch's baseline."""
    record, days = case["record"], rows["days"].to_numpy()
    band, usual = uncertainty(case, calibration), days * record["use_per_day"]
    size = rows["load"].to_numpy() * usual
    sums = {"days": days, "magnitude": size, "day_distance": days * rows["distance_days"].to_numpy()}
    sums["readings"] = days * record["fit"]["readings"] / record["fit"]["days"]
    widths = {f"calibrated_{level}": band.calibrated(sums, level / 100) for level in LEVELS}
    widths["g14"] = band.g14(sums)
    # A summer in which a gas meter is predicted to use nothing has no baseline to take shares of.
    size = np.maximum(size, 0.01 * usual)
    return pd.DataFrame(
        dict(
            rows,
            error=rows["error"] * usual / size,
            size=size,
            fold=fold_of()[case["building"]],
            sufficient=case["summary"]["baseline_sufficient"],
            **{name: case[name] for name in ("set", "meter", "building", "commodity", "resolution", "start")},
            **{name: width / size for name, width in widths.items()},
        )
    )


def scored_windows(cases, calibration_of=out_of_fold):
    """A row for each stretch of 1 to 60 months of each case."""
    stretches = ((case, windows(summary_of(case["summary"]))) for case in cases if not case["error"])
    frames = [scored(case, pd.DataFrame(rows), calibration_of(case)) for case, rows in stretches if rows]
    return pd.concat(frames, ignore_index=True)


def first_year(case):
    """All that was measured in it, as one stretch, however much is missing."""
    months = pd.DataFrame(case["summary"]["months"]).query("distance_days < 366")
    days, magnitude, savings = months[["days", "magnitude", "savings"]].sum()
    usual, distance = days * case["record"]["use_per_day"], months["days"] @ months["distance_days"] / days
    stretch = {"days": days, "distance_days": distance, "load": magnitude / usual, "error": savings / usual}
    return pd.DataFrame([stretch])


def next_year(names=DEFAULT_RUNS, calibration_of=out_of_fold):
    """A row for each case of these runs, on the year after its baseline.

    `error` is the false saving, and `calibrated_80`, `calibrated_90` and so on are half-widths, all as shares
    of the adjusted baseline. `set`, `meter`, `start` (of the baseline) and `resolution` name the case.
    """
    cases = [case for name in names for case in runs()[name]]
    if failed := [case["meter"] for case in cases if case["error"]]:
        raise RuntimeError(f"These cases have no interval, and may not be dropped: {failed}")
    frames = [scored(case, first_year(case), calibration_of(case)) for case in cases]
    return pd.concat(frames, ignore_index=True)


def holds(rows, level=90):
    return rows["error"].abs() <= rows[f"calibrated_{level}"]


def coverage(rows):
    held = holds(rows)
    return f"{held.mean():.1%}", share_range(held, rows["building"]), f"{rows['calibrated_90'].median():.1%}"


def print_commodities(rows):
    widths, levels = [], []
    for name, part in [*rows.groupby("commodity"), ("all", rows)]:
        counts = len(part), part["building"].nunique()
        g14 = (part["error"].abs() <= part["g14"]).mean()
        widths.append([name.capitalize(), *counts, *coverage(part), f"{g14:.1%}"])
        above = part["error"] > part["calibrated_80"]
        held = (f"{holds(part, level).mean():.0%}" for level in LEVELS if level != 90)
        levels.append([name.capitalize(), *held, f"{above.mean():.1%}", share_range(above, part["building"])])
    header = ["Commodity", "Cases", "Buildings", "Holds zero", "95% range", "Half-width", "G14 holds zero"]
    print_table(header, widths)
    stated = (f"{level}%" for level in LEVELS if level != 90)
    print_table(["Commodity", *stated, "Above the 80% interval", "95% range"], levels)


def print_sets(rows):
    unseen, lines = next_year(calibration_of=out_of_set), []
    for (name, commodity), part in rows.groupby(["set", "commodity"]):
        held, _, width = coverage(unseen.loc[part.index])
        counts = len(part), part["building"].nunique()
        lines.append([f"`{name}`, {commodity}", *counts, *coverage(part), held, width])
    header = ["Set", "Cases", "Buildings", "Holds zero", "95% range", "Half-width"]
    print_table([*header, "Set unseen: holds zero", "Set unseen: half-width"], lines)


def print_constants():
    def numbers(calibration):
        curves = [calibration.curves[name] for name in sorted(calibration.curves)]
        scales = [[each.scale_of(name) for name in fitted.source["commodities"]] for each in curves]
        return np.r_[
            calibration.correlation, *scales, *(each.coefficients + each.multipliers for each in curves)
        ]

    fitted = calibration_without(None)
    same_meters = fitted.source["by_commodity"] == BUILT_IN.source.get("by_commodity")
    if same_meters and np.allclose(numbers(fitted), numbers(BUILT_IN), atol=0.02):
        print("The built-in calibration agrees with a fit on all cases.\n")
    else:
        print(f"The built-in calibration differs from a fit on all cases, which gives:\n\n{fitted}\n")


def main():
    rows = next_year()
    print_commodities(rows)
    print_sets(rows)
    print_constants()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
