"""All that is frozen with a baseline."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ....features.records import OMITTED_IF_NONE
from ...baselines.base import ModelDescription
from ...baselines.blend import Blend, StoredBlend
from ...baselines.contest import ChoiceReason
from ...baselines.factors import FactorSelection
from ..metering.load_profile import LoadProfile
from ..plan import Plan
from ..uncertainty.calibration import Calibration
from .screening import Check, MeterCharacteristics, Stretch


@dataclass(frozen=True)
class FitStatistics:
    """How well the baseline model fits its own period, in the terms of ASHRAE Guideline 14.

    Attributes
    ----------
    readings : int
        Hours, days or bills that were scored.
    parameters : float
        The model's effective number of parameters.
    residuals : {"in_sample", "held_out"}
        Which errors the figures are of. Trees and blends fit their own rows too well, and take the latter.
    cvrmse, nmbe : float
        CV(RMSE), and the normalised mean bias error (measured less fitted), as fractions.
    r2 : float or None
        None where use does not vary.
    autocorrelation : float
        Of the residuals, at lag one.
    days : float
        The time that the readings cover.
    """

    readings: int
    parameters: float
    residuals: Literal["in_sample", "held_out"]
    cvrmse: float
    nmbe: float
    r2: float | None
    autocorrelation: float
    days: float


@dataclass(frozen=True)
class ModelScore:
    """One model's cross-validation on the baseline period, as it is stored. See `ContestEntry`."""

    name: str
    metrics: dict[str, float | None]
    parameters: dict[str, float | str]
    refused: Notice | None
    weight: float


class ModelMember(ModelDescription):
    """One model of a blend: its `kind`, its `weight`, and its equation, rules or importances."""

    kind: str
    weight: float


@dataclass(frozen=True)
class CarriedLevel:
    """The baseline period's last level, `carried` forward as a share of mean use.

    It turns the models' prediction into `multiplier` × prediction + `offset`.
    """

    carried: float
    multiplier: float
    offset: float


@dataclass(frozen=True)
class ModelDetails:
    """The model in use, written out. It gives use `per` hour or day, and was scored on `folds` folds."""

    reason: ChoiceReason
    folds: int
    per: Literal["hour", "day"]
    members: list[ModelMember]
    level: CarriedLevel | None
    floor_at_zero: bool


@dataclass(frozen=True)
class BaselineSeries:
    """The rows that were fitted, by column. `held_out` is each row's prediction by a fit without it."""

    time: list[str]
    end: list[str]
    days: list[float]
    measured: list[float]
    baseline: list[float]
    held_out: list[float]
    temperature: list[float]


@dataclass(frozen=True)
class FittedModel:
    """All that a saving and its interval take from a baseline.

    Attributes
    ----------
    plan : Plan
        The choices that were frozen with it.
    blend, plain_model : dict
        The model in use, and a textbook model that the breakdown starts from.
    use_per_day : float
        Mean size of use in the baseline period.
    monthly_use_per_day : list of float
        Mean use in each calendar month.
    fit : FitStatistics
        What the G14 interval takes.
    spread : float
        Standard deviation of the monthly mean residuals, as a share of mean use. It drives the width of the
        calibrated interval.
    ignored_level : float
        Drift in the baseline period that the model does not carry forward, as a share of mean use.
    calibration : Calibration
        The constants of the calibrated interval, for the plan's commodity.
    """

    plan: Plan
    blend: StoredBlend
    plain_model: StoredBlend | None
    use_per_day: float
    monthly_use_per_day: list[float]
    fit: FitStatistics
    spread: float
    ignored_level: float
    calibration: Calibration

    @cached_property
    def predictor(self) -> Blend:
        """`blend`, loaded."""
        return Blend.from_dict(self.blend, self.plan.setup)

    def predict_per_day(self, X: pd.DataFrame) -> np.ndarray:
        """Use per day under each row of conditions."""
        return np.asarray(self.predictor.predict(X) * self.plan.steps_per_day)


@dataclass(frozen=True, kw_only=True)
class BaselineRecord:
    """A frozen baseline: the fields of its `FittedModel`, and the evidence for them.

    Fields with a default are those that release 0.1.0 did not store.

    Attributes
    ----------
    held_out : dict of list of float
        Each model's cross-validated predictions for `series`.
    ranges : dict of list of float
        The lowest and highest value of temperature and of each factor.
    chart_sigma : float
        The control chart's standard deviation, as a share of the baseline.
    profile : LoadProfile or None
        Use by the hour, where the fit is on days and the readings showed it.
    flagged, events : list of Stretch
        What looks like a fault; and the outages and steps.
    without_flagged : FittedModel or None
        The same fit without `flagged`, to cross-check a verdict. None if too little was left.
    """

    blend: StoredBlend
    plain_model: StoredBlend | None
    use_per_day: float
    monthly_use_per_day: list[float]
    model: ModelDetails
    fit: FitStatistics
    contest: list[ModelScore]
    held_out: dict[str, list[float]]
    spread: float
    ignored_level: float
    ranges: dict[str, list[float]]
    chart_sigma: float
    series: BaselineSeries
    checks: list[Check]
    warnings: list[Notice]
    format: int
    rules_version: int = 1
    plan: Plan
    profile: LoadProfile | None = None
    habits: MeterCharacteristics | None = None
    flagged: list[Stretch] = field(default_factory=list)
    events: list[Stretch]
    calibration: Calibration
    factors: FactorSelection
    without_flagged: FittedModel | None = field(default=None, metadata=OMITTED_IF_NONE)

    @cached_property
    def fitted(self) -> FittedModel:
        """The part that measuring takes."""
        return FittedModel(**{each.name: getattr(self, each.name) for each in fields(FittedModel)})

    @property
    def sufficient(self) -> bool:
        """Whether its data can bear a verdict."""
        return not any(check.blocks_verdict for check in self.checks)
