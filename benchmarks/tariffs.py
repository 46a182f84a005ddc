"""False and planted savings under time-of-use prices and demand charges, on the Cambridge meters.

    python -m benchmarks.tariffs [--every N]

No measure is known in any of them, so each saving is false unless it was planted.
"""

import argparse

import numpy as np
import pandas as pd

from meterproof.models.savings import PriceSchedule, TimedPrice, measure_savings

from .common import FITTING_CODE, cached, print_table, share_range
from .savings_cases import cambridge, cambridge_case, fit

EVENING = {"hours": ["16:00-19:00"], "days": ["workdays"]}
CHARGES = [TimedPrice("all hours", 10.0), TimedPrice("workday evenings", 5.0, **EVENING)]
TARIFF = PriceSchedule(
    0.15,
    [TimedPrice("evening", 0.35, **EVENING), TimedPrice("night", 0.08, hours=["23:00-07:00"])],
    CHARGES[:1],
    country="GB",
)
PLANTED = 0.1


def planted(usage):
    """A cut in every hour; and a controller that caps each month's peak, which saves almost no energy."""
    peaks = usage.groupby([usage.index.year, usage.index.month]).transform("max")
    return {"cut": usage * (1 - PLANTED), "cap": usage.clip(upper=peaks * (1 - PLANTED))}


def holds_zero(interval):
    return bool(interval[0] <= 0 <= interval[1])


def outcome(meter, year):
    case = cambridge_case(meter, year)
    baseline = fit(case, "hourly")

    def measure(usage, tariff):
        return measure_savings(baseline, usage, case["weather"], reporting=case["reporting"], tariff=tariff)

    whole = measure(case["usage"], TARIFF)
    row = {name: case[name] for name in ("building", "commodity")} | {"verdict": whole.verdict}
    if whole.verdict == "data_insufficient":
        return row
    pricing = whole.pricing
    row["holds"] = {
        "Use": holds_zero(whole.interval),
        **{f"Use in the period {each.name}": holds_zero(each.interval) for each in pricing.periods},
        "Money of the energy": holds_zero(pricing.energy.interval),
        "Money of the demand charge": holds_zero(pricing.demand.interval),
        "All money": holds_zero(whole.money.interval),
    }
    row["use"] = whole.savings / whole.measured.sum()
    for charge in CHARGES:
        alone = PriceSchedule(0.0, demand_charges=[charge], country="GB")
        own = pricing if charge in TARIFF.demand_charges else measure(case["usage"], alone).pricing
        months = pd.DataFrame(map(vars, own.demand_months))
        worth = months["price"] * months["hours"] / months["month_hours"]
        if not (bill := worth @ months["measured_kw"]):
            continue
        row[charge.name] = {
            "plain": worth @ months["model_kw"] / bill - 1,
            "ours": own.demand.savings / bill,
            "half_width": (own.demand.interval[1] - own.demand.savings) / bill,
            "year_holds": holds_zero(own.demand.interval),
            "months_hold": months["interval_kw"].map(holds_zero).mean(),
        }
        if not charge.hours:
            found = {name: measure(use, alone).pricing.demand for name, use in planted(case["usage"]).items()}
            row["planted"] = {
                name: {
                    "found": each.savings / bill,
                    "holds": bool(each.interval[0] <= PLANTED * bill <= each.interval[1]),
                    "proved": bool(each.interval[0] > 0),
                }
                for name, each in found.items()
            }
    return row


def table_of(rows, *keys):
    """The figures under these keys, beside each case's building."""
    found = []
    for row in rows:
        figures = row
        for key in keys:
            figures = figures.get(key, {})
        found += [figures | {"building": row["building"]}] if figures else []
    return pd.DataFrame(found)


def share(table, column):
    hits = table[column].dropna().astype(float)
    return f"{hits.mean():.0%} ({share_range(hits, table['building'][hits.index])})".removesuffix(" ()")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=4, help="take every Nth pair of years")
    every = parser.parse_args().every
    cases = cambridge()[0][::every]
    rows = cached(
        f"tariffs-{every}",
        lambda: [outcome(each.meter, each.baseline_year) for each in cases.itertuples()],
        (*FITTING_CODE, "benchmarks/tariffs.py", "benchmarks/savings_cases.py"),
    )
    groups = {
        name: [x for x in rows if x["commodity"] == name and "holds" in x] for name in ("electricity", "gas")
    }
    print(f"{len(rows)} pairs of years, of which {sum(map(len, groups.values()))} bear a verdict.")
    for name, own in groups.items():
        print(f"Median false saving in the use of {name}: {np.median([x['use'] for x in own]):+.1%}")
    print()
    charges = {
        f"{name}, {charge.name}": table_of(own, charge.name)
        for name, own in groups.items()
        for charge in CHARGES
    }
    header = ["Demand charge", "Years", "False saving, model's peak", "False saving, ours", "Its quartiles"]
    print_table(
        [*header, "Half-width", "Years that hold zero", "Months that do"],
        (
            [
                name,
                len(table),
                *(f"{table[column].median():+.1%}" for column in ("plain", "ours")),
                "{:+.1%} to {:+.1%}".format(*table["ours"].quantile([0.25, 0.75])),
                f"{table['half_width'].median():.0%}",
                share(table, "year_holds"),
                f"{table['months_hold'].mean():.0%}",
            ]
            for name, table in charges.items()
        ),
    )
    holds = [table_of(own, "holds") for own in groups.values()]
    print_table(
        ["A year's 90% interval holds zero", *groups],
        (
            [column, *(share(table, column) for table in holds)]
            for column in holds[0].columns.drop("building")
        ),
    )
    plantings = {
        f"{name}, {kind}": table_of(own, "planted", kind)
        for name, own in groups.items()
        for kind in ("cut", "cap")
    }
    print_table(
        [
            f"Planted: {PLANTED:.0%} of the demand charge",
            "Found",
            "Interval holds it",
            "Interval is above zero",
        ],
        (
            [name, f"{table['found'].median():.1%}", share(table, "holds"), share(table, "proved")]
            for name, table in plantings.items()
        ),
    )


if __name__ == "__main__":
    main()
