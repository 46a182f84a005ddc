"""The physics features. Calendar terms, degree days and lags are built by each model from its inputs."""

from __future__ import annotations

import pandas as pd

from ...models.forecasting.timeline import Derive
from ...models.network import NetworkModel
from ...models.network.calibration import NETWORK_FEATURE


def physics_of(network: NetworkModel | None) -> Derive | None:
    """The network's loss as the baseline would have had it, from temperature alone."""
    if network is None:
        return None

    def derive(weather: pd.DataFrame) -> pd.DataFrame:
        losses = network.features(weather[["temperature"]].dropna())
        # Insulation and leak loss rise and fall together, so a model can only weigh their sum.
        return losses.sum(axis=1, skipna=False).reindex(weather.index).to_frame(NETWORK_FEATURE)

    return derive


def with_physics(weather: pd.DataFrame, network: NetworkModel | None) -> pd.DataFrame:
    derive = physics_of(network)
    return weather if derive is None else weather.join(derive(weather))
