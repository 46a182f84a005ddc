"""Delay and false alarms of the network's watch, on simulated daily readings."""

from __future__ import annotations

import numpy as np
import pandas as pd

from meterproof.models.network import Network, analyse_network, calibrate_network

from .common import print_table

SEEDS = range(40)
START, BASELINE = "2021-01-01", ("2021-01-01", "2021-12-31")
WATCHED_DAYS = 60
NETWORK = Network(length_m=10_000, surface_m2=8576.5, volume_m3=585.3, ground_c=6.0)


class Simulation:
    """Make-up water with 20% noise, and undeclared refills of 1 to 6 times its usual amount."""

    def __init__(
        self, seed: int, days: int, refills_a_year: float, gaussian: bool, refill_days: int = 1
    ) -> None:
        random = np.random.default_rng([seed, days])
        index = pd.date_range(START, periods=days, tz="Europe/Minsk")
        air = 7 - 12 * np.cos(2 * np.pi * (np.arange(days) / 365.25 - 0.05)) + random.normal(0, 3, days)
        noise = random.normal(0, 0.2, days)
        self.weather = pd.DataFrame({"temperature": air}, index)
        self.seepage = 2 * (np.maximum(1 + noise, 0) if gaussian else np.exp(noise))
        refills = 2 * random.uniform(1, 6, days) * (random.random(days) < refills_a_year / 365)
        self.refills = np.convolve(refills, np.ones(refill_days))[:days]
        self.conductance_w_k = 2500 * np.exp(random.normal(0, 0.05, days))
        self.onset = int(random.integers(430, 640))
        self.model = calibrate_network(NETWORK, self.readings(), self.weather, baseline=BASELINE)

    def readings(self, leak: float = 1.0, insulation: float = 1.0) -> pd.DataFrame:
        air, after = self.weather["temperature"], np.arange(len(self.weather)) >= self.onset
        supply, flow = np.clip(90 - 1.5 * air, 70, 115), np.clip(55 - 1.2 * air, 25, 75)
        kept = np.exp(-self.conductance_w_k * np.where(after, insulation, 1) / (1163 * flow))
        # Part of the day's reading at the far sensor is of water that left the day before.
        late = np.minimum(NETWORK.volume_m3 / 2 / flow / 24, 1)
        sent = (1 - late) * supply + late * supply.shift().bfill()
        columns = {"supply_c": supply, "return_c": 6 + 42 * kept, "far_supply_c": 6 + (sent - 6) * kept}
        makeup = self.seepage * np.where(after, leak, 1) + self.refills
        return pd.DataFrame(columns | {"flow_t_h": flow, "makeup_t_h": makeup})

    def alarms(self, readings: pd.DataFrame) -> list:
        return analyse_network(NETWORK, self.model, readings, self.weather, reporting=None).alarms

    def detection(self, kind: str, size: float) -> tuple[float, float]:
        """The days of readings until the alarm, counting the first, and the error of its start date."""
        readings = self.readings(**{kind: size})[: self.onset + WATCHED_DAYS]
        onset = readings.index[self.onset].tz_localize(None)
        for alarm in self.alarms(readings):
            if alarm.kind == kind and pd.Timestamp(alarm.detected) >= onset:
                return (pd.Timestamp(alarm.detected) - onset).days + 1, (
                    pd.Timestamp(alarm.start) - onset
                ).days
        return np.inf, np.inf


def delays() -> None:
    cases = [("leak", size, 6, False) for size in (1.25, 1.5, 2, 3, 5)]
    cases += [("leak", 2, 6, True), ("leak", 2, 12, False), ("leak", 2, 0, False)]
    cases += [("insulation", size, 6, False) for size in (1.2, 1.5)]
    simulations, rows = {}, []
    for kind, size, refills, gaussian in cases:
        if (refills, gaussian) not in simulations:
            simulations[refills, gaussian] = [Simulation(seed, 730, refills, gaussian) for seed in SEEDS]
        days, errors = np.array([run.detection(kind, size) for run in simulations[refills, gaussian]]).T
        counts = [(days <= limit).sum() for limit in (3, 4, WATCHED_DAYS)]
        spread = [
            f"{np.quantile(days, share, method='higher'):g}".replace("inf", "not found") for share in (0.5, 1)
        ]
        noise = "normal" if gaussian else "lognormal"
        rows.append([kind, f"×{size}", noise, refills, *spread, *counts, (np.abs(errors) <= 1).sum()])
    header = ["Fault", "Size", "Noise", "Refills a year", "Median days", "Most days"]
    print_table([*header, "Found in 3", "In 4", f"In {WATCHED_DAYS}", "Start within a day"], rows)


def false_alarms() -> None:
    rows = []
    for refills, gaussian, lasting in ((6, False, 1), (6, True, 1), (12, False, 1), (6, False, 2)):
        runs = (Simulation(seed, 365 + 3652, refills, gaussian, lasting) for seed in SEEDS)
        kinds = [
            [alarm.kind for alarm in run.alarms(run.readings()) if alarm.start > BASELINE[1]] for run in runs
        ]
        leaks, insulation = (
            np.array([found.count(kind) for found in kinds]) for kind in ("leak", "insulation")
        )
        noise = "normal" if gaussian else "lognormal"
        rows.append(
            [
                noise,
                f"{refills}, of {24 * lasting} h",
                f"{leaks.mean():.2f}",
                (leaks <= 1).sum(),
                leaks.max(),
                f"{insulation.mean():.2f}",
            ]
        )
    header = [
        "Noise",
        "Refills a year",
        "False leak alarms in ten years",
        "Seeds with at most one",
        "Worst seed",
    ]
    print_table([*header, "False insulation alarms"], rows)


if __name__ == "__main__":
    print(f"{len(SEEDS)} seeds in each row.\n")
    delays()
    false_alarms()
