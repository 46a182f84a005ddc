"""A site's forecaster, night by night: score, hold a contest when one is due, refit, forecast."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NotRequired, TypedDict

import pandas as pd

from ...features.calendar import Period
from ...features.errors import InsufficientDataError
from ...features.grid import DAY, Step, native_resolution, usage_on_grid
from ...features.notices import Notice
from ...features.physics.losses import water_heat_mw
from ...features.records import JsonObject
from ...features.weekends import Weekend
from ...models.forecasting import (
    Contest,
    Forecast,
    Forecaster,
    choose_champion,
    contest_due,
    detect_drift,
    fit_forecaster,
    run_contest,
    score_forecast,
)
from ...models.forecasting.load_series import Moment
from ...models.forecasting.records import StoredContest, StoredForecast
from ...models.forecasting.supply import hold_set_points
from ...models.forecasting.training import CONTENDERS
from ...models.network import NetworkModel
from ..files import digest_of
from ..records.forecast import ForecastSection, ForecastState, RecentUse
from ..records.package import ModelPackage, Stage
from ..settings import Site
from ..store.site import SiteStore
from .data import SiteData
from .features import physics_of

_SCORES_KEPT = 60
_LATE_READINGS = 14 * DAY  # A judgement: how long a forecast waits for a gap in its readings to be filled.
_DAYS_SHOWN = {"hourly": 7, "daily": 56}


class _Options(TypedDict):
    horizon: int
    country: str | None
    closures: Sequence[Period]
    seed: int
    weekend: Weekend | None
    heating_season: NotRequired[list[str]]
    loss_per_k: NotRequired[float]


class ForecastNight:
    """`state` is what the site's store carries from one night to the next."""

    def __init__(
        self, site: Site, data: SiteData, network: NetworkModel | None, state: ForecastState
    ) -> None:
        self._site, self._data, self._network = site, data, network
        self._options: _Options = {
            "horizon": site.forecast.horizon_hours,
            "country": site.country,
            "closures": site.closures,
            "seed": site.seed,
            "weekend": site.weekend,
        }
        if site.heating_season:
            self._options["heating_season"] = site.heating_season.to_json()
        if network and data.supply_c is not None:
            self._options["loss_per_k"] = _loss_kw_per_k(network)
        self._weather = _joined(data.weather, data.supply_c)
        self.state: ForecastState = {"scores": [], "unscored": [], "contest": None, **state}
        self.notices: list[Notice] = []
        self.package: ModelPackage | None = None
        self.refitted = False
        self.refit_seconds: float | None = None
        self.contest: Contest | None = None
        self.contest_without_physics: Contest | None = None

    def refresh(
        self,
        store: SiteStore,
        champion_kind: str | None,
        progress: Callable[[str], None],
        turn: int | None = None,
    ) -> None:
        """Trains only if the readings or the settings are not those of the last training.

        `turn` spreads the sites' contests over the nights: see `turn_has_come`.
        """
        self._score_earlier_forecasts()
        site, network = self._site, self._network and self._network.to_dict()
        supply = [] if self._data.supply_c is None else ["supply_c"]
        settings = digest_of([self._options, site.timezone, site.forecast.model, network, *supply])
        trained_on = digest_of([settings, *self._training_data()])
        if self.state.get("trained_on") != trained_on:
            progress("training the forecaster")
            try:
                self._refit(
                    store, champion_kind, turn, settings_changed=self.state.get("settings") != settings
                )
            except InsufficientDataError as error:
                self._note_no_forecast(error)
                return
            self.state |= {"settings": settings, "trained_on": trained_on}
        self.package = store.load("forecasters", self.state["version"])

    def section(self) -> ForecastSection | None:
        """Tonight's forecast, with what a report says around it."""
        if self.package is None:
            return None
        try:
            forecast = forecast_with(self.package, self._site, self._data).to_dict()
        except InsufficientDataError as error:
            self._note_no_forecast(error)
            return None
        self._keep_for_scoring(forecast)
        forecaster = Forecaster.from_dict(self.package["model"])
        return {
            "forecast": forecast,
            "rules": forecaster.rules(unit=self._site.base_unit),
            "memberships": forecaster.memberships(),
            "recent": _recent_use(self._data, forecast["step"]),
            "contest": self.state["contest"],
            "without_physics": self.state.get("without_physics"),
            "decision": self.state.get("decision"),
            "drift": self.state["drift"],
            "scores": self.state["scores"],
        }

    def _keep_for_scoring(self, forecast: StoredForecast) -> None:
        """Of two from one origin the first is scored, unless the second reaches further."""
        kept = {each["origin"]: each for each in self.state["unscored"]}
        if forecast["horizon"] > kept.setdefault(forecast["origin"], forecast)["horizon"]:
            kept[forecast["origin"]] = forecast
        self.state["unscored"] = list(kept.values())

    def _score_earlier_forecasts(self) -> None:
        scores, unscored = {score["origin"]: score for score in self.state["scores"]}, []
        for stored in self.state["unscored"]:
            if score := score_forecast(stored, self._data.usage):
                scores[score.origin] = score.to_dict()
            end = pd.Timestamp(stored["origin"]) + pd.Timedelta(hours=stored["horizon"])
            is_whole = score is not None and score.steps == score.of_steps
            if not is_whole and end + _LATE_READINGS > self._data.metered_until:
                unscored.append(stored)
        drift = detect_drift(scores.values())
        if drift:
            self.notices.append(Notice(drift.code, drift.message, values=drift.values))
        self.state["scores"] = [scores[origin] for origin in sorted(scores, key=pd.Timestamp)][-_SCORES_KEPT:]
        self.state |= {"unscored": unscored, "drift": drift.to_dict()}

    def _refit(
        self, store: SiteStore, champion_kind: str | None, turn: int | None, settings_changed: bool
    ) -> None:
        named, last = self._site.forecast.model, None if settings_changed else self.state["contest"]
        kind = (champion_kind or self.state.get("kind")) if named == "auto" else named
        until, drift = self._data.metered_until, self.state["drift"]["answer"]
        every_days = self._site.forecast.contest_days
        due = contest_due(last["test_end"] if last else None, until, drift=drift, every_days=every_days)
        in_turn = last and turn is not None and turn_has_come(last["test_end"], until, turn, every_days)
        if (due or in_turn) and (contest := self._hold_contest()):
            self.state["decision"] = None
            if named == "auto":
                decision = choose_champion(contest, kind, margin=self._site.forecast.margin)
                kind, self.state["decision"] = decision.kind, decision.to_dict()
        data, derive, model = self._data, physics_of(self._network), kind or "auto"
        started, earlier = time.perf_counter(), None
        # The band's holdout fit is nearly half of a refit, so it is repeated only with a contest.
        if not (due or in_turn) and store.has("forecasters", version := self.state.get("version", 0)):
            earlier = Forecaster.from_dict(store.load("forecasters", version)["model"])
        forecaster = fit_forecaster(
            data.usage, self._weather, model=model, derive=derive, earlier=earlier, **self._options
        )
        self.refit_seconds = time.perf_counter() - started
        package = package_of("forecast", self._site, forecaster.to_dict(), self._network)
        self.state |= {"version": store.add("forecasters", package), "kind": forecaster.kind}
        self.refitted = True

    def _hold_contest(self) -> Contest | None:
        data, named = self._data, self._site.forecast.model
        kinds = CONTENDERS if named == "auto" else (named,)
        contest = partial(run_contest, data.usage, kinds=kinds, **self._options)
        try:
            self.contest = contest(self._weather, derive=physics_of(self._network))
        except InsufficientDataError as error:
            message = f"The forecasters could not be compared. {error}"
            self.notices.append(Notice("no_forecast_contest", message, level="info"))
            return None
        if self._network or data.supply_c is not None:
            self.contest_without_physics = contest(data.weather)
        self.state["contest"] = _results(self.contest)
        self.state["without_physics"] = _results(self.contest_without_physics)
        return self.contest

    def _training_data(self) -> list[int]:
        """Weather beyond the last reading trains nothing, so it is left out."""
        usage, weather = self._data.usage, self._weather
        frames = [usage.set_axis(usage.index.left)]
        frames += [] if weather is None else [weather[weather.index < self._data.metered_until]]
        return [int(pd.util.hash_pandas_object(frame).sum()) for frame in frames]

    def _note_no_forecast(self, error: InsufficientDataError) -> None:
        self.notices.append(Notice("no_forecast", f"There is no forecast. {error}"))


