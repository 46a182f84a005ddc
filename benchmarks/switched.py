"""Switched tests: planted savings on real meters, a simulated heavy building, and three real experiments.

python -m benchmarks.switched

Every share is of all cases, those with no verdict included. It takes about five CPU minutes.
"""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.data.climate import ZONE, simulate_climate
from meterproof.data.sites import heated_building
from meterproof.features.calendar import local_dates
from meterproof.models import switching_schedule, verify_switched

from .common import data_folder, print_table
from .field_cases import field
from .savings_cases import cambridge

PLANTED = 0.05
DESIGNS = {"26 weeks, weekly blocks": (26, 7), "12 weeks, daily blocks": (12, 1)}
HEADER = [
    "Tests",
    "Meters",
    "Holds the truth",
    "Median half-width",
    "Verified",
    "No verdict",
    "Carry-over warned",
]
# By a regression of log cooling on the switch, temperature and the weekend.
EXPERIMENTS = {"CONF-1": 0.186, "LIB-3": 0.141, "LAB-5": 0.043}


def planted_test(usage, weather, schedule, saving=PLANTED, **options):
    """Takes the saving off each reading of an on day, and verifies it."""
    first, last = (str(day.date()) for day in schedule.index[[0, -1]] + pd.to_timedelta([-30, 2], "D"))
    usage, weather = usage.loc[first:last], weather.loc[first:last]
    on = schedule.reindex(local_dates(usage.index), fill_value=False).to_numpy()
    result = verify_switched(usage * np.where(on, 1 - saving, 1), weather, schedule, **options)
    low, high = result.fraction_interval or (np.nan, np.nan)
    return {
        "holds": low <= saving <= high,
        "width": (high - low) / 2,
        "verified": result.verdict == "verified",
        "none": result.verdict == "data_insufficient",
        "warned": any(notice.code == "carry_over" for notice in result.warnings),
    }


def summary(name, rows):
    shares = [f"{rows[each].mean():.1%}" for each in ("holds", "verified", "none", "warned")]
    return [name, len(rows), rows["meter"].nunique(), shares[0], f"{rows['width'].median():.1%}", *shares[1:]]


def on_cambridge():
    cases, usage, weather = cambridge()
    buildings = cases["meter"].str.split("-").str[0]
    chose_terms, lines = buildings.isin(sorted(set(buildings))[::2]).to_numpy(), []
    for name, (weeks, block_days) in DESIGNS.items():
        random, rows = np.random.default_rng(1), []
        for seed, case in enumerate(cases.itertuples()):
            start = pd.Timestamp(f"{case.baseline_year}-01-01") + pd.Timedelta(days=random.integers(365))
            schedule = switching_schedule(start, weeks=weeks, block_days=block_days, seed=seed)
            options = {"commodity": case.meter.split("-")[1], "country": "GB"}
            rows.append({"meter": case.meter} | planted_test(usage[case.meter], weather, schedule, **options))
        rows = pd.DataFrame(rows)
        lines.append(summary(f"{name}: buildings that chose no weather term", rows[~chose_terms]))
        lines.append(summary(f"{name}: all", rows))
        lines.append(summary(f"{name}: gas alone", rows[rows["meter"].str.endswith("gas")]))
    print_table(["Cambridge", *HEADER], lines)


def on_field(commodity, designs, draws):
    """Heat is tested from a day in October in each year of a case. Other meters start on any day."""
    cases, meters, sites = field()
    cases, lines = cases[(cases["commodity"] == commodity) & cases["interval"].isin(["1h", "1d"])], []
    for name, (weeks, block_days) in designs.items():
        random, rows = np.random.default_rng(1), []
        for seed, case in enumerate(list(cases.itertuples()) * draws):
            start = pd.Timestamp(case.baseline_start) + pd.Timedelta(days=random.integers(365))
            if commodity == "heat":
                start = pd.Timestamp(case.baseline_start) + pd.offsets.YearBegin(0, month=10)
                start += pd.Timedelta(days=random.integers(21))
            usage = meters.get_group(case.meter).tz_convert(case.timezone).sort_index()
            weather = sites.get_group(case.site).tz_convert(case.timezone).sort_index()
            schedule = switching_schedule(start, weeks=weeks, block_days=block_days, seed=seed)
            found = planted_test(usage, weather, schedule, commodity=commodity, country=case.country)
            rows.append({"meter": case.meter} | found)
        lines.append(summary(f"{commodity.capitalize()}, {name}", pd.DataFrame(rows)))
    return lines


