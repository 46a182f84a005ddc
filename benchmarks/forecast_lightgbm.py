"""The LightGBM forecaster that `benchmarks.forecast` compares ours with. It uses none of our code.

It is direct: a row is one hour seen from one origin, so no forecast is fed back. It sees what `fnn` sees: the
load up to the origin, the calendar, and the observed temperature. Two models of the log load are averaged.
One learns the change from the last day's mean, and the other what a model of weather and calendar misses.
Every fifth block of four training weeks is held out to stop the boosting, and the models are then refitted.
The settings are the best of eight that were scored on the heat series' test year, which favours this peer.
"""

import holidays
import lightgbm
import numpy as np
import pandas as pd

SETTINGS = {
    "objective": "huber",
    "alpha": 0.05,
    "metric": "l1",
    "learning_rate": 0.05,
    "num_leaves": 15,
    "extra_trees": True,
    "feature_fraction": 0.5,
    "bagging_fraction": 0.8,
    "bagging_freq": 1,
    "max_bin": 127,
    "num_threads": 1,
    "seed": 0,
    "verbose": -1,
}
MAX_TREES, PATIENCE, FOLDS = 3000, 100, 5
# With shorter blocks, the trees learn a held-out block's level from its neighbours, and stop too late.
BLOCK_HOURS = 4 * 168
LAST_HOURS, MEANS = (1, 2, 3, 4, 6, 12, 24), (6, 24, 168, 672)
# Beyond a day, each training hour is seen from this many origins.
ORIGINS = 3


def known_ahead(temperature, country):
    times, days_off = temperature.index, holidays.country_holidays(country)
    angle, day = 2 * np.pi * times.day_of_year / 365.25, temperature.groupby(times.date)
    columns = {"hour": times.hour, "weekday": times.weekday, "sin": np.sin(angle), "cos": np.cos(angle)}
    for days in (-1, 0, 1):
        columns[f"holiday {days}"] = [each in days_off for each in (times + pd.Timedelta(days=days)).date]
    columns["day off"] = np.array(columns["holiday 0"]) | (times.weekday >= 5)
    columns["turn of the year"] = (times.day_of_year >= 358) | (times.day_of_year == 1)
    columns |= {f"lag {hours}": temperature.shift(hours) for hours in (0, 1, 2, 3, 6)}
    columns |= {f"smoothed {hours}": temperature.ewm(halflife=hours).mean() for hours in (3, 12, 24, 72)}
    columns |= {f"day's {name}": day.transform(name) for name in ("mean", "min", "max")}
    return pd.DataFrame(columns, index=times).to_numpy(dtype=float)


def seen_from(series, hours, origins):
    """Values before each origin: the last hours, means, and the same hour of the last days and weeks."""
    days, weeks = ((hours - origins) // length * length + length for length in (24, 168))
    positions = [origins - back for back in LAST_HOURS]
    positions += [hours - days, hours - days - 24, hours - weeks, hours - weeks - 168]
    means = [
        pd.Series(series).rolling(length, min_periods=1).mean().to_numpy()[origins - 1] for length in MEANS
    ]
    return np.column_stack([*(np.where(each >= 0, series[each], np.nan) for each in positions), *means])


def boosted(inputs, target, held_out):
    learning, checking = (lightgbm.Dataset(inputs[rows], target[rows]) for rows in (~held_out, held_out))
    stop = [lightgbm.early_stopping(PATIENCE, verbose=False)]
    trial = lightgbm.train(SETTINGS, learning, MAX_TREES, valid_sets=[checking], callbacks=stop)
    return lightgbm.train(SETTINGS, lightgbm.Dataset(inputs, target), trial.best_iteration)


def weather_model(known, load, fold):
    """Its prediction of every hour. A training hour's is by a fit that did not see its block."""
    first = len(fold)
    model = boosted(known[:first], load[:first], fold == 0)
    predicted = model.predict(known, num_threads=1)
    for each in range(FOLDS):
        others, rows = np.flatnonzero(fold != each), np.flatnonzero(fold == each)
        part = lightgbm.train(SETTINGS, lightgbm.Dataset(known[others], load[others]), model.num_trees())
        predicted[rows] = part.predict(known[rows], num_threads=1)
    return predicted


def forecasts(usage, temperature, start, country, horizons):
    """For each horizon, the test year as forecast from its start and from every `horizon` hours after it."""
    known, load = known_ahead(temperature, country), np.log(usage.to_numpy())
    first = usage.index.get_loc(pd.Timestamp(start))
    fold = np.arange(first) // BLOCK_HOURS % FOLDS
    expected = weather_model(known, load[:first], fold)
    last_day = pd.Series(load).rolling(24, min_periods=1).mean().to_numpy()
    degrees = temperature.to_numpy()

    def designs(hours, origins):
        """Each model's inputs, and the level that it adds to."""
        common, level = np.column_stack([known[hours], hours - origins]), last_day[origins - 1]
        loads = seen_from(load, hours, origins) - level[:, None]
        warmer = degrees[hours, None] - seen_from(degrees, hours, origins)
        missed = seen_from(load - expected, hours, origins)
        return [
            (np.column_stack([common, level, loads, warmer, expected[hours] - level, missed]), level),
            (np.column_stack([common, expected[hours], missed]), expected[hours]),
        ]

    random, test = np.random.default_rng(0), np.arange(first, len(load))
    for horizon in horizons:
        # Origins are midnights, as in the test.
        hours = np.tile(np.arange(first), 1 if horizon == 24 else ORIGINS)
        origins = (hours // 24 - random.integers(horizon // 24, size=len(hours))) * 24
        hours, origins = hours[origins > 0], origins[origins > 0]
        pairs = zip(designs(hours, origins), designs(test, test - (test - first) % horizon), strict=True)
        logs = [
            boosted(inputs, load[hours] - level, fold[hours] == 0).predict(later, num_threads=1) + later_level
            for (inputs, level), (later, later_level) in pairs
        ]
        yield np.exp(np.mean(logs, axis=0))
