"""A trained model with its band and climate normals: all that is needed to forecast."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np
import pandas as pd

from ...features.errors import InputError, InsufficientDataError
from ...features.grid import DAY, HOUR, grid_edges
from ...features.lags import after_last_reading
from ...features.notices import Notice
from ...features.records import JsonObject, as_json, from_json
from ..fuzzy.rules import Premise
from .bands import COVERAGE, RECENT_DAYS, Bands
from .feature_spec import FeatureSpec
from .forecast import Forecast
from .kinds import KINDS, Model
from .load_series import LoadSeries, Moment
from .rules import FiredRule, ForecastRule, in_words
from .target import LEVEL_DAYS, back_transform, transform
from .timeline import Derive, Timeline, step_lengths

# The level and the band look this far back, with time for smoothed temperatures to settle.
HISTORY = (LEVEL_DAYS + RECENT_DAYS + 14) * DAY
# Judgements, not fitted: a silence as long as the longest horizon, and two weeks for the lags to reach.
MAX_SILENT_DAYS, _MIN_HISTORY_DAYS = 31, 14
_RARE_RULE = 0.005  # A judgement: a rule that covered less of the training data says little when read alone.


@dataclass(frozen=True)
class Forecaster:
    """Made by `fit_forecaster`. It serves any origin, and any horizon up to 744 hours.

    `horizon` is only the default. `notices` are those of training.
    """

    kind: str
    horizon: int
    trained_until: pd.Timestamp
    notices: list[Notice]
    _spec: FeatureSpec
    _model: Model
    _bands: Bands

    def __repr__(self) -> str:
        return f"Forecaster(kind={self.kind!r}, trained_until='{self.trained_until}')"

    @property
    def parameters(self) -> dict[str, str | float]:
        return self._model.parameters()

    def forecast(
        self,
        usage: pd.Series,
        weather: pd.DataFrame | None,
        *,
        origin: Moment | None = None,
        horizon: int | None = None,
        weather_forecast: pd.DataFrame | None = None,
        derive: Derive | None = None,
        unit: str = "",
    ) -> Forecast:
        """The next `horizon` hours from `origin`, by default the end of the last reading.

        Readings from the origin on are ignored. Each step takes its weather from `weather`, else from
        `weather_forecast`, else from the normals. `unit` only words the rules.
        """
        readings = LoadSeries.of(usage, self._spec.step, self._spec.zone)
        horizon = self.horizon if horizon is None else horizon
        start = readings.end if origin is None else readings.edge(origin, "origin")
        times = readings.steps_from(start, readings.steps_in(horizon))
        timeline, notices = self._spec.timeline(
            readings,
            readings.align(weather),
            start - HISTORY,
            times[-1] + DAY + 2 * HOUR,
            known_until=start,
            derive=derive,
            weather_forecast=readings.align(weather_forecast, "weather_forecast"),
        )
        targets = timeline.positions(times)
        origins, possible = _origins(timeline, np.full(len(times), targets[0]))
        if not possible.all():
            raise InsufficientDataError(
                f"A forecast from {start:%Y-%m-%d %H:%M} needs readings that span {_MIN_HISTORY_DAYS} days, "
                f"the last at most {MAX_SILENT_DAYS} days old. Pass more readings, or an earlier origin."
            )
        frame = self._predict_steps(timeline, times, origins).set_axis(readings.as_given(times))
        recent = f"{start - 7 * DAY:%Y-%m-%d}"
        notices = [each for each in readings.notices + notices if each.last is None or each.last >= recent]
        notices = self.notices + notices + self._input_notices(readings, timeline, times)
        workings = {
            name: inputs.set_axis(frame.index)
            for name, inputs in self._model.workings(timeline, origins, targets).items()
        }
        rules, step = self._fired(workings, unit), readings.step
        return Forecast(self.kind, step, int(horizon), self.trained_until, frame, notices, rules, workings)

    def _input_notices(
        self, readings: LoadSeries, timeline: Timeline, times: pd.DatetimeIndex
    ) -> list[Notice]:
        """Notices on the week before a forecast, and on the weather columns in use."""
        week = grid_edges(times[0] - 7 * DAY, times[0], readings.step)[:-1][-7 * readings.per_day :]
        recent, notices = readings.usage.reindex(week), []
        if recent.isna().any():
            message = "Readings of the week before the forecast are missing; it leans on earlier ones."
            notices.append(Notice.at("forecast_lags_missing", message, week[recent.isna()]))
        if held := int(self._model.shut_off_steps(timeline)[timeline.known_until - 1]):
            message = "The meter is shut off, so zero is forecast for as long again, a week at most."
            notices.append(Notice.at("forecast_shut_off", message, times[:held]))
        for name, normal in self._spec.normals.items():
            before, ahead = (
                steps[timeline.source[name].to_numpy()[timeline.positions(steps)] == "normals"]
                for steps in (week, times)
            )
            if len(before):
                message = f"{name} is missing in the week before the forecast, and its usual values stood in."
                notices.append(Notice.at("forecast_past_weather_missing", message, before, column=name))
            if len(ahead):
                message = f"{name} is not known ahead, so its usual values were used and the band is wider."
                notices.append(Notice.at("forecast_uses_normals", message, ahead, "info", column=name))
            if len(unseen := ahead[~normal.covers(ahead)]):
                message = (
                    f"The record of {name} lacks this season and the nearest stood in; trust the band less."
                )
                notices.append(Notice.at("forecast_season_unseen", message, unseen, column=name))
        return notices

    def _predict_steps(
        self, timeline: Timeline, times: pd.DatetimeIndex, origins: np.ndarray
    ) -> pd.DataFrame:
        """Each time as forecast from its own origin; NaN where the readings before that do not suffice."""
        model, scale = self._model, self._bands.scale
        origins, possible = _origins(timeline, origins)
        targets, values = timeline.positions(times), np.full((len(times), 3), np.nan)
        uses_temperature = model.uses_weather and timeline.has_temperature
        source = timeline.source["temperature"].to_numpy()[targets] if uses_temperature else "none"
        if possible.any():
            origins, targets = origins[possible], targets[possible]
            forecast = model.predict_bounded(timeline, origins, targets)
            trained_steps = timeline.positions(pd.DatetimeIndex([self.trained_until]))[0]
            half_width = np.hypot(
                self._bands.half_widths(model, timeline, origins, targets, trained_steps),
                self._weather_half_widths(timeline, origins, targets, forecast),
            )
            low, high = (back_transform(transform(forecast, scale) + s * half_width, scale) for s in (-1, 1))
            never_negative = np.fmin.accumulate(timeline.usage)[origins - 1] >= 0
            low = np.minimum(np.where(never_negative, np.maximum(low, 0), low), forecast)
            values[possible] = np.column_stack([forecast, low, np.maximum(high, forecast)])
        values *= step_lengths(times, timeline.per_day)[:, None]
        return pd.DataFrame(values, index=times, columns=["forecast", "low", "high"]).assign(weather=source)

    def _weather_half_widths(
        self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray, forecast: np.ndarray
    ) -> np.ndarray:
        """The weather's uncertainty, propagated: from the response to one standard error of each column."""
        model, scale, variance = self._model, self._bands.scale, np.zeros(len(targets))
        for name, error in timeline.standard_error.items():
            if model.uses_weather and error.iloc[targets].any():
                # Load may rise both ways with temperature.
                signs = (-1, 1) if name == "temperature" else (1,)
                for sign in signs:
                    other = model.predict_bounded(timeline.perturbed(name, sign * error), origins, targets)
                    variance += (transform(other, scale) - transform(forecast, scale)) ** 2 / len(signs)
        return np.asarray(NormalDist().inv_cdf((1 + COVERAGE) / 2) * np.sqrt(variance))

    def rules(self, *, unit: str = "") -> list[ForecastRule]:
        """The fuzzy rules in real units, each with its English `text`. Other kinds have none."""
        return [
            {**rule, "rare": rule["share"] < _RARE_RULE, "text": in_words(rule, unit, self._spec.step)}
            for rule in self._model.rules()
        ]

    def memberships(self) -> list[Premise]:
        """For each premise, its sets' outlines in real units, ready to plot."""
        return self._model.memberships()

    def _fired(self, workings: Mapping[str, pd.DataFrame], unit: str) -> list[FiredRule]:
        networks = self._model.fuzzy_networks()
        strengths = {name: networks[name].strengths(inputs).mean(axis=0) for name, inputs in workings.items()}
        fired: list[FiredRule] = [
            {**rule, "strength": strength}
            for rule in self.rules(unit=unit)
            if (strength := float(strengths[rule["network"]][rule["rule"]])) > 0
        ]
        return sorted(fired, key=lambda rule: (rule["network"] == "memory", -rule["strength"]))

    def to_dict(self) -> JsonObject:
        return {
            "format": 1,
            "kind": self.kind,
            "form": next(name for name, form in KINDS.items() if form is type(self._model)),
            "horizon": self.horizon,
            "trained_until": self.trained_until.isoformat(),
            "notices": as_json(self.notices),
            "site": as_json(self._spec),
            "model": as_json(self._model),
            "bands": as_json(self._bands),
        }

    @classmethod
    def from_dict(cls, stored: JsonObject) -> Self:
        if stored.get("format") != 1 or stored.get("form") not in KINDS:
            raise InputError(
                "This is not a stored forecaster, or a newer meterproof stored it: upgrade to open it."
            )
        spec, until = from_json(FeatureSpec, stored["site"]), pd.Timestamp(stored["trained_until"])
        until = until.tz_convert(spec.zone) if spec.zone else until
        notices = from_json(list[Notice], stored["notices"])
        model, bands = from_json(KINDS[stored["form"]], stored["model"]), from_json(Bands, stored["bands"])
        return cls(stored["kind"], stored["horizon"], until, notices, spec, model, bands)


def _origins(timeline: Timeline, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Origins moved back to the last reading, and whether a forecast is possible from each."""
    moved, first = after_last_reading(timeline.usage, origins), np.argmax(np.isfinite(timeline.usage))
    long_enough = moved - first >= _MIN_HISTORY_DAYS * timeline.per_day
    return moved, long_enough & (origins - moved <= MAX_SILENT_DAYS * timeline.per_day)