def turn_has_come(last_contest: Moment, data_until: Moment, turn: int, every_days: int) -> bool:
    """Whether the readings have reached one of a site's own dates since its last contest.

    Those dates are `every_days` apart: of a week, turn 0 has the Mondays and turn 1 the Tuesdays. They are
    fixed in the calendar, so sites that start together, or catch up together, part again within one round.
    """
    then, now = ((pd.Timestamp(x).toordinal() - 1 - turn) // every_days for x in (last_contest, data_until))
    return bool(now > then)


def is_forecast(site: Site, data: SiteData) -> bool:
    return site.forecast.enabled and native_resolution(data.usage.index) != "billing"


def package_of(stage: Stage, site: Site, model: JsonObject, network: NetworkModel | None) -> ModelPackage:
    return {
        "format": 1,
        "stage": stage,
        "timezone": site.timezone,
        "unit": site.base_unit,
        "model": model,
        "network": network.to_dict() if network else None,
    }


def forecast_with(
    package: ModelPackage,
    site: Site,
    data: SiteData,
    horizon: int | None = None,
    *,
    origin: Moment | None = None,
    supply_plan: pd.Series | None = None,
) -> Forecast:
    """A `supply_plan` takes the place of the site's own, and of any supply that was measured in its time."""
    supply_c, plan = data.supply_c, data.supply_plan
    if supply_plan is not None:
        supply_c = None if supply_c is None else supply_c[supply_c.index < supply_plan.index[0]]
        plan = supply_plan
    plan = None if plan is None else hold_set_points(plan)
    return Forecaster.from_dict(package["model"]).forecast(
        data.usage,
        _joined(data.weather, supply_c),
        origin=origin,
        horizon=horizon,
        weather_forecast=_joined(data.weather_forecast, plan),
        derive=physics_of(NetworkModel.from_dict(package["network"]) if package["network"] else None),
        unit=site.base_unit,
    )


def _joined(weather: pd.DataFrame | None, supply_c: pd.Series | None) -> pd.DataFrame | None:
    """The supply temperature is for forecasts alone. A measure may change it, so no baseline sees it."""
    return weather if supply_c is None else pd.concat([weather, supply_c.to_frame()], axis=1, sort=True)


def _loss_kw_per_k(network: NetworkModel) -> float:
    """For a kelvin more of supply, at the same return. Half the pipe and half the leak are on that side."""
    leak_mw = water_heat_mw(network.leak_t_h or 0.0, 1.0, 0.0, 0.0)
    return float(network.conductance_w_k / 2 / 1000 + 1000 * leak_mw)


def supply_loss_range(network: NetworkModel) -> tuple[float, float] | None:
    """The multiples of a plan's loss between which the true one lies, if it is calculated."""
    if not network.build_range:
        return None
    low, high = (
        _loss_kw_per_k(replace(network, conductance_w_k=each * network.conductance_w_k))
        / _loss_kw_per_k(network)
        for each in network.build_range
    )
    return low, high


def _results(contest: Contest | None) -> StoredContest | None:
    """A contest's record without each kind's forecasts."""
    record = contest.to_dict() if contest else None
    for entry in record["entries"] if record else []:
        del entry["steps"]
    return record


def _recent_use(data: SiteData, step: Step) -> RecentUse:
    cells, _ = usage_on_grid(data.usage, step)
    cells = cells[cells.index >= data.metered_until - pd.Timedelta(days=_DAYS_SHOWN[step])]
    return {
        "time": [time.isoformat() for time in cells.index],
        "measured": (cells["usage"] / cells["coverage"]).tolist(),
    }
