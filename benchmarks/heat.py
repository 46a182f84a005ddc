"""Heat physics: `python -m benchmarks.heat [speed] [pongau] [pandapipes] [repair]`.

`pandapipes` needs PANDAPIPES_PYTHON, the interpreter of an environment that has that package.
"""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from meterproof.data import sites
from meterproof.data.climate import ZONE, simulate_climate
from meterproof.features.physics import Pipe, Tree, losses_from_cooling, pipe_resistance
from meterproof.models.network import Network, analyse_network, calibrate_network

from .common import data_folder, print_table

BASELINE, REPORTING = ("2022-01-01", "2022-12-31"), ("2023-04-01", "2024-03-31")
PLANT = Network(length_m=10_000, surface_m2=6283.0, volume_m3=314.0, cold_water_c=9.0)
REPAIR_SEEDS = range(40)


def random_tree(segments: int, seed: int) -> tuple[list[Pipe], dict[str, float]]:
    """A made-up tree with a consumer on every leaf. Pipes are sized for 1 m/s; half are listed backwards."""
    random = np.random.default_rng(seed)
    parents = [int(random.integers(0, node)) for node in range(1, segments + 1)]
    draws = {node: random.uniform(1, 6) for node in set(range(1, segments + 1)) - set(parents)}
    flow, pipes = np.zeros(segments + 1), []
    for node in range(segments, 0, -1):
        flow[node] += draws.get(node, 0)
        flow[parents[node - 1]] += flow[node]
        diameter = max(0.04, float(np.sqrt(flow[node] / 3600 * 4 / np.pi)))
        laying = str(random.choice(["buried", "channel", "overhead"]))
        resistance = pipe_resistance(
            diameter_m=diameter, insulation_m=0.05, conductivity_w_m_k=0.05, laying=laying
        )
        ends = (str(parents[node - 1]), str(node))[:: random.choice([1, -1])]
        pipes.append(Pipe(str(node), random.uniform(20, 300), diameter, resistance, laying, ends))
    return pipes, {str(node): draw for node, draw in draws.items()}


def simulated_plant(seed: int, end: str = "2024-04-01") -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The example town's plant on new chance: as metered, its true savings, and the weather."""
    random = np.random.default_rng(seed)
    climate = simulate_climate(pd.date_range("2022-01-01", end, freq="h", tz=ZONE, inclusive="left"), random)
    changed = np.asarray(climate.index >= sites.MEASURES_DONE)
    actual, untouched = (
        sites.heat_plant(climate, np.random.default_rng([seed, 1]), when)
        for when in (changed, changed & False)
    )
    saved = (untouched - actual)[["energy_kwh", "leak_kwh"]]
    return as_metered(actual, random), saved, climate["air_c"].to_frame("temperature")


