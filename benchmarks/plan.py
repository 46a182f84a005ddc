"""`plan`'s chance, from the history alone, against the share verified afterwards with the saving planted.

python -m benchmarks.plan

Every share is of all the cases for which a plan stated a chance, those that got no verdict included. A sample
of the cases is drawn at random. It takes about fifteen CPU minutes.
"""

import datetime as dt
import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.data import sites as simulated
from meterproof.data.climate import ZONE, simulate_climate
from meterproof.features.calendar import local_dates
from meterproof.features.errors import InputError
from meterproof.models import fit_baseline, measure_savings, switching_schedule, verify_switched
from meterproof.models.network import analyse_network, calibrate_network
from meterproof.models.network.analysis import repair_days_of
from meterproof.models.network.planning import network_loss
from meterproof.models.savings import portfolio_total
from meterproof.models.savings.planning.designs import plan_designs

from .common import print_table
from .field_cases import BILL_LENGTHS, field, field_case
from .heat import BASELINE, PLANT, REPORTING
from .savings_cases import cambridge, cambridge_case

SAVINGS = (0.02, 0.05, 0.1, 0.2)
PLANNED_FOR, SITES, GROUP_DRAWS = 0.05, 10, 40
CAMBRIDGE_CASES, BILLED_CASES, NETWORKS = 70, 160, 30
LOSS_SAVINGS = (0.002, 0.005, 0.01, 0.02)
BINS = (0, 0.25, 0.5, 0.75, 0.9, 1.0001)
AS_RECOMMENDED = "Switched, the weeks needed for 5%"
SEEN = "Cambridge, buildings that chose a constant"


def cambridge_cases(chose):
    """Every other building chose the switched test's terms, and the yearly change of scatter in `plan`."""
    cases = cambridge()[0]
    buildings = cases["meter"].str.split("-").str[0]
    cases = cases[buildings.isin(sorted(set(buildings))[::2]) == chose].sample(
        CAMBRIDGE_CASES, random_state=0
    )
    for listed in cases.itertuples():
        # A heating season runs on into a third year.
        longer = cambridge_case(listed.meter, listed.baseline_year, 2)
        case = cambridge_case(listed.meter, listed.baseline_year)
        yield case | {"usage": longer["usage"], "weather": longer["weather"], "resolution": "daily"}


def field_cases(billed):
    cases, meters, _ = field()
    cases = cases[cases["interval"].isin(BILL_LENGTHS) == billed]
    for listed in (cases.sample(BILLED_CASES, random_state=0) if billed else cases).itertuples():
        case = field_case(listed) | {"resolution": "billing" if billed else "daily", "set": listed.set}
        if not billed:
            case["usage"] = meters.get_group(listed.meter).tz_convert(listed.timezone).sort_index()
        yield case


def until(series, last):
    starts = series.index.left if isinstance(series.index, pd.IntervalIndex) else series.index
    return series[local_dates(starts) <= pd.Timestamp(last)]


def stated(plan, option, saving):
    return float(np.interp(saving, plan.savings, option.chances))


def switched_verdicts(case, test, seed, savings):
    schedule = switching_schedule(test.start, weeks=test.weeks, block_days=test.block_days, seed=seed)
    first, last = (str(day.date()) for day in schedule.index[[0, -1]] + pd.to_timedelta([-30, 2], "D"))
    usage, weather = case["usage"].loc[first:last], case["weather"].loc[first:last]
    on = schedule.reindex(local_dates(usage.index), fill_value=False).to_numpy()
    terms = {"commodity": case["commodity"], "country": case["country"], "washout_days": test.washout_days}
    for saving in savings:
        try:
            yield verify_switched(usage * np.where(on, 1 - saving, 1), weather, schedule, **terms).verdict
        except InputError:
            yield None


