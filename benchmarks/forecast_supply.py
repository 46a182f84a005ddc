"""Day-ahead forecasts of two real heat plants, with and without their supply temperature.

python -m benchmarks.forecast_supply [--training-years]

The observed supply stands in for the plan, which flatters: operators also react to the load.
"""

import argparse

import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.models.forecasting import backtest, fit_forecaster

from .common import data_folder, print_table
from .forecast import coverage

KINDS = ("fnn", "arima", "regression")
# File, column of the load, first day of the test.
PLANTS = {
    "Flensburg": ("load/flensburg_heat.csv", "load_mw", "2016-01-01"),
    "Bavaria": ("heat_meters/bavaria_plant.csv", "power_kw", "2021-01-01"),
}
LOWER_K = 5


def read(file, column):
    table = pd.read_csv(data_folder() / file, index_col="time", parse_dates=True).tz_convert("Europe/Berlin")
    return table[column], table.rename(columns={"temperature_c": "temperature"})[["temperature", "supply_c"]]


def scores(frame):
    frame = frame.dropna(subset=["actual", "forecast"])
    error = (frame["forecast"] - frame["actual"]).abs().mean() / frame["actual"].mean()
    return [
        f"{error:.2%}",
        f"{coverage(frame):.1f}%",
        f"{(frame['high'] - frame['low']).mean() / frame['actual'].mean():.1%}",
    ]


def planning_rows(usage, weather, start):
    """`fnn` from every fifth midnight: with the plan, with none, and trained without the supply."""
    before = usage.index < start
    plain, physical = (
        fit_forecaster(usage[before], each[before], model="fnn", country="DE")
        for each in (weather[["temperature"]], weather)
    )
    frames = {"weather alone": [], "supply planned": [], "no plan, so the heating curve": []}
    lowered = []
    for origin in pd.date_range(start, usage.index[-49].date(), freq="5D", tz=usage.index.tz):
        past = weather.assign(supply_c=weather["supply_c"].where(weather.index < origin))
        cases = (plain, past), (physical, weather), (physical, past)
        for found, (forecaster, known) in zip(frames.values(), cases, strict=True):
            found.append(forecaster.forecast(usage, known, origin=origin).frame)
        plan = frames["supply planned"][-1][["supply_c"]] - LOWER_K
        lowered.append(physical.forecast(usage, past, origin=origin, weather_forecast=plan).frame)
    columns = ["forecast", "supply_loss"]
    usual = pd.concat(frames["supply planned"])[columns].sum()
    change = (pd.concat(lowered)[columns].sum() - usual) / usual["forecast"]
    rows = [[name, *scores(pd.concat(found).assign(actual=usage))] for name, found in frames.items()]
    return rows, [f"{each:+.1%}" for each in change]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--training-years", action="store_true", help="Flensburg's 2015, which chose the settings"
    )
    tuning = parser.parse_args().training_years
    whole, planning, lower = [], [], []
    for name, (file, column, start) in PLANTS.items():
        usage, weather = read(file, column)
        if tuning:
            usage, weather, start = usage[:"2015"], weather[:"2015"], "2015-01-01"
        for kind in KINDS:
            frames = (
                backtest(usage, each, model=kind, test_start=start, country="DE")
                for each in (weather[["temperature"]], weather)
            )
            whole.append([name, f"`{kind}`", *(cell for frame in frames for cell in scores(frame)[:2])])
        rows, change = planning_rows(usage, weather, start)
        planning += [[name, *row] for row in rows]
        lower.append([name, *change])
        if tuning:
            break
    print_table(
        ["Plant", "Model", "Error on weather", "Band covers", "With `supply_c`", "Band covers"], whole
    )
    print_table(["Plant", "`fnn`, every fifth day", "Error", "Band covers", "Band's width"], planning)
    print_table(["Plant", f"First day's use, {LOWER_K} K lower", "Of which loss"], lower)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
