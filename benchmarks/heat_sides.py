"""A saving on one side of the simulated network, while the other side changes.

`python -m benchmarks.heat_sides [SEEDS]`. Each plant is verified as a project's site is,
with and without `measure_side`.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from meterproof.data import sites
from meterproof.data.climate import ZONE, simulate_climate
from meterproof.pipelines.settings import Site
from meterproof.pipelines.site.baselines import fit_site_baseline
from meterproof.pipelines.site.data import SiteData
from meterproof.pipelines.site.datasets import factor_dataset
from meterproof.pipelines.site.verification import verify_site

from .common import print_table
from .heat import BASELINE, REPORTING, as_metered

SEEDS = 20
MEASURE = {"demand_factor": 0.94, "return_drop_k": 4.0}
# The side of the measure, what it does, and what else happens meanwhile.
CASES = {
    "6% at the consumers; the leak triples": ("consumers", MEASURE, {"leak_factor": 3.0}),
    "6% at the consumers; the insulation loses 30% more": ("consumers", MEASURE, {"insulation_factor": 1.3}),
    "6% at the consumers; the network stays as it was": ("consumers", MEASURE, {}),
    "Insulation loss cut by 30%; consumers take 10% more": (
        "network",
        {"insulation_factor": 0.7},
        {"demand_factor": 1.1},
    ),
}


def plant(climate: pd.DataFrame, seed: int, changes: dict[str, float]) -> pd.DataFrame:
    later = np.asarray(climate.index >= sites.MEASURES_DONE)
    hourly = {name: np.where(later, size, float(name.endswith("factor"))) for name, size in changes.items()}
    return sites.heat_plant(climate, np.random.default_rng([seed, 1]), later & False, **hourly)


def verified(readings: pd.DataFrame, climate: pd.DataFrame, side: str | None, factors: tuple[str, ...] = ()):
    network = {"readings": "-", "consumers": ["-"], "length_m": 10_000, "diameter_m": 0.2, "cold_water_c": 9}
    terms = {
        "timezone": ZONE,
        "country": "DK",
        "commodity": "heat",
        "baseline": BASELINE,
        "reporting": REPORTING,
    }
    terms["factors"] = [{"name": name, "file": "-"} for name in factors]
    site = Site(name="Plant", meter="-", weather="-", network=network | {"measure_side": side}, **terms)
    hours = pd.IntervalIndex.from_arrays(
        readings.index, readings.index + pd.Timedelta(hours=1), closed="left"
    )
    frames = {
        "meter": readings[["energy_kwh"]],
        "consumer-1": readings["delivered_kwh"].to_frame("energy_kwh"),
        "weather": climate["air_c"].to_frame("temperature"),
        "network": readings,
        **{factor_dataset(name): climate[name].to_frame("factor") for name in factors},
    }
    data = SiteData(site, {name: frame.set_axis(hours) for name, frame in frames.items()}, {}, "kWh")
    frozen = fit_site_baseline(site, data, Path(), compare=())
    return verify_site(site, data, frozen, {"expected_savings": [], "network": None})


def errors(seed: int) -> dict[tuple[str, str], tuple[float, float, bool]]:
    """The true saving and the error, both as shares of the heat that would have been sent with no measure."""
    hours = pd.date_range("2022-01-01", "2024-04-01", freq="h", tz=ZONE, inclusive="left")
    climate, found = simulate_climate(hours, np.random.default_rng(seed)), {}
    for name, (side, measure, meanwhile) in CASES.items():
        actual, untouched = plant(climate, seed, measure | meanwhile), plant(climate, seed, meanwhile)
        sent = untouched["energy_kwh"][REPORTING[0] :].sum()
        truth = sent - actual["energy_kwh"][REPORTING[0] :].sum()
        readings = as_metered(actual, np.random.default_rng([seed, 2]))
        ways = {"no": (None, ()), "yes": (side, ())}
        if "leak_factor" in meanwhile:
            ways["yes, with sun and wind as factors"] = side, ("sun_w_m2", "wind_m_s")
        for declared, (given, factors) in ways.items():
            result = verified(readings, climate, given, factors)
            low, high = result.interval
            found[name, declared] = truth / sent, (result.savings - truth) / sent, low <= truth <= high
    return found


if __name__ == "__main__":
    runs, rows = [errors(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else SEEDS)], []
    for name, declared in runs[0]:
        truth, error, inside = 100 * np.array([run[name, declared] for run in runs]).T
        points = f"{error.mean():+.2f}", f"{np.abs(error).mean():.2f}", f"{np.abs(error).max():.2f}"
        counts = (f"{np.count_nonzero(each)} of {len(runs)}" for each in (np.abs(error) <= 1, inside))
        rows.append([name, declared, f"{truth.mean():.1f}%", *points, *counts])
    header = ["Mean error, points", "Mean size", "Worst", "Within a point", "Truth in the interval"]
    print_table(["Case", "`measure_side`", "True saving", *header], rows)