def outcomes_of(case, seed):
    """A row for each design and saving. The plan is given nothing that was read after the baseline period."""
    terms, last = {name: case[name] for name in ("commodity", "country")}, case["baseline"][1]
    past = until(case["usage"], last), until(case["weather"], last)
    try:
        baseline = fit_baseline(*past, baseline=case["baseline"], resolution=case["resolution"], **terms)
        plan = plan_designs(*past, expected_saving=PLANNED_FOR, sites=SITES, baseline=baseline, **terms)
    except InputError:
        return [{"design": "No plan"}]
    alone, *others = plan.options
    rows = [{"design": "No plan"}] if plan.recommended is None else []
    for saving in () if alone.obstacle else SAVINGS:
        usage = case["usage"] * np.where(case["usage"].index.isin(past[0].index), 1, 1 - saving)
        result = measure_savings(baseline, usage, case["weather"], reporting=case["reporting"])
        row = {"design": "Before and after", "saving": saving, "stated": stated(plan, alone, saving)}
        rows.append(
            row
            | {"verdict": result.verdict, "summary": result.summary}
            | {"together": stated(plan, others[0], saving), "kind": (case.get("set"), case["commodity"])}
        )
    tests = [(each, "Switched", SAVINGS) for each in others if each.switching and not each.obstacle]
    if (best := plan.recommended) and best.switching and best.weeks_needed:
        tests.append((best, AS_RECOMMENDED, [PLANNED_FOR]))
    for option, design, savings in tests:
        test = option.switching
        # A case has two years, and a heating season that the data ends in could never be finished.
        is_over = case["usage"].index.max().date() >= test.start + dt.timedelta(weeks=test.weeks, days=-1)
        verdicts = switched_verdicts(case, test, seed, savings)
        for saving, verdict in zip(savings, verdicts, strict=True) if is_over else ():
            rows.append(
                {
                    "design": design,
                    "saving": saving,
                    "stated": stated(plan, option, saving),
                    "verdict": verdict,
                }
            )
        rows += [] if is_over else [{"design": "The data ends before the test does"}]
    return [row | {"meter": case["meter"]} for row in rows]


def groups_of(rows):
    """Totals of meters of one set and commodity, scaled to one size. Their chance is the members' mean."""
    found, random = [], np.random.default_rng(0)
    for (_, saving), cases in rows[rows["design"] == "Before and after"].groupby(["kind", "saving"]):
        if cases["meter"].nunique() < 1.5 * SITES:
            continue
        for _ in range(GROUP_DRAWS):
            members = cases.sample(frac=1, random_state=random).drop_duplicates("meter")[:SITES]
            verdict = portfolio_total(map(of_one_size, members["summary"]))["verdict"]
            row = {"saving": saving, "stated": members["together"].mean(), "verdict": verdict}
            found.append(row | {"design": f"Before and after, {SITES} sites"})
    return pd.DataFrame(found)


def of_one_size(summary):
    amounts = ("measured", "baseline", "savings", "magnitude", "half_width")
    return summary | {name: summary[name] / (summary["magnitude"] or 1) for name in amounts}


def on_real_meters(name, cases):
    rows = pd.DataFrame([row for seed, case in enumerate(cases) for row in outcomes_of(case, seed)])
    return pd.concat([rows, groups_of(rows)]).assign(data=name)


def on_network(seed):
    """The simulated plant, unrepaired. A saving is planted by warming the water at the far thermometer."""
    random = np.random.default_rng(seed)
    climate = simulate_climate(pd.date_range("2022-01-01", "2024-04-01", freq="h", tz=ZONE)[:-1], random)
    readings = simulated.heat_plant(climate, random, np.zeros(len(climate), dtype=bool))
    for column in ("supply_c", "return_c", "far_supply_c"):
        readings[column] += random.uniform(-0.5, 0.5) + random.normal(0, 0.1, len(readings))
    for column in ("flow_t_h", "makeup_t_h"):
        readings[column] *= 1 + random.uniform(-0.02, 0.02)
    weather = climate["air_c"].to_frame("temperature")
    past, past_weather = until(readings, BASELINE[1]), until(weather, BASELINE[1])
    model = calibrate_network(PLANT, past, past_weather, baseline=BASELINE)
    return readings, weather, past, past_weather, model


