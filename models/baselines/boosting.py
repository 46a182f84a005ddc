"""Gradient-boosted trees."""

from __future__ import annotations

from typing import Self

import numpy as np
import pandas as pd

from .base import BaselineModel, ModelDescription, StoredModel, require_freedom, require_intervals, spans_year
from .conditions import factor_columns
from .declared_season import season_switch, without_unheated_cold

_COLUMNS = ["temperature", "temperature_1d", "temperature_4d", "weekday", "day_off", "year_end", "closed"]
# Chosen on the Cambridge meters of docs/benchmarks.md, with few and small trees for speed.
_SETTINGS: dict[str, dict[str, float]] = {
    "daily": {"num_iterations": 50, "num_leaves": 8, "learning_rate": 0.1, "min_data_in_leaf": 6},
    "hourly": {"num_iterations": 50, "num_leaves": 24, "learning_rate": 0.12, "min_sum_hessian_in_leaf": 100},
}
_SAMPLING = {"max_bin": 63, "feature_fraction_bynode": 0.7}
_DETERMINISTIC = {"verbose": -1, "num_threads": 1, "deterministic": True, "force_col_wise": True}


class Boosting(BaselineModel):
    """LightGBM on weather, calendar and factors.

    Each split sees a random part of the columns, so that the day of the year cannot stand in for all else.
    """

    parametric = False

    def fit(self, X: pd.DataFrame, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        import lightgbm

        require_intervals(self.setup)
        settings = _SETTINGS[self.setup.resolution]
        self.n_parameters = settings["num_leaves"]
        require_freedom(len(X), self.n_parameters)
        self._by_season = bool(season_switch(X, self.setup))
        self.columns = _COLUMNS + factor_columns(X)
        self.columns += ["hour", "temperature_3h"] if self.setup.resolution == "hourly" else []
        self.columns += ["day_of_year"] if spans_year(X) else []
        options = settings | _DETERMINISTIC | _SAMPLING | {"seed": self.setup.seed}
        rounds = int(options.pop("num_iterations"))
        rows = lightgbm.Dataset(self._rows(X), y, weight=sample_weight)
        self.booster = lightgbm.train(options, rows, rounds, keep_training_booster=True)
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        return np.asarray(self.booster.predict(self._rows(X), num_threads=1))

    def to_dict(self) -> StoredModel:
        stored: StoredModel = {"columns": self.columns, "trees": self.booster.model_to_string()}
        if self._by_season:
            stored["by_season"] = True
        return stored

    def load(self, stored: StoredModel) -> Self:
        import lightgbm

        self.columns, self.booster = stored["columns"], lightgbm.Booster(model_str=stored["trees"])
        self._by_season = stored.get("by_season", False)
        return self

    def describe(self, scale: float) -> ModelDescription:
        gain = self.booster.feature_importance("gain")
        shares = dict(zip(self.columns, (gain / max(gain.sum(), 1e-12)).round(4).tolist(), strict=True))
        return {"settings": dict(_SETTINGS[self.setup.resolution]), "importance": shares}

    def _rows(self, X: pd.DataFrame) -> np.ndarray:
        X = without_unheated_cold(X) if self._by_season else X
        return np.asarray(X.to_numpy()[:, [X.columns.get_loc(name) for name in self.columns]])
