"""Writes down what cross-validation found, as the records that a baseline keeps."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....features.iso_times import by_column
from ....features.notices import Notice
from ...baselines.base import has_freedom
from ...baselines.blend import Blend, StoredBlend
from ...baselines.conditions import factor_columns
from ...baselines.contest import FOLDS, Outcome, Sample, hold_contest
from ...baselines.factors import FactorSelection, autocorrelation
from ...baselines.kinds import new_model
from ..baseline import FORMAT, RULES_VERSION
from ..plan import Plan
from ..records.baseline import (
    BaselineRecord,
    BaselineSeries,
    CarriedLevel,
    FitStatistics,
    FittedModel,
    ModelDetails,
    ModelMember,
    ModelScore,
)
from ..screening.checks import fit_checks
from ..screening.control_chart import chart_sigma
from ..uncertainty.calibration import Calibration
from ..uncertainty.spread import monthly_spread, weather_only_fit
from .baseline_data import BaselineData

# A judgement: a level this far from mean use gets a notice.
_NOTABLE_LEVEL = 0.02


class BaselineFit:
    """Fits the plan's model to the data. The kinds in `compare` are scored beside it."""

    def __init__(self, data: BaselineData, calibration: Calibration, compare: Sequence[str] = ()) -> None:
        self._data, self._rows, self._sample = data, data.rows[data.usable], data.sample()
        rows, sample, plan = self._rows, self._sample, data.plan
        self._outcome = outcome = hold_contest(sample, plan.model, compare)
        self._fitted = fitted = outcome.blend.predict(sample.X) / sample.scale
        self._days = (rows["days"] * rows["coverage"]).to_numpy()
        self._load_days = (rows["days"] * rows["share"]).to_numpy()
        self._carried = outcome.blend.level.carried if outcome.blend.level else 0.0
        self._level = sample.level.carried if sample.level else 0.0
        reference, bills = weather_only_fit(sample), plan.resolution == "billing"
        weather_errors = (reference["y"] - reference["fitted"]).to_numpy()
        loads = rows.assign(days=self._load_days, measured=rows["usage"] - rows["offset"])
        spread = max(
            monthly_spread(reference["time"].to_numpy(), weather_errors, bills),
            monthly_spread(sample.X["time"].to_numpy(), sample.y - fitted, bills),
        )
        # The calibration knows whole years. With its summer read as zeros, a season that is a share s of the
        # year has s times the variance, about a mean use that is s times as large.
        spread /= (plan.year_days(*plan.dates) / 365) ** 0.5
        self.model = FittedModel(
            plan=plan,
            blend=outcome.blend.to_dict(),
            plain_model=_textbook_model(sample),
            use_per_day=sample.scale * plan.steps_per_day,
            monthly_use_per_day=_monthly_use_per_day(loads),
            fit=_fit_statistics(sample, outcome, fitted, self._days),
            spread=spread,
            ignored_level=self._level - self._carried,
            calibration=calibration.for_commodity(plan.commodity),
        )

    def record(self, factors: FactorSelection, without_flagged: FittedModel | None) -> BaselineRecord:
        """The model with its evidence."""
        data, sample, outcome, plan = self._data, self._sample, self._outcome, self._data.plan
        scaled = {name: entry.held_out for name, entry in outcome.entries.items() if entry.model}
        scaled[plan.model] = outcome.held_out
        held_out = {name: self._as_use(each) for name, each in scaled.items()}
        drivers = ("temperature", *factor_columns(sample.X))
        history = self._rows.assign(
            days=self._days,
            measured=self._rows["usage"],
            baseline=self._as_use(self._fitted),
            held_out=held_out[plan.model],
            temperature=sample.X["temperature"],
        )
        return BaselineRecord(
            **vars(self.model),
            model=_model_details(outcome, plan),
            contest=_scores(sample, outcome, plan),
            held_out=held_out,
            ranges={name: [sample.X[name].min(), sample.X[name].max()] for name in drivers},
            chart_sigma=chart_sigma(history[sample.timed], self.model.use_per_day, plan),
            series=by_column(BaselineSeries, history),
            checks=data.checks() + fit_checks(self.model.fit, sample.metrics(outcome.held_out)["cvrmse"]),
            warnings=data.findings() + _level_notices(self._carried, self._level),
            format=FORMAT,
            rules_version=RULES_VERSION,
            profile=data.profile,
            habits=data.screening.meter,
            flagged=data.screening.stretches,
            events=data.screening.events,
            factors=factors,
            without_flagged=without_flagged,
        )

    def training_seconds(self) -> dict[str, float]:
        """Each model's fit and cross-validation. That of "auto" is the sum of the kinds that it tried."""
        seconds = {name: entry.seconds for name, entry in self._outcome.entries.items() if entry.model}
        return seconds | {self._data.plan.model: self._outcome.seconds}

    def _as_use(self, scaled: np.ndarray) -> list[float]:
        """From the unit that models work in to each row's use."""
        to_use = self._load_days * self._data.plan.steps_per_day * self._sample.scale
        return list((scaled * to_use + self._rows["offset"].to_numpy()).tolist())


