"""The few scores by which a contest's models are shown side by side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..records.package import Stage

TRAINING_SECONDS = "training_seconds"


class Column(NamedTuple):
    """A model's `metric`, logged again in percent as `key`: MLflow's bars round 0.036 and 0.044 alike."""

    metric: str
    key: str
    title: str


# The first is the error by which the models are ranked.
COLUMNS: dict[Stage, tuple[Column, ...]] = {
    "baseline": (
        Column("cvrmse", "cvrmse_percent", "Error, CV(RMSE), %"),
        Column("nmbe", "nmbe_percent", "Bias, NMBE, %"),
        Column("r2", "r2_percent", "Variation explained, R², %"),
    ),
    "forecast": (
        Column("nmae", "mean_error_percent", "Mean error, % of use"),
        Column("bias", "bias_percent", "Bias, % of use"),
        Column("coverage", "in_band_percent", "Inside the 90% band, %"),
    ),
}
# These give the same order as the first column, and the runs of earlier releases have them too.
RANKED_BY: dict[Stage, str] = {"baseline": "baseline_cvrmse", "forecast": "forecast_mae"}


def in_percent(stage: Stage, metrics: Mapping[str, float | None]) -> dict[str, float]:
    """Each column that `metrics` has, by its key. They are rounded, as MLflow's table shows every digit."""
    found = {column.key: metrics.get(column.metric) for column in COLUMNS[stage]}
    return {key: round(100 * value, 2) + 0 for key, value in found.items() if value is not None}


def prefixed(prefix: str, metrics: Mapping[str, float | None]) -> dict[str, float | None]:
    """Metrics carry their stage, so that unlike ones never share a chart."""
    return {f"{prefix}_{name}": value for name, value in metrics.items()}
