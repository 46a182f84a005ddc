"""A site's forecaster, night by night: score, hold a contest when one is due, refit, forecast."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ...features.errors import InsufficientDataError
from ...features.grid import Step, native_resolution, usage_on_grid
from ...features.notices import Notice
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
from ...models.network import NetworkModel
from ..files import digest_of
from ..settings import Site
from ..store.site import SiteStore
from .data import SiteData
from .features import physics_of

_SCORES_KEPT = 60
_DAYS_SHOWN = 7


class ForecastNight:
    """`kept` is what the store's state carries from one night to the next."""

    def __init__(
        self, site: Site, data: SiteData, network: NetworkModel | None, kept: Mapping[str, Any]
    ) -> None:
        self._site, self._data, self._network = site, data, network
        self._options: dict[str, Any] = {
            "horizon": site.forecast.horizon_hours,
            "country": site.country,
            "closures": site.closures,
            "seed": site.seed,
            "weekend": site.weekend,
        }
        self.kept: dict[str, Any] = {"scores": [], "unscored": [], "contest": None, **kept}
        self.notices: list[Notice] = []
        self.package: dict[str, Any] | None = None
        self.refitted = False
        self.contest: Contest | None = None
        self.contest_without_physics: Contest | None = None

    def refresh(self, store: SiteStore, champion_kind: str | None, progress: Callable[[str], None]) -> None:
        """Trains only if the readings or the settings are not those of the last training."""
        self._score_earlier_forecasts()
        settings = digest_of(
            [
                self._options,
                self._site.timezone,
                self._site.forecast.model,
                self._network and self._network.to_dict(),
            ]
        )
        trained_on = digest_of([settings, *self._training_data()])
        if self.kept.get("trained_on") != trained_on:
            progress("training the forecaster")
            try:
                self._refit(store, champion_kind, settings_changed=self.kept.get("settings") != settings)
            except InsufficientDataError as error:
                self._give_up(error)
                return
            self.kept |= {"settings": settings, "trained_on": trained_on}
        self.package = store.load("forecasters", self.kept["version"])

    def forecast(self) -> dict[str, Any] | None:
        """Tonight's forecast, with what a report says around it."""
        if self.package is None:
            return None
        try:
            forecast = forecast_with(self.package, self._site, self._data).to_dict()
        except InsufficientDataError as error:
            self._give_up(error)
            return None
        if all(earlier["origin"] != forecast["origin"] for earlier in self.kept["unscored"]):
            self.kept["unscored"] = [*self.kept["unscored"], forecast]
        forecaster = Forecaster.from_dict(self.package["model"])
        return {
            "forecast": forecast,
            "rules": forecaster.rules(unit=self._site.base_unit),
            "memberships": forecaster.memberships(),
            "recent": _recent_use(self._data, forecast["step"]),
            **{
                key: self.kept.get(key)
                for key in ("contest", "without_physics", "decision", "drift", "scores")
            },
        }

    def _score_earlier_forecasts(self) -> None:
        scores, unscored = {score["origin"]: score for score in self.kept["scores"]}, []
        for stored in self.kept["unscored"]:
            if score := score_forecast(stored, self._data.usage):
                scores[score.origin] = score.to_dict()
            if (
                pd.Timestamp(stored["origin"]) + pd.Timedelta(hours=stored["horizon"])
                > self._data.metered_until
            ):
                unscored.append(stored)
        drift = detect_drift(scores.values())
        if drift:
            self.notices.append(Notice(drift.code, drift.message, values=drift.values))
        self.kept |= {
            "scores": list(scores.values())[-_SCORES_KEPT:],
            "unscored": unscored,
            "drift": drift.to_dict(),
        }

    def _refit(self, store: SiteStore, champion_kind: str | None, settings_changed: bool) -> None:
        named, last = self._site.forecast.model, None if settings_changed else self.kept["contest"]
        kind = (champion_kind or self.kept.get("kind")) if named == "auto" else named
        due = contest_due(
            last and last["test_end"],
            self._data.metered_until,
            drift=self.kept["drift"]["answer"],
            every_days=self._site.forecast.contest_days,
        )
        if due and (contest := self._hold_contest()):
            self.kept["decision"] = None
            if named == "auto":
                decision = choose_champion(contest, kind, margin=self._site.forecast.margin)
                kind, self.kept["decision"] = decision.kind, decision.to_dict()
        data, derive = self._data, physics_of(self._network)
        forecaster = fit_forecaster(
            data.usage, data.weather, model=kind or "auto", derive=derive, **self._options
        )
        version = store.add(
            "forecasters", package_of("forecast", self._site, forecaster.to_dict(), self._network)
        )
        self.kept |= {"version": version, "kind": forecaster.kind}
        self.refitted = True

    def _hold_contest(self) -> Contest | None:
        data, named = self._data, self._site.forecast.model
        options: dict[str, Any] = self._options | ({} if named == "auto" else {"kinds": (named,)})
        try:
            self.contest = run_contest(data.usage, data.weather, derive=physics_of(self._network), **options)
        except InsufficientDataError as error:
            message = f"The forecasters could not be compared. {error}"
            self.notices.append(Notice("no_forecast_contest", message, level="info"))
            return None
        if self._network:
            self.contest_without_physics = run_contest(data.usage, data.weather, **options)
        self.kept["contest"] = _results(self.contest)
        self.kept["without_physics"] = self.contest_without_physics and _results(self.contest_without_physics)
        return self.contest

    def _training_data(self) -> list[int]:
        """Weather beyond the last reading trains nothing, so it is left out."""
        usage, weather = self._data.usage, self._data.weather
        frames = [usage.set_axis(usage.index.left)]
        frames += [] if weather is None else [weather[weather.index < self._data.metered_until]]
        return [int(pd.util.hash_pandas_object(frame).sum()) for frame in frames]

    def _give_up(self, error: InsufficientDataError) -> None:
        self.notices.append(Notice("no_forecast", f"There is no forecast. {error}"))


def is_forecast(site: Site, data: SiteData) -> bool:
    return site.forecast.enabled and native_resolution(data.usage.index) != "billing"


def package_of(
    stage: str, site: Site, model: Mapping[str, Any], network: NetworkModel | None
) -> dict[str, Any]:
    """A model with all that it needs to predict elsewhere. The store and the registry both keep this."""
    return {
        "format": 1,
        "stage": stage,
        "timezone": site.timezone,
        "unit": site.base_unit,
        "model": model,
        "network": network and network.to_dict(),
    }


def forecast_with(
    package: Mapping[str, Any], site: Site, data: SiteData, horizon: int | None = None
) -> Forecast:
    return Forecaster.from_dict(package["model"]).forecast(
        data.usage,
        data.weather,
        horizon=horizon,
        weather_forecast=data.weather_forecast,
        derive=physics_of(package["network"] and NetworkModel.from_dict(package["network"])),
        unit=site.base_unit,
    )


def _results(contest: Contest) -> dict[str, Any]:
    whole = contest.to_dict()
    entries = [{key: value for key, value in entry.items() if key != "steps"} for entry in whole["entries"]]
    return whole | {"entries": entries}


def _recent_use(data: SiteData, step: Step) -> dict[str, list[Any]]:
    days = _DAYS_SHOWN * (1 if step == "hourly" else 8)
    cells, _ = usage_on_grid(data.usage, step)
    cells = cells[cells.index >= data.metered_until - pd.Timedelta(days=days)]
    return {
        "time": [time.isoformat() for time in cells.index],
        "measured": (cells["usage"] / cells["coverage"]).tolist(),
    }
