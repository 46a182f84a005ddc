"""A trained model with its band and climate normals, and the forecast that it makes."""

from __future__ import annotations

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Self

import numpy as np
import pandas as pd

from ...features.errors import InputError, InsufficientDataError
from ...features.grid import DAY, HOUR, Step
from ...features.lags import after_last_reading
from ...features.notices import Notice
from ...features.records import JsonObject, as_json, from_json
from ..fuzzy.rules import RARE_SHARE, Premise
from .bands import COVERAGE, Bands
from .feature_spec import FeatureSpec
from .input_notices import input_notices
from .kinds import KINDS, Model
from .load_series import LoadSeries, Moment
from .records import StoredForecast
from .rules import FiredRule, ForecastRule, as_shown, in_words, largest_typical
from .supply import SUPPLY
from .target import back_transform, transform
from .timeline import Derive, Timeline, step_lengths

# Judgements, not fitted: a silence as long as the longest horizon, and two weeks for the lags to reach.
MAX_SILENT_DAYS, _MIN_HISTORY_DAYS = 31, 14


@dataclass(frozen=True)
class Forecast:
    """One forecast, with its 90% prediction band. `Forecaster.forecast` makes it.

    Attributes
    ----------
    kind : str
        The forecaster's kind, a key of `KINDS`.
    step : {"hourly", "daily"}
        The length of each row of `frame`.
    horizon : int
        The hours that were asked for.
    trained_until : pandas.Timestamp
        The end of the forecaster's training data.
    frame : pandas.DataFrame
        A row for each step, labelled by its start. `forecast`, `low` and `high` are in the unit of the
        readings. The band is for each step: its sum is not a band for the total. `weather` is the source
        of the temperature: "observed", "forecast", "normals" or "none". A forecaster that uses the supply
        temperature adds `supply_c`, and `supply_loss`: the part of `forecast` that is lost because the
        supply is above its heating curve, or with a minus sign saved because it is below.
    notices : list of Notice
        Those of training, and those on this forecast's inputs.
    rules : list of FiredRule
        The fuzzy rules that fired, as dictionaries, each with its mean firing `strength`. The strongest
        of each network comes first. It is empty unless the kind is a fuzzy network.
    workings : dict of str to pandas.DataFrame
        Each fuzzy network's inputs at each step, from which the stored rules give the forecast.
    """

    kind: str
    step: Step
    horizon: int
    trained_until: pd.Timestamp
    frame: pd.DataFrame
    notices: list[Notice]
    rules: list[FiredRule]
    workings: dict[str, pd.DataFrame] = field(repr=False)

    @property
    def origin(self) -> pd.Timestamp:
        """The start of the first step, as a `pandas.Timestamp`."""
        return self.frame.index[0]

    def to_dict(self) -> StoredForecast:
        """Give the forecast as plain JSON, which `score_forecast` takes.

        Returns
        -------
        StoredForecast
            A dictionary with the `total` over the horizon, and `frame` as `steps`. It has no `workings`.
        """
        return {
            "format": 1,
            "kind": self.kind,
            "step": self.step,
            "origin": self.origin.isoformat(),
            "horizon": self.horizon,
            "trained_until": self.trained_until.isoformat(),
            "confidence": COVERAGE,
            "total": float(self.frame["forecast"].sum()),
            "steps": as_json({"time": self.frame.index, **self.frame}),
            "rules": self.rules,
            "notices": as_json(self.notices),
        }


