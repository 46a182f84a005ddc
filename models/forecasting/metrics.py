"""How far forecasts were from what happened."""

from __future__ import annotations

import numpy as np
import pandas as pd


def accuracy(frame: pd.DataFrame) -> dict[str, float]:
    """Errors over rows that all have `actual`, `forecast`, `low` and `high`.

    `mae` and `rmse` are in the unit of the readings, and the rest are fractions. `nmae`, `cv_rmse` and
    `bias` (forecast less actual) are relative to the mean size of the readings, and absent if that is zero.
    `mape` is absent unless every reading is positive.
    """
    actual = frame["actual"].to_numpy()
    error, size = frame["forecast"].to_numpy() - actual, np.abs(actual).mean()
    metrics = {
        "mae": np.abs(error).mean(),
        "rmse": np.sqrt(np.mean(error**2)),
        "coverage": frame["actual"].between(frame["low"] - 1e-9 * size, frame["high"] + 1e-9 * size).mean(),
    }
    if size > 0:
        metrics |= {
            "nmae": metrics["mae"] / size,
            "cv_rmse": metrics["rmse"] / size,
            "bias": error.mean() / size,
        }
    if (actual > 0).all():
        metrics["mape"] = np.abs(error / actual).mean()
    return {name: float(value) for name, value in metrics.items()}
