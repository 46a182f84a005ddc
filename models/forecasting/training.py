"""Trains a forecaster of any kind, or picks the kind."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...features.calendar import Period
from ...features.errors import InputError, InsufficientDataError
from ...features.grid import DAY
from ...features.notices import Notice
from ...features.weekends import Weekend
from .bands import Bands
from .forecaster import Forecaster
from .kinds import KINDS, Model
from .readings import Readings
from .site import Site
from .timeline import Derive
from .trial import Trial

FLOOR = "last_week"
CONTENDERS = (FLOOR, "regression", "arima", "fnn", "ann")
MIN_DAYS = {"hourly": 21, "daily": 56}
_MAX_DAYS = 3 * 365 + 1
_FULL_YEAR_DAYS = 330
_SPIKE = 10


def fit_forecaster(
    usage: pd.Series,
    weather: pd.DataFrame | None,
    *,
    model: str,
    horizon: int = 24,
    country: str | None = None,
    closures: Sequence[Period] = (),
    seed: int = 0,
    derive: Derive | None = None,
    weekend: Weekend | None = None,
) -> Forecaster:
    """Trains on the last three years of readings, hourly or finer, or daily.

    `model` is a key of `KINDS`, or "auto" for the kind with the least error over `horizon` hours on hidden
    parts of the history. `weather` has `temperature` in °C; further columns are further inputs. `derive`
    computes more from them, also for forecast weather, and must be passed to `forecast` again.
    `weekend`, such as ["friday", "saturday"], overrules the country's.
    """
    readings = Readings.of(usage)
    return Training(readings, weather, readings.end, country, closures, derive, weekend).fit(
        model, horizon, seed
    )


class Training:
    """The data before `until`, prepared once for all the kinds that are trained on it."""

    def __init__(
        self,
        readings: Readings,
        weather: pd.DataFrame | None,
        until: pd.Timestamp,
        country: str | None,
        closures: Sequence[Period],
        derive: Derive | None,
        weekend: Weekend | None,
    ) -> None:
        self.readings, self.weather, self.until, self.derive = (
            readings,
            readings.align(weather),
            until,
            derive,
        )
        known = readings.usage.dropna().index
        known = known[(known < until) & (known >= until - _MAX_DAYS * DAY)]
        self._require(len(known), "readings")
        site, self.notices = Site.learn(readings, self.weather, known[0], until, country, closures, weekend)
        self.timeline, _ = site.timeline(
            readings, self.weather, known[0], until, known_until=until, derive=derive
        )
        self.site = replace(
            site, derived=[name for name in self.timeline.factors() if name not in site.normals]
        )
        self._require(self.timeline.learnable.sum(), "readings with a temperature")
        self.notices += self._left_out(known)
        self._hide_spikes(known)

    def _require(self, steps: int, what: str) -> None:
        days, needed = steps // self.readings.per_day, MIN_DAYS[self.readings.step]
        if days < needed:
            raise InsufficientDataError(
                f"A forecaster needs {needed} days of {self.readings.step} {what} to learn from, "
                f"and there are {days} before {self.until:%Y-%m-%d}."
            )

    def _hide_spikes(self, known: pd.DatetimeIndex) -> None:
        """One garbled reading would otherwise set the scale for all the rest."""
        size = np.abs(self.timeline.usage)
        if not (size > 0).any():
            return
        spikes = size > _SPIKE * np.quantile(size[size > 0], 0.99, method="lower")
        if spikes.any():
            self.timeline = self.timeline.hiding(spikes)
            message = f"Readings over {_SPIKE} times the usual peak were left out of training."
            times = known[spikes[self.timeline.positions(known)]]
            self.notices.append(Notice.at("forecast_training_spikes", message, times, factor=_SPIKE))

    def _left_out(self, known: pd.DatetimeIndex) -> list[Notice]:
        usage, notices = self.readings.usage, []
        if len(gaps := usage.index[usage.isna() & (usage.index > known[0]) & (usage.index < self.until)]):
            message = "Steps without a reading were left out of the forecaster's training."
            notices.append(Notice.at("forecast_training_gaps", message, gaps, "info"))
        if len(unknown := known[~self.timeline.learnable[self.timeline.positions(known)]]):
            message = "Readings without a temperature were left out of the forecaster's training."
            notices.append(Notice.at("forecast_training_without_weather", message, unknown, "info"))
        for name, source in self.timeline.source.drop(columns="temperature", errors="ignore").items():
            if len(filled := known[source.to_numpy()[self.timeline.positions(known)] != "observed"]):
                message = f"Where {name} was missing, the forecaster was trained on its usual values."
                notices.append(
                    Notice.at("forecast_training_column_filled", message, filled, "info", column=name)
                )
        if (days := len(known) // self.readings.per_day) < _FULL_YEAR_DAYS:
            message = f"The forecaster has seen only {days} days; in other seasons it may miss its band."
            notices.append(Notice("forecast_short_history", message, values={"days": days}))
        return notices

    def fit(self, kind: str, horizon: int, seed: int) -> Forecaster:
        steps = self.readings.steps_in(horizon)
        if kind != "auto":
            check_kind(kind)
        # Products this small are slower on many threads, and their rounding would depend on the machine.
        with threadpool_limits(1):
            kind, trial = self._pick(steps, seed) if kind == "auto" else (kind, self._trial(kind, seed))
            model = self._untrained(kind, seed).fit(self.timeline)
            bands = Bands.fit(model, trial, self.timeline)
        notices, site = list(self.notices), self.site
        if type(model) is not KINDS[kind]:
            message = "With no temperature, the fuzzy network reads past loads alone."
            notices.append(Notice("forecast_without_weather", message, level="info"))
        if not model.uses_weather:
            site = replace(site, normals={}, derived=())
        return Forecaster(kind, int(horizon), self.readings.as_given(self.until), notices, site, model, bands)

    def _untrained(self, kind: str, seed: int) -> Model:
        return KINDS["fnn_paper" if kind == "fnn" and not self.timeline.has_temperature else kind](seed)

    def _trial(self, kind: str, seed: int) -> Trial:
        return Trial.run(self._untrained(kind, seed), self.timeline)

    def _pick(self, steps: int, seed: int) -> tuple[str, Trial]:
        trials = {}
        for kind in CONTENDERS:
            try:
                trials[kind] = self._trial(kind, seed)
            except InsufficientDataError:
                if kind == FLOOR:
                    raise
        errors = [trial.mean_error(self.timeline, steps) for trial in trials.values()]
        return list(trials.items())[int(np.nanargmin(errors))]


def check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"There is no forecaster called {kind!r}. The kinds are {', '.join(KINDS)}.")
