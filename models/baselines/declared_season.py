"""A declared heating season switches the response to cold. A mere shift would heat a cold day in May."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .base import Setup
from .conditions import FACTOR_PREFIX
from .terms import CONSTANT, Term, term

SEASON_FACTOR = "heating_season"
"""The factor that is 1 in the declared season and 0 outside it, for a meter that runs all year."""
_COLUMN = FACTOR_PREFIX + SEASON_FACTOR
# A judgement: the usual base of heating degree days, at which next to no heat is needed.
_UNHEATED_C = 18.0


def season_switch(X: pd.DataFrame, setup: Setup) -> Term:
    """What a heating term is multiplied by. It is the empty product where the season is no factor."""
    return term("value", _COLUMN) if setup.knows_season and _COLUMN in X else CONSTANT


def without_unheated_cold(X: pd.DataFrame) -> pd.DataFrame:
    """For a model with no terms to switch: out of season, no day is cold."""
    floor = np.where(X[_COLUMN] == 0, _UNHEATED_C, -np.inf)
    return X.assign(**{name: np.maximum(X[name], floor) for name in X if name.startswith("temperature")})
