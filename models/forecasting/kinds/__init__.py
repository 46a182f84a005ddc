"""The kinds of forecaster. A new one is a file here and a line in `KINDS`."""

from .ann import PlainNetwork
from .arima import RegressionWithArima
from .base import Model
from .fnn import FuzzyNetwork
from .fnn_paper import PaperFuzzyNetwork
from .last_week import LastWeek
from .regression import Regression

__all__ = ["KINDS", "Model"]

KINDS: dict[str, type[Model]] = {
    "last_week": LastWeek,
    "regression": Regression,
    "arima": RegressionWithArima,
    "fnn": FuzzyNetwork,
    "fnn_paper": PaperFuzzyNetwork,
    "ann": PlainNetwork,
}
