"""Accuracy, band coverage and time of the forecasters on two public load series.

python -m benchmarks.forecast [--statsforecast PYTHON]

Models are trained on the earlier years and tested on the last, with observed temperature.
"""

import argparse
import json
import subprocess
import time

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.models.forecasting import backtest, fit_forecaster

from . import forecast_lightgbm
from .common import REPOSITORY, data_folder, print_table

HORIZONS = (24, 168, 744)
KINDS = ("last_week", "regression", "arima", "fnn", "auto", "fnn_paper", "ann")
# File, first day of the test year, country.
SERIES = {
    "Electricity": ("gefcom2014e.csv", "2014-01-01", "US"),
    "District heat": ("sonderborg_heat.csv", "2019-01-01", "DK"),
}


def read(file):
    table = pd.read_csv(data_folder() / "load" / file, index_col="time", parse_dates=True)
    return table["load_mw"], table[["temperature_c"]].set_axis(["temperature"], axis=1)


def import_libraries():
    """Keeps the seconds that imports take out of the times."""
    usage, weather = read(SERIES["Electricity"][0])
    fit_forecaster(usage[:1000], weather[:1000], model="auto", country="US")


def mape(actual, forecast):
    return 100 * np.mean(np.abs(np.asarray(forecast) / np.asarray(actual) - 1))


def coverage(frame):
    return 100 * frame["actual"].between(frame["low"], frame["high"]).mean()


def our_row(kind, usage, weather, start, country):
    began = time.process_time()
    frames = [
        backtest(usage, weather, model=kind, horizon=h, test_start=start, country=country) for h in HORIZONS
    ]
    picks = f" ({', '.join(frame.attrs['kind'] for frame in frames)})" if kind == "auto" else ""
    return [
        f"`{kind}`{picks}",
        *(f"{mape(frame['actual'], frame['forecast']):.2f}" for frame in frames),
        *(f"{coverage(frame):.1f}" for frame in frames),
        f"{time.process_time() - began:.1f}",
    ]


def lightgbm_row(usage, weather, start, country):
    began = time.process_time()
    forecasts = forecast_lightgbm.forecasts(usage, weather["temperature"], start, country, HORIZONS)
    errors = [f"{mape(usage[start:], each):.2f}" for each in forecasts]
    return ["LightGBM", *errors, *[""] * len(HORIZONS), f"{time.process_time() - began:.1f}"]


def statsforecast_row(python, file, usage, start):
    script = REPOSITORY / "benchmarks" / "peers" / "run_statsforecast.py"
    command = [python, script, data_folder() / "load" / file, start, *map(str, HORIZONS)]
    result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    errors = (f"{mape(usage[start:], result['forecasts'][str(h)]):.2f}" for h in HORIZONS)
    seconds = f"{result['total_s']:.1f} ({result['fit_s']:.1f} to fit)"
    return [
        f"statsforecast {result['version']}, MSTL with AutoARIMA",
        *errors,
        *[""] * len(HORIZONS),
        seconds,
    ]


def normals_row(name, usage, weather, start, country):
    """`fnn` with no weather after the origin: a 744-hour forecast from every seventh midnight."""
    before = usage.index < start
    forecaster = fit_forecaster(usage[before], weather[before], model="fnn", horizon=744, country=country)
    frames = []
    for origin in usage[start:].index[:-744:168]:
        frame = forecaster.forecast(usage, weather[weather.index < origin], origin=origin).frame
        frames.append(frame.assign(actual=usage))
    firsts = [pd.concat(frame.iloc[:horizon] for frame in frames) for horizon in HORIZONS]
    errors = (f"{mape(frame['actual'], frame['forecast']):.2f}" for frame in firsts)
    return [name, *errors, *(f"{coverage(frame):.1f}" for frame in firsts)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--statsforecast", metavar="PYTHON", help="the Python of an environment that has it")
    peer = parser.parse_args().statsforecast
    import_libraries()
    header = [f"{name} at {horizon} h" for name in ("MAPE %", "90% band covers, %") for horizon in HORIZONS]
    on_normals = []
    for name, (file, start, country) in SERIES.items():
        usage, weather = read(file)
        rows = [our_row(kind, usage, weather, start, country) for kind in KINDS]
        rows.append(lightgbm_row(usage, weather, start, country))
        if peer:
            rows.append(statsforecast_row(peer, file, usage, start))
        print_table([f"{name}, observed temperature", *header, "CPU s, all three"], rows)
        on_normals.append(normals_row(name, usage, weather, start, country))
    print_table(["`fnn` on climate normals", *header], on_normals)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
