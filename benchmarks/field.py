"""Intervals and verdicts on meters that played no part in choosing a setting or calibrating the interval.

python -m benchmarks.field

No measure is known on any of them, so the true saving is taken to be zero. Every share is of all cases, those
that were refused included. Later runs read the verdicts from build/.
"""

import numpy as np
from scipy.stats import norm
from threadpoolctl import threadpool_limits

from .common import MIN_BUILDINGS, print_table, range_by_building
from .field_cases import PLANTED, outcomes

HOLDS, G14_HOLDS, FALSE, NO_VERDICT = "Holds zero", "G14 holds zero", "Falsely verified", "No verdict"
PLANTED_VERIFIED = [f"Planted {percent}% verified" for percent in PLANTED]
INCREASE = "Use falsely increased"
SHARES = (HOLDS, G14_HOLDS, FALSE, INCREASE, NO_VERDICT, *PLANTED_VERIFIED)


def scored(resolution):
    rows = outcomes(resolution)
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


def share_range(hits, buildings):
    """Wilson's 95% interval, on as many independent cases as would vary as much as these buildings do."""
    if buildings.nunique() < MIN_BUILDINGS:
        return ""
    share, z = hits.mean(), norm.ppf(0.975)
    variance = ((hits - share).groupby(buildings).sum() ** 2).sum() / len(hits) ** 2
    count = min(len(hits), share * (1 - share) / variance) if variance else buildings.nunique()
    centre, half = share + z**2 / (2 * count), z * np.sqrt(share * (1 - share) / count + (z / count) ** 2 / 4)
    low, high = (abs(centre + sign * half) / (1 + z**2 / count) for sign in (-1, 1))
    return f"{100 * low:.0f}-{high:.0%}"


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
    intervals, verdicts = [], []
    for name, rows in groups.items():
        counts = len(rows), rows["meter"].nunique(), rows["building"].nunique()
        g14, width = rows[G14_HOLDS].mean(), rows["width"].median()
        intervals.append([name, *counts, *with_range(rows, HOLDS), f"{width:.1%}", f"{g14:.1%}"])
        shares = (f"{rows[each].mean():.1%}" for each in (NO_VERDICT, *PLANTED_VERIFIED))
        verdicts.append([name, *with_range(rows, FALSE), *shares])
    print_table(
        ["Group", "Cases", "Meters", "Buildings", HOLDS, "95% range", "Half-width", G14_HOLDS], intervals
    )
    print_table(["Group", FALSE, "95% range", NO_VERDICT, *PLANTED_VERIFIED], verdicts)


def main():
    rows = scored("daily")
    print_overall(rows)
    groups = {}
    for commodity, part in rows.groupby("commodity"):
        if part["set"].nunique() > 1:
            groups[f"{commodity.capitalize()}, all"] = part
        groups |= {f"{commodity.capitalize()}, `{name}`": each for name, each in part.groupby("set")}
    print_groups(groups | {"All": rows, "Hourly meters, modelled by the hour": scored("hourly")})


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
