"""Writes down what a contest found, for a baseline to keep."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ....features.iso_times import columns
from ....features.notices import Notice
from ...baselines.base import has_freedom
from ...baselines.blend import Blend
from ...baselines.conditions import factor_columns
from ...baselines.contest import FOLDS, Outcome, Sample
from ...baselines.factors import autocorrelation
from ...baselines.kinds import new_model
from ..plan import Plan
from ..screening.checks import fit_checks
from ..screening.control_chart import chart_sigma
from ..uncertainty.spread import monthly_spread, weather_only_fit

_NOTABLE_LEVEL = 0.02


def fit_record(rows: pd.DataFrame, sample: Sample, outcome: Outcome, plan: Plan) -> dict[str, Any]:
    """`checks` and `warnings` are left as objects, for the caller to add to."""
    blend, days = outcome.blend, (rows["days"] * rows["coverage"]).to_numpy()
    load_days, offset = (rows["days"] * rows["share"]).to_numpy(), rows["offset"].to_numpy()
    to_use = load_days * plan.steps_per_day * sample.scale
    fitted = blend.predict(sample.X) / sample.scale
    history = rows.assign(
        days=days,
        measured=rows["usage"],
        baseline=fitted * to_use + offset,
        held_out=outcome.held_out * to_use + offset,
        temperature=sample.X["temperature"],
    )
    fit, held_out = (
        _fit_statistics(sample, outcome, fitted) | {"days": days[sample.timed].sum()},
        sample.metrics(outcome.held_out),
    )
    predictions = {name: entry.held_out for name, entry in outcome.entries.items() if entry.model}
    use_per_day = sample.scale * plan.steps_per_day
    carried = blend.level.carried if blend.level else 0.0
    found = sample.level.carried if sample.level else 0.0
    reference, bills = weather_only_fit(sample), plan.resolution == "billing"
    return {
        "blend": blend.to_dict(),
        "plain_model": _plain_model(sample),
        "use_per_day": use_per_day,
        "monthly_use_per_day": _monthly_use_per_day(
            history.assign(days=load_days, measured=rows["usage"] - offset)
        ),
        "model": _description(outcome, plan),
        "fit": fit,
        "contest": _contest(sample, outcome, plan),
        "held_out": {
            name: each * to_use + offset
            for name, each in (predictions | {plan.model: outcome.held_out}).items()
        },
        "spread": max(
            monthly_spread(
                reference["time"].to_numpy(), (reference["y"] - reference["fitted"]).to_numpy(), bills
            ),
            monthly_spread(sample.X["time"].to_numpy(), sample.y - fitted, bills),
        ),
        "ignored_level": found - carried,
        "ranges": {
            name: [sample.X[name].min(), sample.X[name].max()]
            for name in ("temperature", *factor_columns(sample.X))
        },
        "chart_sigma": chart_sigma(history[sample.timed], use_per_day, plan),
        "series": columns(history, ["days", "measured", "baseline", "held_out", "temperature"]),
        "checks": fit_checks(fit, held_out),
        "warnings": _level_notices(carried, found),
    }


def _fit_statistics(sample: Sample, outcome: Outcome, fitted: np.ndarray) -> dict[str, Any]:
    """What G14's formula takes. Trees fit their own rows too well, so their held-out errors stand in."""
    blend, readings = outcome.blend, int(sample.timed.sum())
    parameters = sum(weight * blend.models[kind].n_parameters for kind, weight in blend.weights.items())
    in_sample = blend.level is None and all(model.parametric for model in blend.models.values())
    predicted = fitted if in_sample else outcome.held_out
    metrics, correction = sample.metrics(predicted), readings / (readings - parameters) if in_sample else 1.0
    return {
        "readings": readings,
        "parameters": parameters,
        "residuals": "in_sample" if in_sample else "held_out",
        "cvrmse": (sample.squared_error(predicted) * correction) ** 0.5,
        "nmbe": np.average(sample.y - fitted, weights=sample.weight) * readings / (readings - parameters),
        "r2": metrics["r2"],
        "autocorrelation": autocorrelation((sample.y - predicted)[sample.timed]),
    }


def _monthly_use_per_day(history: pd.DataFrame) -> np.ndarray:
    """Mean use in each calendar month. A bill lends its mean to each of its days."""
    days = (
        np.maximum(np.round((history["end"] - history.index) / pd.Timedelta(days=1)), 1)
        .astype(int)
        .to_numpy()
    )
    row = np.repeat(np.arange(len(history)), days)
    within = pd.to_timedelta(np.arange(len(row)) - np.repeat(days.cumsum() - days, days), unit="D")
    rate = (history["measured"] / history["days"]).to_numpy()[row]
    means = pd.Series(rate).groupby((history.index.tz_localize(None)[row] + within).month).mean()
    return np.asarray(means.reindex(range(1, 13), fill_value=rate.mean()))


def _plain_model(sample: Sample) -> dict[str, Any] | None:
    """A textbook model kept beside the chosen one, so that a report can show what the choice was worth."""
    kind = "time_of_week" if sample.setup.resolution != "billing" else "degree_day"
    model = new_model(kind, sample.setup).fit(sample.X, sample.y, sample.weight)
    if not has_freedom(len(sample.y), model.n_parameters):
        return None
    return Blend({kind: model}, {kind: 1.0}, None, sample.scale, sample.signed).to_dict()


def _contest(sample: Sample, outcome: Outcome, plan: Plan) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = []
    for name, entry in outcome.entries.items():
        row: dict[str, Any] = {"name": name, "metrics": {}, "parameters": {}, "refused": None}
        if entry.model:
            row["metrics"] = sample.metrics(entry.held_out)
            row["parameters"] = entry.model.describe(1.0)["settings"] | {
                "parameters": round(entry.model.n_parameters, 1)
            }
        elif entry.refused:
            row["refused"] = Notice(
                entry.refused.code, str(entry.refused), values=entry.refused.values
            ).to_dict()
        entries.append(row | {"weight": outcome.weights.get(name, 0.0)})
    if plan.model == "auto":
        parameters = {f"weight_{kind}": weight for kind, weight in outcome.blend.weights.items()}
        metrics = sample.metrics(outcome.held_out)
        entries.append(
            {"name": "auto", "metrics": metrics, "parameters": parameters, "refused": None, "weight": 1.0}
        )
    return entries


def _description(outcome: Outcome, plan: Plan) -> dict[str, Any]:
    blend = outcome.blend
    members = [
        {"kind": kind, "weight": weight} | blend.models[kind].describe(blend.scale)
        for kind, weight in blend.weights.items()
    ]
    level = blend.level and {
        "carried": blend.level.carried,
        "multiplier": 1 + blend.level.proportional * blend.level.carried,
        "offset": (1 - blend.level.proportional) * blend.level.carried * blend.scale,
    }
    return {
        "reason": outcome.reason,
        "folds": FOLDS,
        "per": "hour" if plan.resolution == "hourly" else "day",
        "members": members,
        "level": level,
        "floor_at_zero": not blend.signed,
    }


def _level_notices(carried: float, found: float) -> list[Notice]:
    if abs(found) < _NOTABLE_LEVEL:
        return []
    if carried:
        message = f"Use drifted during the baseline, and {carried:+.1%} of its mean is carried forward."
        return [Notice("level_carried", message, level="info", values={"level": carried})]
    message = f"Use ended the baseline {found:+.1%} off its mean level, which this model does not carry on."
    return [Notice("level_not_carried", message, level="info", values={"level": found})]