def on_networks():
    rows = []
    for seed in range(NETWORKS):
        readings, weather, past, past_weather, model = on_network(seed)
        sent = past["energy_kwh"]
        baseline = fit_baseline(
            sent, past_weather, baseline=BASELINE, resolution="daily", commodity="heat", model="degree_day"
        )
        loss = network_loss(PLANT, model, past, past_weather)
        terms = {"commodity": "heat", "start": REPORTING[0], "switchable": False, "baseline": baseline}
        days = repair_days_of(analyse_network(PLANT, model, readings, weather, reporting=REPORTING))
        for saving in LOSS_SAVINGS:
            plan = plan_designs(sent, past_weather, expected_saving=saving, network_loss=loss, **terms)
            later = days.reporting
            cut = saving * readings["energy_kwh"][REPORTING[0] :].sum() / later["insulation_kwh"].sum()
            repaired = replace(
                days, reporting=later.assign(insulation_kwh=later["insulation_kwh"] * (1 - cut))
            )
            verdict = repaired.saving(plan.confidence)["total"]["verdict"].replace("saving", "verified")
            rows.append(
                {"saving": saving, "stated": plan.options[-1].chance, "verdict": verdict, "meter": seed}
            )
    return pd.DataFrame(rows).assign(design="Losses", data="Simulated networks")


def compared(rows):
    return f"{rows['stated'].mean():.0%} / {(rows['verdict'] == 'verified').mean():.0%}" if len(rows) else ""


def report(rows):
    untested = rows[rows["stated"].isna()].groupby(["data", "design"], sort=False).size()
    rows, lines = rows.dropna(subset="stated"), []
    for (data, design), its in rows.groupby(["data", "design"], sort=False):
        sizes = [
            compared(its[its["saving"] == each]) for each in (LOSS_SAVINGS if design == "Losses" else SAVINGS)
        ]
        gap = 100 * (its["stated"].mean() - (its["verdict"] == "verified").mean())
        no_verdict = (its["verdict"].isna() | (its["verdict"] == "data_insufficient")).mean()
        trials = its["saving"].value_counts().max()
        figures = [compared(its), f"{gap:+.0f}", f"{no_verdict:.0%}"]
        lines.append([data, design, trials, its["meter"].nunique() or "", *sizes, *figures])
    print(
        "Stated chance / share verified. Losses are cut by",
        *(f"{each:.1%}" for each in LOSS_SAVINGS),
        "of use.\n",
    )
    sizes = [f"Saving of {each:.0%}" for each in SAVINGS]
    print_table(["Data", "Design", "Trials", "Meters", *sizes, "All", "Gap, points", "No verdict"], lines)
    lines = []
    for design, its in rows[rows["data"] != SEEN].groupby("design", sort=False):
        bins = its.groupby(pd.cut(its["stated"].to_numpy(), BINS, right=False), observed=False)
        cells = {edges.left: f"{compared(each)} ({len(each)})" for edges, each in bins if len(each)}
        lines.append([design, *(cells.get(edge, "") for edge in BINS[:-1])])
    edges = (f"{low:.0%} to {high:.0%}" for low, high in itertools.pairwise(BINS))
    print_table(["Stated chance, without the buildings that chose a constant", *edges], lines)
    print_table(["Data", "Not compared", "Count"], ([*key, count] for key, count in untested.items()))


def main():
    parts = [
        on_real_meters("Field, daily or hourly", field_cases(billed=False)),
        on_real_meters("Field, bills", field_cases(billed=True)),
        on_real_meters("Cambridge, other buildings", cambridge_cases(chose=False)),
        on_real_meters(SEEN, cambridge_cases(chose=True)),
        on_networks(),
    ]
    report(pd.concat(parts, ignore_index=True))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
