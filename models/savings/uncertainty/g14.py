"""The savings uncertainty of ASHRAE Guideline 14, with Sun and Baltazar's factor, as CalTRACK states it.

It allows for scatter and for lag-one autocorrelation, and not for drift, so it is far too narrow.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ....features.grid import Resolution
from ..records.baseline import FitStatistics

_POLYNOMIALS = {
    "hourly": (1.26,),
    "daily": (-0.00024, 0.03535, 1.00286),
    "billing": (-0.00022, 0.03306, 0.94054),
}
# The polynomials turn over soon after.
_MAX_MONTHS = 60


def g14_fraction(
    fit: FitStatistics, resolution: Resolution, confidence: float, readings: ArrayLike, months: ArrayLike
) -> np.ndarray:
    """Half the interval, as a share of the adjusted baseline.

    `readings` and `months` are the reporting period's. A negative autocorrelation counts as none.
    """
    from scipy.special import stdtrit

    n, rho = fit.readings, float(np.clip(fit.autocorrelation, 0, 0.999))
    independent = n * (1 - rho) / (1 + rho)
    t = stdtrit(n - fit.parameters, (1 + confidence) / 2)
    k = np.polyval(_POLYNOMIALS[resolution], np.minimum(months, _MAX_MONTHS))
    spread = np.sqrt(n / independent * (1 + 2 / independent) / np.maximum(readings, 1e-9))
    return np.asarray(t * k * fit.cvrmse * spread)
