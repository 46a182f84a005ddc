"""The fuzzy forecaster: weather rules say what such a day brings, and memory rules correct that.

    use = unit * sinh(weather rules + level + memory rules)

The memory rules read the paper's 48 lagged hours as departures from the weather rules. A gap in them is
then harmless, and one model serves every origin and horizon.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from ....features.lags import at, latest_match
from ...fuzzy import TakagiSugeno
from ..level import recent_level, without_drift
from ..rules import summary
from ..scale import Scale
from ..terms import fuzzy_terms, usable_columns, weather_terms
from ..timeline import Timeline
from .base import Model

_SETS = {"day_temperature": 3, "recent_temperature": 3}
# By steps in a day: the pull of coefficients towards zero, and towards the rules' mean.
_RIDGES = {24: (1.0, 0.5), 1: (0.3, 0.1)}
_LOCAL_FIT = 0.1
_USUAL_SHARE = 0.7
_FOLDS = 4
_LEAD_PEAKS_H = {24: (1, 3, 7, 12, 18, 24, 96, 500), 1: (24, 72, 168, 500)}
_MEMORY_PAIRS = 30_000
_MEMORY_RIDGE = 0.2
_LAG_GROUPS = ((4, 6), (7, 12), (13, 24))
_PROFILE_DAYS = 28
_DAILY_FADE = 0.85


class FuzzyNetwork(Model):
    def fit(self, timeline: Timeline) -> Self:
        self.scale = Scale.fit(timeline.usage)
        rows, terms = timeline.learnable, timeline.terms(fuzzy_terms)
        names = usable_columns(terms, rows)
        block = min(30 * timeline.per_day, -(-rows.sum() // _FOLDS))
        self.weather = TakagiSugeno(
            {name: count for name, count in _SETS.items() if name in terms},
            inputs=names,
            shared=list(terms.columns.difference(timeline.terms(weather_terms).columns)),
            ridge=_RIDGES[timeline.per_day][0],
            rule_ridge=_RIDGES[timeline.per_day][1],
            local_fit=_LOCAL_FIT,
            robust=True,
            seed=self.seed,
        )
        target = without_drift(self.scale.forward(timeline.usage), timeline)
        self.weather.fit(terms[rows], target[rows], folds=np.arange(rows.sum()) // block % _FOLDS)
        # The memory rules must learn from errors as large as those of a real forecast.
        expected = self.weather.predict(terms)
        expected[rows] = self.weather.held_out_
        self._fit_memory(timeline, expected)
        self._read_slopes(timeline)
        return self

    def _fit_memory(self, timeline: Timeline, expected: np.ndarray) -> None:
        per_day, random = timeline.per_day, np.random.default_rng(self.seed)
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
        kept = np.isin(targets, np.flatnonzero(timeline.learnable))
        origins, targets = origins[kept], targets[kept]
        inputs = self._memory_inputs(timeline, expected, origins, targets)
        names = list(inputs.columns.drop(["lead_h", "level"]))
        # Pairs share readings, and so hold less evidence than their number says.
        ridge = _MEMORY_RIDGE * len(targets) / len(known)
        self.memory = TakagiSugeno(
            {"lead_h": _LEAD_PEAKS_H[per_day]},
            inputs=names,
            ridge=ridge,
            rule_ridge=ridge,
            same_unit=True,
            rounds=1,
            robust=True,
        )
        departures = self.scale.forward(timeline.usage[targets]) - expected[targets] - inputs["level"]
        # Far targets err more, and together, so each says less.
        self.memory.fit(inputs, departures, np.maximum(inputs["lead_h"] / 24, 1) ** -1.5)
        fired, past_day = self.memory.strengths(inputs).T, inputs["mean_of_1_days"].to_numpy()
        said = inputs[self.memory.inputs_].to_numpy() @ self.memory.coefficients_.T
        self.carried = ((fired * said.T) @ past_day / np.maximum(fired @ past_day**2, 1e-12)).tolist()

    def _read_slopes(self, timeline: Timeline) -> None:
        """The change in use where each weather rule fires, were every temperature 1 K higher.

        A rule's own coefficients would understate it, as warmth also hands weight to the next rule.
        """
        rows = np.flatnonzero(timeline.learnable)[:: 5 if timeline.per_day > 1 else 1]
        terms, warmer = (
            each.terms(fuzzy_terms).iloc[rows] for each in (timeline, timeline.shifting("temperature", 1.0))
        )
        change = self.scale.back(self.weather.predict(warmer)) - self.scale.back(self.weather.predict(terms))
        fired = self.weather.strengths(terms)
        self.slopes = (change @ fired / np.maximum(fired.sum(axis=0), 1e-12)).tolist()

    def _memory_inputs(
        self, timeline: Timeline, expected: np.ndarray, origins: np.ndarray, targets: np.ndarray
    ) -> pd.DataFrame:
        per_day, last = timeline.per_day, origins - 1
        residuals = pd.Series(self.scale.forward(timeline.usage) - expected)
        levels = recent_level(residuals.to_numpy(), per_day)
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
                inputs[f"lags_{near}_to_{far}"] = departure(origins - np.arange(near, far + 1)[:, None]).mean(
                    axis=0
                )
            inputs["day_around_week"] = departure(week + np.arange(-12, 12)[:, None]).mean(axis=0)
        inputs |= {f"mean_of_{days}_days": mean.to_numpy()[last] - level for days, mean in means.items()}
        inputs["same_time_of_4_weeks"] = np.mean(
            [departure(week - 7 * per_day * back) for back in range(4)], axis=0
        )

        earlier = day - per_day * np.arange(_PROFILE_DAYS)[:, None]
        working, same_time = timeline.calendar["working_day"].to_numpy(), departure(earlier)
        alike = (at(working, earlier) == working[targets]) * _DAILY_FADE ** np.arange(_PROFILE_DAYS)[:, None]
        inputs["same_time_of_like_days"] = (alike * same_time).sum(axis=0) / (alike.sum(axis=0) + 0.1)
        inputs["same_time_if_like_day"] = alike[0] * same_time[0]
        if per_day > 1:
            inputs |= {f"day_{shift}": departure(day + shift) for shift in (-1, 0, 1)}
            inputs |= {
                f"same_time_of_{days}_days": same_time[:days].mean(axis=0) for days in (7, _PROFILE_DAYS)
            }
            daily = pd.Series(expected).rolling(per_day, min_periods=1).mean().to_numpy()
            inputs["expected_change_of_daily_mean"] = daily[targets] - daily[last]
        # With these the rules can trust a change that the weather rules expect only in part.
        for name, then in (("origin", last), ("day", day), ("week", week)):
            inputs[f"expected_change_since_{name}"] = expected[targets] - expected[np.maximum(then, 0)]
        return pd.DataFrame(inputs | {"lead_h": (targets - last) * 24 / per_day, "level": level})

    def predict(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        expected = self.weather.predict(timeline.terms(fuzzy_terms))
        inputs = self._memory_inputs(timeline, expected, origins, targets)
        return self.scale.back(expected[targets] + inputs["level"].to_numpy() + self.memory.predict(inputs))

    def workings(
        self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray
    ) -> dict[str, pd.DataFrame]:
        terms = timeline.terms(fuzzy_terms)
        memory = self._memory_inputs(timeline, self.weather.predict(terms), origins, targets)
        return {"weather": terms.iloc[targets], "memory": memory}

    def networks(self) -> dict[str, TakagiSugeno]:
        return {"weather": self.weather, "memory": self.memory}

    def rules(self) -> list[dict[str, Any]]:
        summaries = []
        for number, rule in enumerate(self.weather.to_dict()["rules"]):
            typical = float(self.scale.back(rule["typical"]))
            summaries.append(
                summary("weather", number, rule, typical=typical, per_kelvin=self.slopes[number])
            )
        for number, rule in enumerate(self.memory.to_dict()["rules"]):
            summaries.append(summary("memory", number, rule, carried=self.carried[number]))
        return summaries

    def parameters(self) -> dict[str, str | float]:
        return {
            "weather_rules": len(self.weather.intercepts_),
            "weather_inputs": len(self.weather.inputs_),
            "memory_rules": len(self.memory.intercepts_),
            "memory_inputs": len(self.memory.inputs_),
        }

    def to_dict(self) -> dict[str, Any]:
        networks = {name: network.to_dict() for name, network in self.networks().items()}
        return {
            "scale": self.scale.unit,
            "slopes": self.slopes,
            "carried": self.carried,
            "networks": networks,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        model = cls()
        model.scale, model.slopes, model.carried = Scale(stored["scale"]), stored["slopes"], stored["carried"]
        model.weather, model.memory = (
            TakagiSugeno.from_dict(stored["networks"][key]) for key in ("weather", "memory")
        )
        return model