@dataclass(frozen=True)
class Forecaster:
    """A trained model with its prediction band and climate normals.

    `fit_forecaster` or `Forecaster.from_dict` makes it. It serves any origin, and any horizon up to
    744 hours.

    Attributes
    ----------
    kind : str
        A key of `KINDS`. After `model="auto"`, it is the kind that was chosen.
    horizon : int
        The default horizon, in hours.
    trained_until : pandas.Timestamp
        The end of the training data.
    notices : list of Notice
        What training left out or filled.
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
        """A dictionary of a few figures that describe the model, such as its number of terms or rules."""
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
        """Forecast use from an origin, with a 90% prediction band.

        Parameters
        ----------
        usage : pandas.Series
            The readings so far, in the unit of training. The last 146 days before the origin are used,
            or a year more if there is a heating season. Any from the origin on are ignored.
        weather : pandas.DataFrame or None
            Observed `temperature` in °C, and the further columns of training.
        origin : str, datetime.date or pandas.Timestamp, optional
            A time in the first step to forecast. By default, the end of the last reading.
        horizon : int, optional
            Hours to forecast, from 1 to 744. On daily readings it is rounded up to whole days. By
            default, the forecaster's own.
        weather_forecast : pandas.DataFrame, optional
            The forecast temperature in °C, and a plan for any further column. With no plan for
            `supply_c`, the supply follows its heating curve and the band is wider.
        derive : callable, optional
            The function that `fit_forecaster` was given, if any.
        unit : str, default ""
            The unit of the readings, such as "kWh". It appears only in the rules' text.

        Returns
        -------
        Forecast
            Its `frame` has `forecast`, `low` and `high` for each step, in the unit of `usage`.

        Raises
        ------
        InputError
            If `origin` is not a time, `horizon` is out of range, a `derive` that training had is missing,
            the data are not indexed by time, or a planned `supply_c` is impossible.
        InsufficientDataError
            If the readings before the origin span less than 14 days, or the last is over 31 days old.
            Days outside a declared heating season do not count towards that age.

        Notes
        -----
        Each step takes its weather from `weather`, else from `weather_forecast`, else from the site's
        climate normals. The band widens by the model's response to the uncertainty of the last two. Its
        width also follows the model's day-ahead errors of the last six weeks.

        Examples
        --------
        A simulated meter reads 10 kWh a day, and 4 kWh at weekends.

        >>> import pandas as pd
        >>> from meterproof.models.forecasting import fit_forecaster
        >>> days = pd.date_range("2024-01-01", periods=70, tz="UTC")
        >>> usage = pd.Series(10.0, days).mask(days.day_of_week >= 5, 4.0)
        >>> forecaster = fit_forecaster(usage, None, model="last_week")
        >>> forecaster.forecast(usage, None, horizon=168).frame["forecast"].tolist()
        [10.0, 10.0, 10.0, 10.0, 10.0, 4.0, 4.0]
        """
        readings = LoadSeries.of(usage, self._spec.step, self._spec.zone)
        horizon = self.horizon if horizon is None else horizon
        start = readings.end if origin is None else readings.edge(origin, "origin")
        times = readings.steps_from(start, readings.steps_in(horizon))
        timeline, notices = self._spec.timeline(
            readings,
            readings.align(weather),
            start - self._spec.history,
            times[-1] + DAY + 2 * HOUR,
            known_until=start,
            derive=derive,
            weather_forecast=readings.align(weather_forecast, "weather_forecast"),
        )
        targets = timeline.positions(times)
        origins, possible = self._origins(timeline, np.full(len(times), targets[0]))
        if not possible.all():
            raise InsufficientDataError(
                f"A forecast from {start:%Y-%m-%d %H:%M} needs readings that span {_MIN_HISTORY_DAYS} days, "
                f"the last at most {MAX_SILENT_DAYS} days old. Pass more readings, or an earlier origin."
            )
        frame = self._predict_steps(timeline, times, np.full(len(times), targets[0]))
        frame = frame.set_axis(readings.as_given(times))
        recent = f"{start - 7 * DAY:%Y-%m-%d}"
        notices = [each for each in readings.notices + notices if each.last is None or each.last >= recent]
        notices = self.notices + notices + input_notices(self._spec, self._model, readings, timeline, times)
        if weather_forecast is not None and SUPPLY in weather_forecast and SUPPLY not in self._spec.normals:
            message = "This forecaster does not use the supply temperature, so its plan changed nothing."
            notices.append(Notice("forecast_plan_unused", message))
        workings = {
            name: inputs.set_axis(frame.index)
            for name, inputs in self._model.workings(timeline.on_curve(), origins, targets).items()
        }
        rules, step = self._fired(workings, unit), readings.step
        return Forecast(self.kind, step, int(horizon), self.trained_until, frame, notices, rules, workings)

    def _predict_steps(
        self, timeline: Timeline, times: pd.DatetimeIndex, origins: np.ndarray
    ) -> pd.DataFrame:
        """Each time as forecast from its own origin; NaN where the readings before that do not suffice."""
        model, scale = self._model, self._bands.scale
        timeline = timeline if model.uses_weather else timeline.without_supply()
        outlook = self._spec.outlook(timeline, origins, timeline.positions(times))
        origins, possible = self._origins(timeline, origins)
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
            if timeline.supply:
                unplanned = timeline.source[SUPPLY].to_numpy()[targets] == "normals"
                half_width = np.hypot(half_width, unplanned * self._bands.unplanned)
            low, high = (back_transform(transform(forecast, scale) + s * half_width, scale) for s in (-1, 1))
            never_negative = np.fmin.accumulate(timeline.usage)[origins - 1] >= 0
            low = np.minimum(np.where(never_negative, np.maximum(low, 0), low), forecast)
            values[possible] = np.column_stack([forecast, low, np.maximum(high, forecast)])
        if outlook and self._spec.season:
            values *= np.column_stack([outlook.chance, ~outlook.may_stand, outlook.may_run])
            values[:, 2] = np.maximum(values[:, 2], self._spec.season.trace)
        lengths = step_lengths(times, timeline.per_day)
        frame = pd.DataFrame(values * lengths[:, None], index=times, columns=["forecast", "low", "high"])
        frame["weather"] = source
        if timeline.supply:
            at = timeline.positions(times)
            frame[SUPPLY] = timeline.weather[SUPPLY].to_numpy()[at]
            frame["supply_loss"] = timeline.supply_loss[at] * lengths * (outlook.chance if outlook else 1.0)
        return frame

    def _origins(self, timeline: Timeline, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Origins moved back to the last reading in season, and whether a forecast is possible from each."""
        usage, per_day, season = timeline.usage, timeline.per_day, self._spec.season
        moved = after_last_reading(usage, origins)
        last_reading, due = after_last_reading(timeline.metered, origins), np.arange(len(timeline) + 1)
        if season and season.idle:
            # The zeros that led into a summer say nothing of the next season.
            last_use = after_last_reading(np.where(np.abs(usage) > season.trace, usage, np.nan), origins)
            off_steps = np.r_[0, np.cumsum(timeline.off_season)]
            moved = np.where(off_steps[origins] > off_steps[moved], last_use, moved)
            # Nobody need read a meter outside its declared season.
            due = np.r_[0, np.cumsum(~season.declared_off(timeline.clock))]
        silent = due[origins] - due[last_reading]
        long_enough = moved - np.argmax(np.isfinite(usage)) >= _MIN_HISTORY_DAYS * per_day
        return moved, long_enough & (silent <= MAX_SILENT_DAYS * per_day)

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
        """Describe the fuzzy rules in real units.

        Parameters
        ----------
        unit : str, default ""
            The unit of the readings, such as "kWh", for the rules' text.

        Returns
        -------
        list of ForecastRule
            A dictionary for each rule, with its English `text`, its conditions under `if`, and a summary
            of its consequent under `then`. It is empty unless the kind is a fuzzy network.
        """
        rules = self._model.rules()
        largest, step = largest_typical(rules), self._spec.step
        return [
            {
                **rule,
                "rare": rule["share"] < RARE_SHARE,
                "text": in_words(as_shown(rule, largest), unit, step),
            }
            for rule in rules
        ]

    def memberships(self) -> list[Premise]:
        """Give the fuzzy sets' membership functions, ready to plot.

        Returns
        -------
        list of Premise
            A dictionary for each column that the rules test. Plot each row of `memberships` against
            `corners`, which are in °C, hours or the unit of the readings. It is empty unless the kind is
            a fuzzy network.
        """
        return self._model.memberships()

    def _fired(self, workings: dict[str, pd.DataFrame], unit: str) -> list[FiredRule]:
        networks = self._model.fuzzy_networks()
        strengths = {name: networks[name].strengths(inputs).mean(axis=0) for name, inputs in workings.items()}
        fired: list[FiredRule] = [
            {**rule, "strength": strength}
            for rule in self.rules(unit=unit)
            if (strength := float(strengths[rule["network"]][rule["rule"]])) > 0
        ]
        return sorted(fired, key=lambda rule: (rule["network"] == "memory", -rule["strength"]))

    def to_dict(self) -> JsonObject:
        """Give the whole forecaster as plain JSON.

        Returns
        -------
        dict
            The model, the band, the calendar and the climate normals. It holds no `derive` function.
        """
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
        """Restore a forecaster. It forecasts without importing torch, scikit-learn or statsmodels.

        Parameters
        ----------
        stored : dict
            What `Forecaster.to_dict` gave, in this or an earlier release.

        Returns
        -------
        Forecaster
            One that gives the same forecasts.

        Raises
        ------
        InputError
            If `stored` is not a forecaster, or a newer release stored it.
        """
        if stored.get("format") != 1 or stored.get("form") not in KINDS:
            raise InputError(
                "This is not a stored forecaster, or a newer meterproof stored it: upgrade to open it."
            )
        spec, until = from_json(FeatureSpec, stored["site"]), pd.Timestamp(stored["trained_until"])
        until = until.tz_convert(spec.zone) if spec.zone else until
        notices = from_json(list[Notice], stored["notices"])
        model, bands = from_json(KINDS[stored["form"]], stored["model"]), from_json(Bands, stored["bands"])
        return cls(stored["kind"], stored["horizon"], until, notices, spec, model, bands)
