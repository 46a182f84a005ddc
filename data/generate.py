"""Writes the simulated example town: `python -m meterproof.data.generate data/town`."""

from __future__ import annotations

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from ..features.calendar import local_dates
from ..models.savings import switching_schedule
from . import sites
from .climate import ZONE, persistent_noise, simulate_climate

SEED = 2022
START, REPORTING_START, END = (
    pd.Timestamp(day, tz=ZONE) for day in ("2022-01-01", "2023-04-01", "2024-04-01")
)
SWITCHED_FROM = "2023-10-02"
SITES = {
    "Heat plant": sites.heat_plant,
    "Apartment block": sites.apartment_block,
    "Bakery": sites.bakery,
    "School": sites.school,
    "Library": sites.library,
}


def generate(folder: Path) -> None:
    """Writes the meter and weather files, and the true savings in `truth.json`."""
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(SEED)
    climate = simulate_climate(pd.date_range(START, END + pd.Timedelta(days=3), freq="h"), random)
    _write_weather(climate["air_c"].rename("temperature_c"), folder, random)

    climate = climate[climate.index < END]
    changed = np.asarray(climate.index >= sites.MEASURES_DONE)
    actual, truth = {}, {}
    for number, (name, simulate) in enumerate(SITES.items()):
        actual[name], untouched = (
            simulate(climate, np.random.default_rng([SEED, number]), when)
            for when in (changed, np.zeros_like(changed))
        )
        truth[name] = _true_savings(actual[name][REPORTING_START:], untouched[REPORTING_START:])
    truth["Heat plant"]["leak_begins"] = f"{sites.LEAK_BEGINS:%Y-%m-%d}"
    truth["Town hall"] = _switch_town_hall(climate, folder)
    (folder / "truth.json").write_text(json.dumps({"simulated": True, "sites": truth}, indent=1) + "\n")

    _write_plant(actual["Heat plant"], folder, random)
    _write_counter(actual["Apartment block"]["energy_kwh"], folder, random)
    _write(_with_gaps(actual["Bakery"][["energy_kwh"]], random), folder / "bakery.csv.gz", 1)
    production = actual["Bakery"][["production"]].resample("D").sum()
    _write(production.set_axis(production.index.date), folder / "bakery_production.csv", 2, "date")
    _write_bills(actual["School"]["energy_kwh"], folder, random)
    _write(_with_gaps(actual["Library"], random), folder / "library.csv.gz", 2)


def _switch_town_hall(climate: pd.DataFrame, folder: Path) -> dict[str, float | str]:
    """Writes its meter and its log. The truth is what the control saves on the on days when it stays on."""
    schedule = switching_schedule(SWITCHED_FROM, weeks=26, commodity="heat")
    on = schedule.reindex(local_dates(climate.index), fill_value=False).to_numpy()
    switched, always, never = (
        sites.town_hall(climate, np.random.default_rng([SEED, len(SITES)]), state)
        for state in (on, np.ones_like(on), np.zeros_like(on))
    )
    _write(switched["2023-01-01":], folder / "town_hall.csv.gz", 1)
    _write(
        schedule.astype(int).set_axis(schedule.index.date).to_frame(), folder / "town_hall_log.csv", 0, "date"
    )
    return _true_savings(always[on], never[on])


def _true_savings(actual: pd.DataFrame, untouched: pd.DataFrame) -> dict[str, float | str]:
    saved = (untouched - actual).sum()
    truth: dict[str, float | str] = {
        "savings_kwh": round(saved["energy_kwh"]),
        "savings_fraction": round(saved["energy_kwh"] / untouched["energy_kwh"].sum(), 4),
    }
    if "leak_kwh" in saved:
        truth["leak_savings_kwh"] = round(saved["leak_kwh"])
        truth["insulation_savings_kwh"] = round(saved["energy_kwh"] - saved["leak_kwh"])
    return truth


