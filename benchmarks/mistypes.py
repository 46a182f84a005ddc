"""How often a real reading is taken for mistyped, and how often a planted slip is found.

python -m benchmarks.mistypes
"""

import numpy as np
import pandas as pd

from meterproof.features.mistypes import mistyped_readings
from meterproof.features.quality import clean_usage

from .common import print_table
from .field_cases import field, field_case


def is_found(usage, row, factor):
    planted = usage.copy()
    planted.iloc[row] *= factor
    return usage.index[row].left in mistyped_readings(planted).index.left


def outcome(case, random):
    """A slip goes into one reading of the second year: as the newest, and with the rest after it."""
    usage = case["usage"]
    found = {"readings": len(usage), "raised": len(mistyped_readings(usage))}
    turn = pd.Timestamp(case["reporting"][0], tz=usage.index.left.tz)
    if len(rows := np.flatnonzero((usage > 0) & (usage.index.left >= turn))):
        row = random.choice(rows)
        for name, factor in (("x10", 10), ("/10", 0.1)):
            found[f"{name} newest"] = float(is_found(usage.iloc[: row + 1], row, factor))
            found[f"{name} later"] = float(is_found(usage, row, factor))
    return found


def outcomes():
    random, rows = np.random.default_rng(0), []
    for listed in field()[0].itertuples():
        case = field_case(listed)
        if not isinstance((usage := case["usage"]).index, pd.IntervalIndex):
            step = pd.Timedelta(hours=1) if listed.interval == "1h" else pd.DateOffset(days=1)
            usage.index = pd.IntervalIndex.from_arrays(usage.index, usage.index + step, closed="left")
        case["usage"] = clean_usage(usage, commodity=listed.commodity)[0]
        group = f"yale {listed.commodity}" if listed.set == "yale" else f"others {listed.interval}"
        rows.append({"group": group} | outcome(case, random))
    return pd.DataFrame(rows)


def summary(cases):
    shares = {"cases with one": (cases["raised"] > 0).mean(), **cases.filter(like="10").mean()}
    raised = f"{cases['raised'].sum()} of {cases['readings'].sum():,}"
    return {"cases": len(cases), "raised": raised} | {key: f"{share:.0%}" for key, share in shares.items()}


def main():
    cases = outcomes()
    groups = [*cases.groupby("group"), ("yale, all", cases[cases["group"].str.startswith("yale")])]
    rows = [{"meters": name} | summary(group) for name, group in groups]
    print_table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main()