def _fit_statistics(sample: Sample, outcome: Outcome, fitted: np.ndarray, days: np.ndarray) -> FitStatistics:
    """What G14's formula takes. Trees fit their own rows too well, so their held-out errors stand in."""
    blend, readings = outcome.blend, int(sample.timed.sum())
    parameters = sum(weight * blend.models[kind].n_parameters for kind, weight in blend.weights.items())
    in_sample = blend.level is None and all(model.parametric for model in blend.models.values())
    predicted = fitted if in_sample else outcome.held_out
    correction = readings / (readings - parameters) if in_sample else 1.0
    return FitStatistics(
        readings=readings,
        parameters=parameters,
        residuals="in_sample" if in_sample else "held_out",
        cvrmse=(sample.squared_error(predicted) * correction) ** 0.5,
        nmbe=np.average(sample.y - fitted, weights=sample.weight) * readings / (readings - parameters),
        r2=sample.metrics(predicted)["r2"],
        autocorrelation=autocorrelation((sample.y - predicted)[sample.timed]),
        days=days[sample.timed].sum(),
    )


def _monthly_use_per_day(history: pd.DataFrame) -> list[float]:
    """Mean use in each calendar month. A bill lends its mean to each of its days."""
    lengths = (history["end"] - history.index) / pd.Timedelta(days=1)
    days = np.maximum(lengths.round().to_numpy(dtype=int), 1)
    row = np.repeat(np.arange(len(history)), days)
    within = pd.to_timedelta(np.arange(len(row)) - np.repeat(days.cumsum() - days, days), unit="D")
    rate = (history["measured"] / history["days"]).to_numpy()[row]
    means = pd.Series(rate).groupby((history.index.tz_localize(None)[row] + within).month).mean()
    return list(means.reindex(range(1, 13), fill_value=rate.mean()))


def _textbook_model(sample: Sample) -> StoredBlend | None:
    """A textbook model kept beside the chosen one, so that a report can show what the choice was worth."""
    kind = "time_of_week" if sample.setup.resolution != "billing" else "degree_day"
    model = new_model(kind, sample.setup).fit(sample.X, sample.y, sample.weight)
    if not has_freedom(len(sample.y), model.n_parameters):
        return None
    return Blend({kind: model}, {kind: 1.0}, None, sample.scale, sample.signed).to_dict()


def _scores(sample: Sample, outcome: Outcome, plan: Plan) -> list[ModelScore]:
    scores = []
    for name, entry in outcome.entries.items():
        weight = outcome.weights.get(name, 0.0)
        if entry.model:
            parameters = round(entry.model.n_parameters, 1)
            settings = {**entry.model.describe(1.0)["settings"], "parameters": parameters}
            scores.append(ModelScore(name, sample.metrics(entry.held_out), settings, None, weight))
        elif refusal := entry.refused:
            refused = Notice(refusal.code, str(refusal), values=refusal.values)
            scores.append(ModelScore(name, {}, {}, refused, weight))
    if plan.model == "auto":
        weights = {f"weight_{kind}": weight for kind, weight in outcome.blend.weights.items()}
        scores.append(ModelScore("auto", sample.metrics(outcome.held_out), dict(weights), None, 1.0))
    return scores


def _model_details(outcome: Outcome, plan: Plan) -> ModelDetails:
    blend, level = outcome.blend, None
    members: list[ModelMember] = [
        {"kind": kind, "weight": weight, **blend.models[kind].describe(blend.scale)}
        for kind, weight in blend.weights.items()
    ]
    if blend.level:
        carried, proportional = blend.level.carried, blend.level.proportional
        level = CarriedLevel(carried, 1 + proportional * carried, (1 - proportional) * carried * blend.scale)
    hourly = plan.resolution == "hourly"
    return ModelDetails(outcome.reason, FOLDS, "hour" if hourly else "day", members, level, not blend.signed)


def _level_notices(carried: float, found: float) -> list[Notice]:
    if abs(found) < _NOTABLE_LEVEL:
        return []
    if carried:
        message = f"Use drifted during the baseline, and {carried:+.1%} of its mean is carried forward."
        return [Notice("level_carried", message, level="info", values={"level": carried})]
    message = f"Use ended the baseline {found:+.1%} off its mean level, which this model does not carry on."
    return [Notice("level_not_carried", message, level="info", values={"level": found})]
