"""What a plan needs to know of a network's loss before its repair."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from ..savings.estimate import Estimate
from ..savings.planning.losses import NetworkLoss
from .analysis import analyse_network, repair_days_of
from .calibration import NetworkModel
from .description import Network


def network_loss(
    network: Network, model: NetworkModel, readings: pd.DataFrame, weather: pd.DataFrame
) -> NetworkLoss:
    """Give the baseline's loss and its error, by which `plan_designs` weighs the design `losses`.

    Parameters
    ----------
    network, model, readings, weather
        As for `analyse_network`. Only the days of the model's baseline bear on the result.

    Returns
    -------
    NetworkLoss
        To pass to `plan_designs` as `network_loss`.
    """
    after = dt.date.fromisoformat(model.baseline[1]) + dt.timedelta(days=1)
    days = repair_days_of(analyse_network(network, model, readings, weather, reporting=(after, after)))

    def unrepaired(count: int) -> Estimate:
        """Days spread evenly over the baseline stand in for a reporting period of average weather."""
        rows = (np.arange(count) + 0.5) * len(days.baseline) // count
        later = replace(days, reporting=days.baseline.iloc[rows.astype(int)].reset_index(drop=True))
        return later.estimate(later.measured_parts())

    loss = float(days.baseline["loss_kwh"].mean())
    return NetworkLoss(loss, unrepaired if model.insulation_measured else None)
