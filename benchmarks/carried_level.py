"""Whether carrying the baseline's last level lowers the error of next year's total.

python -m benchmarks.carried_level

Every case is measured both ways, whatever the rule for its commodity. The fits are those of `calibration`.
"""

import pandas as pd
from threadpoolctl import threadpool_limits

from .calibration import first_year, fitted_cases
from .common import MIN_BUILDINGS, print_table, variance_by_building


def changes():
    """`change` is what the level adds to the error's size, as a share of the baseline period's usual use."""
    rows = []
    for case in fitted_cases():
        savings = case["savings_by_level"] or {"with": 0.0, "without": 0.0}
        usual = first_year(case)["days"].sum() * case["record"]["use_per_day"]
        change = (abs(savings["with"]) - abs(savings["without"])) / usual
        named = {name: case[name] for name in ("set", "building", "commodity", "resolution")}
        rows.append(named | {"has_level": bool(case["savings_by_level"]), "change": change})
    return pd.DataFrame(rows)


def line(name, rows):
    change, enough = 100 * rows["change"], rows["building"].nunique() >= MIN_BUILDINGS
    error = f"±{1.96 * variance_by_building(change, rows['building']) ** 0.5:.1f}" if enough else ""
    return [name, len(rows), rows["has_level"].sum(), (change < 0).sum(), f"{change.mean():+.1f}", error]


def main():
    rows = changes()
    lines = [
        line(f"{name.capitalize()}, {step}", part)
        for (name, step), part in rows.groupby(["commodity", "resolution"])
    ]
    default = rows[
        (rows["resolution"] != "hourly") & ((rows["set"] != "cambridge") | (rows["resolution"] == "daily"))
    ]
    electric = default["commodity"] == "electricity"
    lines.append(line("Electricity outside Cambridge", default[electric & (default["set"] != "cambridge")]))
    lines.append(line("All but electricity, each case once", default[~electric]))
    header = ["Meters", "Cases", "With a level", "Error lowered", "Mean change, points", "Sampling error"]
    print_table(header, lines)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
