"""The projects that benchmarks/portfolio.py runs, written from real meters."""

from __future__ import annotations

from itertools import cycle, islice
from pathlib import Path

import pandas as pd

from .common import data_folder

_BILLS_FROM = "2010-07-01"


def write_hourly(sites: int, folder: Path, days_held_back: int, workers: int = 2) -> None:
    """Each Cambridge meter's scored pair of years. A smaller project takes meters evenly from the list."""
    source = data_folder() / "cambridge"
    cases = pd.read_csv(source / "cases.csv").query("scored")
    cases = cases.iloc[[number * len(cases) // sites for number in range(sites)]]
    usage = pd.read_parquet(source / "usage.parquet", filters=[("meter", "in", list(cases["meter"]))])
    usage = usage.set_index("time").groupby("meter", observed=True)["kwh"]
    weather = pd.read_parquet(source / "weather.parquet").set_index("time")["temperature"]
    text = _head("Cambridge", "Europe/London", "GB", workers)
    folder.mkdir(parents=True, exist_ok=True)
    for meter, year in zip(cases["meter"], cases["baseline_year"], strict=True):
        last = pd.Timestamp(f"{year + 1}-12-31") - pd.Timedelta(days=days_held_back)
        span = slice(str(year), f"{last:%Y-%m-%d}")
        usage.get_group(meter).loc[span].to_csv(folder / f"{meter}.csv")
        weather.loc[span].rename("temperature_c").to_csv(folder / f"weather-{year}.csv")
        text += f"""
[[sites]]
name = "{meter}"
commodity = "{meter.partition("-")[2]}"
meter = "{meter}.csv"
weather = "weather-{year}.csv"
baseline = "{year}-01-01..{year}-12-31"
reporting = "{year + 1}-01-01..{year + 1}-12-31"
resolution = "hourly"
"""
    (folder / "meterproof.toml").write_text(text)


def write_billed(sites: int, folder: Path, months_held_back: int) -> int:
    """Two years of Yale's electricity bills in one long file. Gives the number of different meters.

    A project with more sites than there are meters repeats the meters under other names.
    """
    source, zone = data_folder() / "field", "America/New_York"
    cases = pd.read_csv(source / "cases.csv").merge(pd.read_csv(source / "meters.csv", dtype=str))
    is_wanted = (cases["set"] == "yale") & (cases["commodity"] == "electricity")
    meters = cases.loc[is_wanted & (cases["baseline_start"] == _BILLS_FROM), "meter"].tolist()
    names = pd.DataFrame({"meter": list(islice(cycle(meters), sites))})
    names["name"] = names["meter"] + "-" + (names.groupby("meter").cumcount() + 1).astype(str)
    bills = pd.read_parquet(source / "usage.parquet", filters=[("meter", "in", meters)]).merge(names)
    bills["month"] = bills["time"].dt.tz_convert(zone).dt.tz_localize(None)
    months = pd.date_range(_BILLS_FROM, periods=24 - months_held_back, freq="MS")
    bills = bills[bills["month"].isin(months)].sort_values(["month", "name"])
    folder.mkdir(parents=True, exist_ok=True)
    bills.to_csv(
        folder / "bills.csv",
        columns=["name", "month", "value"],
        header=["meter", "month", "kwh"],
        index=False,
    )
    weather = pd.read_parquet(source / "weather.parquet").query("site == 'new_haven'").set_index("time")
    weather["temperature"].tz_convert(zone).rename("temperature_c").to_csv(folder / "weather.csv")
    text = _head("Yale", zone, "US", 2) + 'weather = "weather.csv"\n'
    text += 'baseline = "2010-07-01..2011-06-30"\nreporting = "2011-07-01..2012-06-30"\n'
    for name in names["name"]:
        text += f"""
[[sites]]
name = "{name}"
commodity = "electricity"
meter = {{ file = "bills.csv", meter = "{name}" }}
"""
    (folder / "meterproof.toml").write_text(text)
    return names["meter"].nunique()


def _head(name: str, zone: str, country: str, workers: int) -> str:
    text = f'name = "{name}"\ntimezone = "{zone}"\ncountry = "{country}"\n'
    return f"{text}execution = {{ workers = {workers} }}\n"
