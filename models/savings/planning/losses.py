"""The power of settling a network's repair on its measured loss."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from ..estimate import Estimate
from .power import Power


@dataclass(frozen=True)
class NetworkLoss:
    """A network's loss before its repair, as `models.network.planning.network_loss` gives it.

    `unrepaired` gives the saving that so many days like the baseline's would show, with its error. It is
    None where the loss is calculated, not measured.
    """

    kwh_per_day: float
    unrepaired: Callable[[int], Estimate] | None

    def power(self, days: int, use_per_day: float, confidence: float) -> Power:
        """Savings are shares of the heat sent out, so that all designs compare."""
        assert self.unrepaired is not None
        error = self.unrepaired(days).times(1 / (days * use_per_day))
        needed, scatter = error.half_width(confidence), max(error.standard_error, 1e-12)
        return Power(lambda saving: np.asarray(stdtr(error.freedom, (saving - needed) / scatter)))