def _write(frame: pd.DataFrame, path: Path, decimals: int, label: str = "time") -> None:
    if isinstance(frame.index, pd.DatetimeIndex):
        # The local clock alone, as loggers export it: an hour is skipped in spring, repeated in autumn.
        frame = frame.set_axis(frame.index.strftime("%Y-%m-%d %H:%M"))
    compression = {"method": "gzip", "mtime": 0} if path.suffix == ".gz" else None
    frame.round(decimals).to_csv(path, index_label=label, compression=compression, lineterminator="\n")


def _with_gaps(frame: pd.DataFrame, random: np.random.Generator, longest_hours: int = 70) -> pd.DataFrame:
    kept = np.ones(len(frame), dtype=bool)
    for start in random.integers(500, len(frame) - 1500, size=6):
        kept[start : start + random.integers(2, longest_hours)] = False
    return frame[kept]


def _write_weather(air: pd.Series, folder: Path, random: np.random.Generator) -> None:
    observed = air[air.index < END].to_frame()
    _write(
        _with_gaps(observed + random.normal(0, 0.2, observed.shape), random, 6), folder / "weather.csv.gz", 1
    )
    coming = air[air.index >= END]
    _write(
        (coming + persistent_noise(random, len(coming), 1.0, 24)).to_frame(),
        folder / "weather_forecast.csv",
        1,
    )
    another_year = pd.date_range("2001-01-01", periods=8760, freq="h", tz=ZONE)
    typical = simulate_climate(another_year, random)["air_c"].rename(air.name)
    _write(typical.to_frame(), folder / "typical_year.csv.gz", 1)


def _write_plant(plant: pd.DataFrame, folder: Path, random: np.random.Generator) -> None:
    sensed = plant.drop(columns=["leak_kwh", "delivered_kwh"])
    for column, offset_k in (("supply_c", 0.1), ("return_c", -0.05), ("far_supply_c", -0.1)):
        sensed[column] += offset_k + random.normal(0, 0.1, len(plant))
    for column in ("energy_kwh", "flow_t_h"):
        sensed[column] *= 1 + random.normal(0, 0.01, len(plant))
    sensed = sensed.round(1).assign(makeup_t_h=sensed["makeup_t_h"])
    _write(_with_gaps(sensed, random), folder / "heat_plant.csv.gz", 2)
    delivered = plant["delivered_kwh"].resample("D").sum().rename("energy_kwh")
    _write(delivered.set_axis(delivered.index.date).to_frame(), folder / "heat_consumers.csv", 0, "date")


def _write_counter(energy_kwh: pd.Series, folder: Path, random: np.random.Generator) -> None:
    """A register in MWh, read each hour, that starts again from zero when its battery is changed."""
    register = 5120.4 + energy_kwh.cumsum().shift(freq="h") / 1000
    register[pd.Timestamp("2022-11-08 11:00", tz=ZONE) :] -= register[
        pd.Timestamp("2022-11-08 11:00", tz=ZONE)
    ]
    _write(_with_gaps(register.to_frame("counter_mwh"), random), folder / "apartment_block.csv.gz", 3)


def _write_bills(energy_kwh: pd.Series, folder: Path, random: np.random.Generator) -> None:
    """Bills read near each month's turn. One is estimated, and the next one makes up for it."""
    months = pd.date_range(START, END, freq="MS").tz_localize(None)
    late_days = np.where(months.month.isin([1, 4]), 0, random.integers(-3, 4, len(months)))
    reads = months + pd.to_timedelta(late_days, unit="D")
    bill = reads.searchsorted(energy_kwh.index.tz_localize(None), "right") - 1
    bills = pd.DataFrame(
        {
            "end": (reads[1:] - pd.Timedelta(days=1)).date,
            "gas_kwh": np.bincount(bill, energy_kwh),
            "estimated": 0,
        },
        index=reads[:-1].date,
    )
    shortfall = 0.3 * bills["gas_kwh"].iloc[9]
    bills.iloc[[9, 10], 1] += [-shortfall, shortfall]
    bills.iloc[9, 2] = 1
    _write(bills, folder / "school_bills.csv", 0, "start")


if __name__ == "__main__":
    generate(Path(sys.argv[1]))
