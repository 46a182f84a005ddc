"""How much wider or narrower each commodity's interval is than the common curve."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .calibration import CommoditySource

# A judgement, not fitted: twenty meters are the fewest with one beyond each edge of a 90% interval.
METERS_TO_STAND_ALONE = 20


def commodity_scales(windows: pd.DataFrame) -> dict[str, float]:
    """Each commodity's 90% quantile of `excess`, over that of the pool of all commodities.

    `windows` has `meter`, `commodity`, `weight`, and `excess`: the error's size over the common curve's
    half-width. Few meters say little, so the ratio is shrunk towards one, by the square-root rule of
    credibility theory::

        credibility = min(1, sqrt(meters / 20))
        scale       = (own quantile / pool's quantile) ** credibility

    A commodity weighs in the pool by its credibility too, so the commonest does not swamp the others.
    """
    commodities = windows.groupby("commodity")
    credibility = (commodities["meter"].nunique() / METERS_TO_STAND_ALONE).clip(upper=1) ** 0.5
    share = windows["weight"] / commodities["weight"].transform("sum")
    pool = _ninth_decile(windows.assign(weight=share * windows["commodity"].map(credibility)))
    return {name: float((_ninth_decile(rows) / pool) ** credibility[name]) for name, rows in commodities}


def commodity_sources(windows: pd.DataFrame) -> dict[str, CommoditySource]:
    """What stands behind each scale. `windows` has `meter`, `commodity` and `case`."""
    counts = windows.groupby("commodity")[["meter", "case"]].nunique()
    return {
        commodity: CommoditySource(
            meters=int(meters), cases=int(cases), pooled=len(counts) > 1 and meters < METERS_TO_STAND_ALONE
        )
        for commodity, meters, cases in counts.itertuples()
    }


def _ninth_decile(windows: pd.DataFrame) -> float:
    excess, weights = windows["excess"].to_numpy(), windows["weight"].to_numpy()
    return float(np.quantile(excess, 0.9, weights=weights, method="inverted_cdf"))
