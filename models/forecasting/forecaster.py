"""A trained model with its band and climate normals: all that is needed to forecast."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Self

import numpy as np
import pandas as pd

from ...features.errors import InputError, InsufficientDataError
from ...features.grid import DAY, HOUR
from ...features.lags import after_last_reading
from ...features.notices import Notice
from .bands import COVERAGE, RECENT_DAYS, Bands
from .cautions import cautions
from .forecast import Forecast
from .kinds import KINDS, Model
from .level import LEVEL_DAYS
from .limits import bounded
from .readings import Moment, Readings
from .rules import in_words
from .site import Site
from .timeline import Derive, Timeline, step_lengths

# The level and the band look this far back, with time for smoothed temperatures to settle.
HISTORY = (LEVEL_DAYS + RECENT_DAYS + 14) * DAY
MAX_SILENT_DAYS = 31
_MIN_HISTORY_DAYS = 14
# Rules that covered less of the training data say little when read alone.
_RARE_RULE = 0.005


@dataclass(frozen=True)
class Forecaster:
    """Made by `fit_forecaster`. It serves any origin, and any horizon up to 744 hours.

    `horizon` is only the default. `notices` are those of training.
    """

    kind: str
    horizon: int
    trained_until: pd.Timestamp
    notices: list[Notice]
    _site: Site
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
        readings = Readings.of(usage, self._site.step, self._site.zone)
        horizon = self.horizon if horizon is None else horizon
        start = readings.end if origin is None else readings.edge(origin, "origin")
        times = readings.steps_from(start, readings.steps_in(horizon))
        timeline, notices = self._site.timeline(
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
        frame = self._predict_steps(timeline, times, np.full(len(times), targets[0])).set_axis(
            readings.as_given(times)
        )
        recent = f"{start - 7 * DAY:%Y-%m-%d}"
        notices = [each for each in readings.notices + notices if each.last is None or each.last >= recent]
        notices += cautions(self._model, readings, timeline, times, self._site.normals)
        workings = {
            name: inputs.set_axis(frame.index)
            for name, inputs in self._model.workings(timeline, origins, targets).items()
        }
        rules = self._fired(workings, unit)
        return Forecast(
            self.kind,
            readings.step,
            int(horizon),
            self.trained_until,
            frame,
            self.notices + notices,
            rules,
            workings,
        )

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
            forecast = bounded(model, timeline, origins, targets)
            trained_steps = timeline.positions(pd.DatetimeIndex([self.trained_until]))[0]
            half_width = np.hypot(
                self._bands.half_widths(model, timeline, origins, targets, trained_steps),
                self._weather_half_widths(timeline, origins, targets, forecast),
            )
            low, high = (scale.back(scale.forward(forecast) + sign * half_width) for sign in (-1, 1))
            never_negative = np.fmin.accumulate(timeline.usage)[origins - 1] >= 0
            low = np.where(never_negative, np.maximum(low, 0), low)
            values[possible] = np.column_stack(
                [forecast, np.minimum(low, forecast), np.maximum(high, forecast)]
            )
        values *= step_lengths(times, timeline.per_day)[:, None]
        return pd.DataFrame(values, index=times, columns=["forecast", "low", "high"]).assign(weather=source)

    def _weather_half_widths(
        self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray, forecast: np.ndarray
    ) -> np.ndarray:
        """What doubt about the weather adds: the forecast's response to one standard error of each column."""
        scale, variance = self._bands.scale, np.zeros(len(targets))
        for name, doubt in timeline.doubt.items():
            if self._model.uses_weather and doubt.iloc[targets].any():
                # Load may rise both ways with temperature.
                signs = (-1, 1) if name == "temperature" else (1,)
                for sign in signs:
                    other = bounded(self._model, timeline.shifting(name, sign * doubt), origins, targets)
                    variance += (scale.forward(other) - scale.forward(forecast)) ** 2 / len(signs)
        return np.asarray(NormalDist().inv_cdf((1 + COVERAGE) / 2) * np.sqrt(variance))

    def rules(self, *, unit: str = "") -> list[dict[str, Any]]:
        """The fuzzy rules in real units, each with its English `text`. Other kinds have none."""
        return [
            rule | {"rare": rule["share"] < _RARE_RULE, "text": in_words(rule, unit, self._site.step)}
            for rule in self._model.rules()
        ]

    def memberships(self) -> list[dict[str, Any]]:
        """For each premise, its sets' outlines in real units, ready to plot."""
        return self._model.memberships()

    def _fired(self, workings: Mapping[str, pd.DataFrame], unit: str) -> list[dict[str, Any]]:
        strengths = {
            name: self._model.networks()[name].strengths(inputs).mean(axis=0)
            for name, inputs in workings.items()
        }
        rules = [
            rule | {"strength": float(strengths[rule["network"]][rule["rule"]])}
            for rule in self.rules(unit=unit)
        ]
        fired = [rule for rule in rules if rule["strength"] > 0]
        return sorted(fired, key=lambda rule: (rule["network"] == "memory", -rule["strength"]))

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "kind": self.kind,
            "form": next(name for name, form in KINDS.items() if form is type(self._model)),
            "horizon": self.horizon,
            "trained_until": self.trained_until.isoformat(),
            "notices": [notice.to_dict() for notice in self.notices],
            "site": self._site.to_dict(),
            "model": self._model.to_dict(),
            "bands": self._bands.to_dict(),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        if stored.get("format") != 1 or stored.get("form") not in KINDS:
            raise InputError(
                "This is not a stored forecaster, or a newer meterproof stored it: upgrade to open it."
            )
        site, until = Site.from_dict(stored["site"]), pd.Timestamp(stored["trained_until"])
        return cls(
            stored["kind"],
            stored["horizon"],
            until.tz_convert(site.zone) if site.zone else until,
            [Notice(**notice) for notice in stored["notices"]],
            site,
            KINDS[stored["form"]].from_dict(stored["model"]),
            Bands.from_dict(stored["bands"]),
        )


def _origins(timeline: Timeline, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Origins moved back to the last reading, and whether a forecast is possible from each."""
    moved, first = after_last_reading(timeline.usage, origins), np.argmax(np.isfinite(timeline.usage))
    long_enough = moved - first >= _MIN_HISTORY_DAYS * timeline.per_day
    return moved, long_enough & (origins - moved <= MAX_SILENT_DAYS * timeline.per_day)