def heavy_building(seed, block_days, washout_days, storage_hours):
    """A set point that is 0.9 K lower, against the same building with it always lower, and never."""
    schedule = switching_schedule("2022-10-03", weeks=28, block_days=block_days, seed=seed)
    hours = pd.date_range("2022-09-01", "2023-04-17", freq="h", tz=ZONE)
    climate = simulate_climate(hours, np.random.default_rng(seed))
    on = schedule.reindex(local_dates(hours), fill_value=False).to_numpy()
    switched, always, never = (
        heated_building(climate, np.random.default_rng(seed), state, storage_hours)
        for state in (on, np.ones_like(on), np.zeros_like(on))
    )
    truth = 1 - always["2022-10-03":].sum() / never["2022-10-03":].sum()
    weather = climate["air_c"].to_frame("temperature")
    # The same test of a building that changes over at once has the same chance error, and no carry-over.
    result, instant = (
        verify_switched(use, weather, schedule, commodity="heat", washout_days=washout_days)
        for use in (switched, always.where(on, never))
    )
    bias = result.savings_fraction - instant.savings_fraction
    low, high = result.fraction_interval
    warned = any(notice.code == "carry_over" for notice in result.warnings)
    return result.washout_days, truth, bias, (high - low) / 2, low <= truth <= high, warned


def on_heavy_building(runs=40):
    lines = []
    for storage_hours, block_days, washout in (
        *((130, *design) for design in ((8, None), (15, None), (7, None), (7, 0), (3, None), (1, 0))),
        *((hours, days, None) for hours in (60, 200) for days in (8, 15)),
    ):
        found = np.array([heavy_building(seed, block_days, washout, storage_hours) for seed in range(runs)])
        days, truth, bias, width, holds, warned = found.mean(axis=0)
        figures = [
            f"{truth:.1%}",
            f"{bias / truth:+.1%}",
            f"{width:.1%}",
            f"{holds:.0%}",
            f"{warned:.0%}",
        ]
        lines.append([f"{storage_hours} h", block_days, f"{days:.0f}", *figures])
    header = ["Time constant", "Block, days", "Wash-out, days", "True saving", "Bias, of the saving"]
    print_table([*header, "Half-width", "Holds the truth", "Carry-over warned"], lines)


def on_experiments():
    lines = []
    for name, regression in EXPERIMENTS.items():
        days = pd.read_csv(data_folder() / "switched" / f"{name}.csv", index_col="date", parse_dates=True)
        local = days.tz_localize("America/Los_Angeles")
        weather = ((local["temperature_f"] - 32) / 1.8).to_frame("temperature")
        result = verify_switched(local["cooling"], weather, days["on"], commodity="cooling", country="US")
        interval = "{:.1%} to {:.1%}".format(*result.fraction_interval)
        figures = [f"{result.savings_fraction:.1%}", interval, result.verdict, f"{regression:.1%}"]
        lines.append([name, len(days), *figures])
    print_table(["Building", "Days", "Saving", "90% interval", "Verdict", "Plain regression"], lines)


def main():
    on_experiments()
    on_heavy_building()
    heating = {f"26 weeks, blocks of {days} days": (26, days) for days in (8, 7, 15)}
    lines = (
        on_field("electricity", DESIGNS, 5) + on_field("water", DESIGNS, 5) + on_field("heat", heating, 30)
    )
    print_table(["Field", *HEADER], lines)
    on_cambridge()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
