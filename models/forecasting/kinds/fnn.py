"""The fuzzy forecaster: weather rules give the expected load, and autoregressive memory rules correct it.

    use = scale * sinh(weather rules + level + memory rules)

The memory rules read the paper's 48 lagged hours as departures from the weather rules. A gap in them is
then harmless, and one model serves every origin and horizon.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from ....features.lags import at, latest_match
from ...fuzzy import RuleBase, TakagiSugeno
from ...fuzzy.rules import mean_by_rule
from ..rules import LONGEST_LEAD_H, RuleSummary, summary
from ..target import back_transform, detrended, fit_scale, recent_level, transform
from ..terms import fuzzy_terms, fuzzy_terms_at, usable_columns, weather_terms
from ..timeline import Timeline
from .base import Model, NetworkInputs

# Tuned on the training years of benchmarks/forecast.py. Keys are the steps in a day.
_RIDGES = {24: (1.0, 0.5), 1: (0.3, 0.1)}  # The weather rules' pull towards zero, and towards their mean.
_LOCAL_FIT, _FOLDS, _MEMORY_RIDGE, _LEAD_WEIGHT_POWER, _USUAL_SHARE = 0.1, 4, 0.2, -1.5, 0.7
_LEAD_PEAKS_H = {24: (1, 3, 7, 12, 18, 24, 96, LONGEST_LEAD_H), 1: (24, 72, 168, LONGEST_LEAD_H)}
_LAG_GROUPS = ((4, 6), (7, 12), (13, 24))
# Judgements, not fitted: cold, mild and warm; a sample that is fast; like days, weighted to the last week.
_SETS = {"day_temperature": 3, "recent_temperature": 3}
_MEMORY_PAIRS, _PROFILE_DAYS, _DAILY_FADE = 30_000, 28, 0.85


@dataclass(frozen=True)
class FuzzyNetwork(Model):
    """`typical` has the mean use where each weather rule fired, and `slopes` its change per kelvin.
    `carried` has each memory rule's persistence: the share of the past day's residual that it carries on."""

    scale: float
    slopes: list[float]
    carried: list[float]
    networks: dict[str, RuleBase]
    typical: list[float] = field(default_factory=list)

    @classmethod
    def fit(cls, timeline: Timeline, seed: int) -> Self:
        scale, rows, terms = fit_scale(timeline), timeline.trainable, timeline.terms(fuzzy_terms)
        block = min(30 * timeline.per_day, -(-rows.sum() // _FOLDS))
        weather = TakagiSugeno(
            {name: count for name, count in _SETS.items() if name in terms},
            inputs=usable_columns(terms, rows),
            shared=list(terms.columns.difference(timeline.terms(weather_terms).columns)),
            ridge=_RIDGES[timeline.per_day][0],
            rule_ridge=_RIDGES[timeline.per_day][1],
            local_fit=_LOCAL_FIT,
            robust=True,
            seed=seed,
        ).fit(terms[rows], detrended(timeline, scale)[rows], folds=np.arange(rows.sum()) // block % _FOLDS)
        # The memory rules must learn from errors as large as those of a real forecast.
        expected = weather.predict(terms)
        expected[rows] = weather.held_out_
        memory, carried = _fit_memory(timeline, scale, expected, seed)
        networks = {"weather": weather.rule_base(), "memory": memory.rule_base()}
        typical = mean_by_rule(weather.strengths(terms)[rows], timeline.usage[rows])
        return cls(scale, _slopes(weather, timeline, scale), carried, networks, typical)

    def predict(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        weather, memory = self.fuzzy_networks().values()
        expected = weather.predict(timeline.terms(fuzzy_terms))
        inputs = _memory_inputs(timeline, self.scale, expected, origins, targets)
        scaled = expected[targets] + inputs["level"].to_numpy() + memory.predict(inputs)
        return back_transform(scaled, self.scale)

    def workings(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> NetworkInputs:
        terms = timeline.terms(fuzzy_terms)
        expected = self.fuzzy_networks()["weather"].predict(terms)
        memory = _memory_inputs(timeline, self.scale, expected, origins, targets)
        return {"weather": terms.iloc[targets], "memory": memory}

    def fuzzy_networks(self) -> dict[str, TakagiSugeno]:
        return {name: TakagiSugeno.from_dict(self.networks[name]) for name in ("weather", "memory")}

    def rules(self) -> list[RuleSummary]:
        weather, memory = (network.rule_base()["rules"] for network in self.fuzzy_networks().values())
        typical = self.typical or [float(back_transform(rule["typical"], self.scale)) for rule in weather]
        return [
            summary("weather", n, rule, typical=typical[n], per_kelvin=self.slopes[n])
            for n, rule in enumerate(weather)
        ] + [summary("memory", n, rule, carried=self.carried[n]) for n, rule in enumerate(memory)]

    def parameters(self) -> dict[str, str | float]:
        return {
            f"{name}_{part}": len(values)
            for name, network in self.fuzzy_networks().items()
            for part, values in (("rules", network.intercepts_), ("inputs", network.inputs_))
        }


def _fit_memory(
    timeline: Timeline, scale: float, expected: np.ndarray, seed: int
) -> tuple[TakagiSugeno, list[float]]:
    """The memory rules, and their `carried`."""
    per_day, random = timeline.per_day, np.random.default_rng(seed)
    known = np.flatnonzero(np.isfinite(timeline.usage))
    count = min(_MEMORY_PAIRS, 20 * len(known))
    near = random.integers(0, per_day, count)
    far = (per_day * 31 ** random.random(count)).astype(int)
    origins = random.choice(known, count) + 1
    # Most forecasts start at the hour at which the training data ends, so most examples do.
    usual = known[(known + 1 - timeline.known_until) % per_day == 0] + 1
    if len(usual):
        origins = np.where(random.random(count) < _USUAL_SHARE, random.choice(usual, count), origins)
    targets = origins + np.where(random.random(count) < (0.6 if per_day > 1 else 0.2), near, far)
    kept = np.isin(targets, np.flatnonzero(timeline.trainable))
    origins, targets = origins[kept], targets[kept]
    inputs = _memory_inputs(timeline, scale, expected, origins, targets)
    names, sets = list(inputs.columns.drop(["lead_h", "level"])), {"lead_h": _LEAD_PEAKS_H[per_day]}
    # Pairs share readings, and so hold less evidence than their number says.
    ridge = _MEMORY_RIDGE * len(targets) / len(known)
    memory = TakagiSugeno(
        sets, inputs=names, ridge=ridge, rule_ridge=ridge, same_unit=True, rounds=1, robust=True
    )
    departures = transform(timeline.usage[targets], scale) - expected[targets] - inputs["level"]
    # Far targets err more, and together, so each weighs less.
    memory.fit(inputs, departures, np.maximum(inputs["lead_h"] / 24, 1) ** _LEAD_WEIGHT_POWER)
    fired, past_day = memory.strengths(inputs).T, inputs["mean_of_1_days"].to_numpy()
    rule_outputs = inputs[memory.inputs_].to_numpy() @ memory.coefficients_.T
    return memory, ((fired * rule_outputs.T) @ past_day / np.maximum(fired @ past_day**2, 1e-12)).tolist()


def _slopes(weather: TakagiSugeno, timeline: Timeline, scale: float) -> list[float]:
    """The change in use where each weather rule fires, were every temperature 1 K higher.

    A rule's own coefficients would understate it, as warmth also hands weight to the next rule.
    """
    rows = np.flatnonzero(timeline.trainable)[:: 5 if timeline.per_day > 1 else 1]
    terms = timeline.terms(fuzzy_terms).iloc[rows]
    warmer = fuzzy_terms_at(timeline.perturbed("temperature", 1.0), rows)
    floor = 0.0 if np.nanmin(timeline.usage) >= 0 else -np.inf
    after, before = (np.maximum(back_transform(weather.predict(x), scale), floor) for x in (warmer, terms))
    return mean_by_rule(weather.strengths(terms), after - before)


def _memory_inputs(
    timeline: Timeline, scale: float, expected: np.ndarray, origins: np.ndarray, targets: np.ndarray
) -> pd.DataFrame:
    per_day, last = timeline.per_day, origins - 1
    residuals = pd.Series(transform(timeline.usage, scale) - expected)
    levels = recent_level(residuals.to_numpy(), timeline)
    level = levels[last]
    means = {days: residuals.rolling(days * per_day, min_periods=1).mean() for days in (1, 7, 28)}
    filled = residuals.fillna(means[1]).fillna(pd.Series(levels)).to_numpy()

    def departure(positions: np.ndarray) -> np.ndarray:
        return np.asarray((filled[np.clip(positions, 0, last)] - level) * (positions >= 0))

    day, week = (latest_match(origins, targets, days * per_day) for days in (1, 7))
    inputs = {f"lag_{lag}": departure(origins - lag) for lag in (1, 2, 3)} | {"week": departure(week)}
    if per_day > 1:
        # The other lags count in groups: a coefficient for each hour learns mostly noise.
        for near, far in _LAG_GROUPS:
            lags = np.arange(near, far + 1)[:, None]
            inputs[f"lags_{near}_to_{far}"] = departure(origins - lags).mean(axis=0)
        inputs["day_around_week"] = departure(week + np.arange(-12, 12)[:, None]).mean(axis=0)
    inputs |= {f"mean_of_{days}_days": mean.to_numpy()[last] - level for days, mean in means.items()}
    inputs["same_time_of_4_weeks"] = departure(week - 7 * per_day * np.arange(4)[:, None]).mean(axis=0)

    earlier = day - per_day * np.arange(_PROFILE_DAYS)[:, None]
    working, same_time = timeline.calendar["working_day"].to_numpy(), departure(earlier)
    alike = (at(working, earlier) == working[targets]) * _DAILY_FADE ** np.arange(_PROFILE_DAYS)[:, None]
    inputs["same_time_of_like_days"] = (alike * same_time).sum(axis=0) / (alike.sum(axis=0) + 0.1)
    inputs["same_time_if_like_day"] = alike[0] * same_time[0]
    if per_day > 1:
        inputs |= {f"day_{shift}": departure(day + shift) for shift in (-1, 0, 1)}
        inputs |= {f"same_time_of_{days}_days": same_time[:days].mean(axis=0) for days in (7, _PROFILE_DAYS)}
        daily = pd.Series(expected).rolling(per_day, min_periods=1).mean().to_numpy()
        inputs["expected_change_of_daily_mean"] = daily[targets] - daily[last]
    # With these the rules can trust a change that the weather rules expect only in part.
    for name, then in (("origin", last), ("day", day), ("week", week)):
        inputs[f"expected_change_since_{name}"] = expected[targets] - expected[np.maximum(then, 0)]
    carried = pd.DataFrame(inputs | {"level": level}).mul(timeline.same_season(origins, targets), axis=0)
    carried.insert(len(inputs), "lead_h", (targets - last) * 24 / per_day)
    return carried