def as_metered(plant: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Each thermometer is off by up to 0.5 K, and each water meter by up to 2%."""
    plant = plant.copy()
    for column in ("supply_c", "return_c", "far_supply_c"):
        plant[column] += random.uniform(-0.5, 0.5) + random.normal(0, 0.1, len(plant))
    for column in ("flow_t_h", "makeup_t_h"):
        plant[column] *= 1 + random.uniform(-0.02, 0.02)
    return plant


def _cpu_seconds(work) -> str:
    times = []
    for _ in range(3):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return f"{np.median(times):.3f}"


def speed() -> None:
    random = np.random.default_rng(0)
    means = {"mean_supply_c": 100, "mean_return_c": 55, "flow_t_h": 50, "leak_t_h": 3, "cooling_k": 3}
    rows = pd.DataFrame({name: random.normal(mean, 1, 87_660) for name, mean in means.items()})
    pipes, draws = random_tree(1000, 0)
    air = pd.Series(random.normal(5, 8, 8760))
    hourly = pd.DataFrame({node: draw * random.uniform(0.5, 1.5, 8760) for node, draw in draws.items()})
    readings, _, weather = simulated_plant(0, "2025-01-01")

    def nightly() -> None:
        model = calibrate_network(PLANT, readings, weather, baseline=BASELINE)
        analyse_network(PLANT, model, readings, weather, reporting=REPORTING).to_dict()

    jobs = {
        "Ten years of hours through `losses_from_cooling`": (
            lambda: losses_from_cooling(**rows, ambient_c=5, cold_water_c=5).total_mw
        ),
        "Calibrating and analysing three years of hours": nightly,
        "A year of hours on a 1,000-segment tree, supply and return": lambda: Tree(pipes, "0").solve(
            hourly, supply_c=95 - air, air_c=air, ground_c=6, consumer_return_c=45
        ),
    }
    results = [
        [name, _cpu_seconds(job), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024]
        for name, job in jobs.items()
    ]
    print_table(["Job", "CPU s, median of 3", "Process's peak so far, MB"], results)


def pongau() -> None:
    data = pd.read_csv(data_folder() / "pongau" / "measured.csv")
    data.index = pd.to_datetime(data["seconds"], unit="s")
    layout = {"1a": 20, "ab": 115, "bc": 20, "b4": 29, "c3": 38, "c2": 76}
    pipes = [
        Pipe(name, length, 0.05, 5.07 if name[1].isdigit() else 4.76, "overhead", tuple(name))
        for name, length in layout.items()
    ]
    draws = 3.6 * data[[f"flow{point}_kg_s" for point in "2341"]].set_axis([*"234a"], axis=1)
    draws["a"] -= draws[[*"234"]].sum(axis=1)
    celsius = data.filter(like="_k").drop(columns=data.filter(like="flow").columns) - 273.15
    daily, tree = celsius.resample("D").mean(), Tree(pipes, "1")
    given, _ = tree.solve_means(draws, supply_c=celsius["t1_k"], air_c=celsius["outdoor_k"], ground_c=0)
    forced = tree.solve(
        draws.resample("D").mean(), supply_c=daily["t1_k"], air_c=daily["outdoor_k"], ground_c=0
    )
    rows = [
        [
            point,
            f"{(daily['t1_k'] - daily[f't{point}_k']).mean():.1f}",
            f"{(forced.supply_c[point] - daily[f't{point}_k']).mean():+.1f}",
            f"{given[point].count()} of {len(given)}",
        ]
        for point in "234"
    ]
    print_table(
        ["Point", "Measured drop, K", "Error of the steady law, K", "Days that `solve_means` answers"], rows
    )


def pandapipes() -> None:
    if not (python := os.environ.get("PANDAPIPES_PYTHON")):
        print("Skipped pandapipes: set PANDAPIPES_PYTHON.\n")
        return
    rows = []
    for segments, load in ((30, 1.0), (1000, 1.0), (1000, 0.25)):
        pipes, draws = random_tree(segments, 1)
        draws = {node: load * draw for node, draw in draws.items()}
        tree, weather = Tree(pipes, "0"), {"supply_c": 95.0, "air_c": -5.0, "ground_c": 5.0}
        ours = tree.solve(draws, **weather).supply_c.iloc[0]
        case = weather | {"nodes": tree.nodes, "pipes": [asdict(pipe) for pipe in pipes], "draws": draws}
        command = [python, Path(__file__).parent / "peers" / "run_pandapipes.py"]
        peer = json.loads(subprocess.check_output(command, input=json.dumps(case), text=True))
        difference = (ours - peer["supply_c"]).abs().max()
        rows.append([segments, f"{load:.0%}", f"{95 - ours.min():.1f}", f"{difference:.3f}"])
    header = [
        "Segments",
        "Load",
        "Largest cooling, K",
        f"Largest difference from pandapipes {peer['version']}, K",
    ]
    print_table(header, rows)


def repair() -> None:
    outcomes, alarms = {"insulation": [], "leak": [], "total": []}, []
    for seed in REPAIR_SEEDS:
        readings, saved, weather = simulated_plant(seed)
        model = calibrate_network(PLANT, readings, weather, baseline=BASELINE)
        result = analyse_network(PLANT, model, readings, weather, reporting=REPORTING)
        total, leak = saved[REPORTING[0] :].sum()
        for part, truth in {"insulation": total - leak, "leak": leak, "total": total}.items():
            low, high = result.repair[part]["interval_kwh"]
            outcomes[part].append(
                ((low + high) / 2 / truth - 1, (high - low) / 2 / truth, low <= truth <= high)
            )
        alarms += [alarm.start == f"{sites.LEAK_BEGINS:%Y-%m-%d}" for alarm in result.alarms]
    rows = []
    for part, outcome in outcomes.items():
        error, margin, inside = np.array(outcome).T
        shares = (f"{error.mean():+.1%}", f"{np.abs(error).max():.1%}", f"±{margin.mean():.1%}")
        rows.append([part, *shares, f"{inside.sum():.0f} of {len(inside)}"])
    print_table(["Saving", "Mean error", "Worst error", "90% interval", "Truth inside"], rows)
    print(f"Alarms that start on the leak's true day: {sum(alarms)}. Other alarms: {alarms.count(False)}.\n")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, pongau, pandapipes, repair)}
    for name in sys.argv[1:] or parts:
        parts[name]()
