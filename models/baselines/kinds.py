"""The register of baseline models. A new one is a file and a line here."""

from __future__ import annotations

from ...features.errors import InputError
from .arima import ArimaRegression
from .base import BaselineModel, Setup
from .boosting import Boosting
from .change_point import ChangePoint, DegreeDay
from .fuzzy import FuzzyNetwork
from .polynomial import Polynomial
from .regression import Regression, Seasonal
from .time_of_week import TimeOfWeek

KINDS: dict[str, type[BaselineModel]] = {
    "change_point": ChangePoint,
    "degree_day": DegreeDay,
    "time_of_week": TimeOfWeek,
    "polynomial": Polynomial,
    "regression": Regression,
    "seasonal": Seasonal,
    "boosting": Boosting,
    "arima": ArimaRegression,
    "fnn": FuzzyNetwork,
}
MODELS = ("auto", *KINDS)

AUTO_KINDS = {
    "hourly": ("seasonal", "boosting"),
    "daily": ("seasonal", "boosting", "change_point"),
    "billing": ("regression", "degree_day", "change_point"),
}


def new_model(kind: str, setup: Setup) -> BaselineModel:
    if kind not in KINDS:
        raise InputError(f"There is no baseline model {kind!r}. Choose from {', '.join(MODELS)}.")
    return KINDS[kind](setup)
