"""Each model's out-of-sample error with and without the network's features, on the simulated plant."""

from __future__ import annotations

import numpy as np

from meterproof.models import backtest, fit_baseline
from meterproof.models.network import calibrate_network

from .common import print_table
from .heat import BASELINE, PLANT, REPORTING, simulated_plant

SEEDS = range(5)
BASELINES = ("auto", "regression", "arima", "fnn")
FORECASTERS = ("regression", "arima", "fnn")


def errors(seed: int) -> dict[tuple[str, str], list[float]]:
    """The plant is the one that was never repaired, so every departure from a model is its error."""
    readings, saved, weather = simulated_plant(seed)
    usage = readings["energy_kwh"] + saved["energy_kwh"]
    network = calibrate_network(PLANT, readings, weather, baseline=BASELINE)

    def features(weather):
        """One column, as in the nightly flow."""
        return network.features(weather).sum(axis=1).to_frame("network_loss_kw")

    later = usage[REPORTING[0] :].resample("D").sum()
    found = {}
    for model in BASELINES:
        found["Daily baseline", model] = []
        for columns in (weather, weather.join(features(weather))):
            baseline = fit_baseline(
                usage[: BASELINE[1]],
                columns,
                baseline=BASELINE,
                resolution="daily",
                commodity="heat",
                country="DK",
                model=model,
                factors=list(columns.columns[1:]),
            )
            found["Daily baseline", model].append(_cv_rmse(later, baseline.predict(columns)[later.index]))
    for model in FORECASTERS:
        frames = (
            backtest(usage, weather, model=model, test_start=REPORTING[0], country="DK", derive=derive)
            for derive in (None, features)
        )
        found["Day-ahead forecast", model] = [
            _cv_rmse(frame["actual"], frame["forecast"]) for frame in frames
        ]
    return found


def _cv_rmse(actual, predicted) -> float:
    return float(np.sqrt(((actual - predicted) ** 2).mean()) / actual.mean())


if __name__ == "__main__":
    runs, rows = [errors(seed) for seed in SEEDS], []
    for key in runs[0]:
        plain, physical = np.array([run[key] for run in runs]).T
        better = f"{(physical < plain).sum()} of {len(runs)}"
        rows.append(
            [
                *key,
                f"{plain.mean():.2%}",
                f"{physical.mean():.2%}",
                f"{physical.mean() / plain.mean() - 1:+.1%}",
                better,
            ]
        )
    print_table(["Task", "Model", "CV(RMSE) without", "With", "Change", "Seeds better with"], rows)
