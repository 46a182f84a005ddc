"""What every baseline model has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NotRequired, Self

import numpy as np
import pandas as pd
from typing_extensions import TypedDict

from ...features.errors import InsufficientDataError
from ...features.grid import Resolution
from ...features.weekends import SATURDAY_SUNDAY
from ..arima_errors import StoredArima
from ..fuzzy.rules import Premise, Rule, RuleBase
from .terms import StoredPart

MIN_DEGREES_OF_FREEDOM = 3  # A judgement: with fewer, the residuals hardly show the error.
# CalTRACK 2.0, 2.2.1: a year, less 37 days.
FULL_YEAR_DAYS = 328


@dataclass(frozen=True)
class Setup:
    """What a model may know besides its rows. `cooling` is false where use cannot rise with heat.

    `weekend` has the numbers that the weekend's days take in the column `weekday`. `carries_level` is false
    where the level at the baseline's end is not to be carried forward. `knows_season` is true where the
    heating season is declared, so that none is sought.
    """

    resolution: Resolution
    cooling: bool = True
    seed: int = 0
    weekend: tuple[int, ...] = SATURDAY_SUNDAY
    carries_level: bool = True
    knows_season: bool = False


class RefusedError(InsufficientDataError):
    """The data cannot bear this model. `code` and `values` say why."""

    def __init__(self, code: str, message: str, **values: str | float) -> None:
        super().__init__(message)
        self.code, self.values = code, values


class ErrorForecast(TypedDict):
    """The forecast of a regression's error, from the step `first` on."""

    first: int
    values: list[float]


class StoredModel(TypedDict, total=False):
    """All that a model needs to predict. Each kind stores its own keys."""

    terms: list[list[StoredPart]]
    coefficients: list[float]
    origin: float
    step: float
    forecasts: list[ErrorForecast]
    columns: list[str]
    trees: str
    format: int
    premises: list[Premise]
    rules: list[Rule]
    by_season: bool


class EquationTerm(TypedDict):
    text: str
    coefficient: float
    parts: list[StoredPart]


class Equation(TypedDict):
    text: str
    terms: list[EquationTerm]


class WordedRules(RuleBase):
    """The fuzzy rules, with an English sentence for each."""

    sentences: list[str]


class ModelDescription(TypedDict):
    """A fitted model, for a reader.

    A linear model has an `equation`, and `arima` its `errors` too. Trees have each column's `importance`,
    and the fuzzy network has `rules`.
    """

    settings: dict[str, str | float]
    equation: NotRequired[Equation]
    errors: NotRequired[StoredArima]
    importance: NotRequired[dict[str, float]]
    rules: NotRequired[WordedRules]


class BaselineModel(ABC):
    """Predicts use per hour or per day from rows of `conditions`, never from use itself.

    `y` has a mean size of one, so that no penalty depends on the unit. After `fit`, `n_parameters`
    is the (effective) number of parameters.
    """

    n_parameters: float
    # Whether in-sample residuals, corrected for `n_parameters`, say anything about the model's error.
    parametric = True

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @abstractmethod
    def fit(self, X: pd.DataFrame, y: np.ndarray, sample_weight: np.ndarray) -> Self: ...

    @abstractmethod
    def predict(self, X: pd.DataFrame) -> np.ndarray: ...

    @abstractmethod
    def to_dict(self) -> StoredModel:
        """All that `predict` needs, as plain JSON."""

    @abstractmethod
    def load(self, stored: StoredModel) -> Self:
        """Takes back what `to_dict` gave."""

    @abstractmethod
    def describe(self, scale: float) -> ModelDescription:
        """For a reader: `settings`, and an `equation` or `rules` in units where `y` = 1 is `scale`."""


def has_freedom(rows: int, parameters: float) -> bool:
    """Whether a fit has enough residual degrees of freedom: as many as it has parameters, and at least 3."""
    return rows - parameters >= max(MIN_DEGREES_OF_FREEDOM, parameters) - 1e-6


def require_freedom(rows: int, parameters: float) -> None:
    if not has_freedom(rows, parameters):
        count = round(parameters)
        needed = int(np.ceil(parameters + max(MIN_DEGREES_OF_FREEDOM, parameters) - 1e-6))
        text = f"A fit of {count} parameters needs {needed} readings, and there are {rows}."
        raise RefusedError("too_few_degrees_of_freedom", text, parameters=count, needed=needed, readings=rows)


def require_intervals(setup: Setup) -> None:
    if setup.resolution == "billing":
        raise RefusedError("needs_interval_data", "This model needs hourly or daily readings.")


def spans_year(X: pd.DataFrame) -> bool:
    """Whether the rows reach round a year, so that season can be told from drift."""
    return bool(np.ptp(X["time"].to_numpy()) >= FULL_YEAR_DAYS - 31)
