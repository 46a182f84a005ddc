"""Verdicts on the field meters, each with a calibration that has not seen its building.

python -m benchmarks.field

No measure is known on any of them, so the true saving is taken to be zero. Every share is of all cases, those
that were refused included. The fits are those of `calibration`. Later runs read the verdicts from build/.
"""

import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.models.savings import Baseline, measure_savings

from .calibration import CODE, out_of_fold
from .common import cached, print_table, range_by_building, share_range
from .field_cases import PLANTED, field_cases, field_outcomes, with_saving

HOLDS, G14_HOLDS, FALSE, NO_VERDICT = "Holds zero", "G14 holds zero", "Falsely verified", "No verdict"
PLANTED_VERIFIED = [f"Planted {percent}% verified" for percent in PLANTED]
INCREASE = "Use falsely increased"
SHARES = (HOLDS, G14_HOLDS, FALSE, INCREASE, NO_VERDICT, *PLANTED_VERIFIED)


def verdicts(case, fitted):
    """A refusal or a crash is an outcome too: it has no interval and no verdict."""
    row = {name: fitted[name] for name in ("set", "meter", "building", "commodity", "start")}
    if fitted["error"]:
        return row | {"verdict": None, "error": fitted["error"]}
    # A fit does not depend on its calibration, so this is the baseline that `fit_baseline` would freeze.
    record, calibration = fitted["record"], out_of_fold(fitted).for_commodity(case["commodity"]).to_dict()
    for model in filter(None, (record, record.get("without_flagged"))):
        model["calibration"] = calibration
    baseline = Baseline.from_dict(record)
    result, *planted = (
        measure_savings(baseline, with_saving(case, percent), case["weather"], reporting=case["reporting"])
        for percent in (0, *PLANTED)
    )
    return row | {
        "verdict": result.verdict,
        "savings": result.savings,
        "adjusted_baseline": float(result.adjusted_baseline.sum()),
        **dict(
            zip(("low", "high", "g14_low", "g14_high"), result.interval + result.g14_interval, strict=True)
        ),
        **{f"planted_{percent}": each.verdict for percent, each in zip(PLANTED, planted, strict=True)},
    }


def scored(resolution):
    def run():
        pairs = zip(field_cases(resolution), field_outcomes(resolution), strict=True)
        return [verdicts(case, fitted) for (case, _), fitted in pairs]

    rows = pd.DataFrame(cached(f"field-verdicts-{resolution}", run, (*CODE, "benchmarks/field.py")))
    rows[HOLDS] = (rows["low"] <= 0) & (rows["high"] >= 0)
    rows[G14_HOLDS] = (rows["g14_low"] <= 0) & (rows["g14_high"] >= 0)
    rows[FALSE], rows[INCREASE] = rows["verdict"] == "verified", rows["verdict"] == "use_increased"
    rows[NO_VERDICT] = rows["verdict"].isna() | (rows["verdict"] == "data_insufficient")
    for percent, name in zip(PLANTED, PLANTED_VERIFIED, strict=True):
        rows[name] = rows[f"planted_{percent}"] == "verified"
    size = rows["adjusted_baseline"].abs()
    return rows.assign(
        width=(rows["high"] - rows["low"]) / 2 / size,
        g14_width=(rows["g14_high"] - rows["g14_low"]) / 2 / size,
    )


def with_range(rows, name):
    return f"{rows[name].mean():.1%}", share_range(rows[name], rows["building"])


def print_overall(rows):
    given = rows[~rows[NO_VERDICT]]
    lines = [[name, *with_range(rows, name)] for name in SHARES]
    lines.insert(1, [f"{HOLDS}, of the {len(given)} with a verdict", *with_range(given, HOLDS)])
    for name, column in (("Median half-width", "width"), ("G14's median half-width", "g14_width")):
        spread = range_by_building(100 * rows[column], rows["building"], "{:.1f}-{:.1f}%")
        lines.append([name, f"{rows[column].median():.1%}", spread])
    print_table([f"All {len(rows)} cases", "Result", "95% range"], lines)
    if "error" in rows:
        print_table(["Refused, with no interval", "Cases"], rows["error"].value_counts().items())


def print_groups(groups):
    lines = []
    for name, rows in groups.items():
        shares = (f"{rows[each].mean():.1%}" for each in (NO_VERDICT, *PLANTED_VERIFIED))
        lines.append([name, len(rows), *with_range(rows, FALSE), *shares])
    print_table(["Meters", "Cases", FALSE, "95% range", NO_VERDICT, *PLANTED_VERIFIED], lines)


def main():
    rows = scored("daily")
    print_overall(rows)
    groups = {commodity.capitalize(): part for commodity, part in rows.groupby("commodity")}
    print_groups(groups | {"Hourly meters, modelled by the hour": scored("hourly")})


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
