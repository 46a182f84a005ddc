"""Why settled days have another value: what differs between the basis then and the basis now."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from ...features.calendar import period_bounds
from ...features.grid import grid_edges
from ...models.savings.tariff import PriceSchedule, holds_at, price_of
from ..records.statement import Basis, Cause, TrueUp
from ..settings import Site
from ..site.contract_terms import prices_of
from ..site.datasets import INDOOR, TYPICAL, datasets_of
from ..site.frozen import Frozen
from ..site.reproduction import pinned_baseline
from ..store.site import SiteStore
from .accrual import Accrual, Dates, dates_of, days_of

# The settings, beside prices and adjustments, that take effect with no new baseline.
_LIVE_TERMS = ("missing", "closures", "heating_season", "network")


class Causes:
    def __init__(self, then: Basis, now: Basis, frozen: Frozen, store: SiteStore, accrual: Accrual) -> None:
        self._accrual = accrual
        self._then, self._now, self._frozen, self._store = then, now, frozen, store
        self._old, self._new = (Site.model_validate(each.settings) for each in (then, now))
        self._frozen_then = pinned_baseline(store, then.store, then.baseline_version)

    def of(self, change: TrueUp) -> list[Cause]:
        """All that changed on its dates. Failing that, what changed on others and may reach them."""
        dates = dates_of(change.first, change.last)
        if self._accrual.demand_due(dates):
            # The peak is the whole month's, though an earlier statement may have had its first days.
            dates = dates[0].replace(day=1), dates[1]
        causes = [*self._baseline(), *self._readings(dates), *self._adjustments(dates), *self._terms(dates)]
        if _prices(self._old, self._frozen_then, dates) != _prices(self._new, self._frozen, dates):
            causes.append(Cause("price"))
        if causes:
            return causes
        then, now = self._then.store, self._now.store
        if then.get("reporting_extensions") != now.get("reporting_extensions"):
            return [Cause("reporting_period")]
        # A bill's price is its mean one, so a price can reach days before its start.
        if self._old.tariff != self._new.tariff and change.old_savings == change.new_savings:
            return [Cause("price")]
        moved = then["inputs"] != now["inputs"] or any(
            getattr(self._old, name) != getattr(self._new, name) for name in ("adjustments", *_LIVE_TERMS)
        )
        return [Cause("other_dates" if moved else "software")]

    def _baseline(self) -> list[Cause]:
        later = [each for each in self._frozen.history if each["version"] > self._then.baseline_version]
        return [Cause("baseline", each["reason"] or "") for each in later]

    def _readings(self, dates: Dates) -> list[Cause]:
        bounds, causes = period_bounds(dates, self._new.timezone), []
        keys = {dataset.name: dataset.key for dataset in datasets_of(self._new)}
        for name, now in self._now.store["inputs"].items():
            then = self._then.store["inputs"].get(name, now)
            if name in (INDOOR, TYPICAL) or then["revision"] == now["revision"]:
                continue
            if len(self._store.readings(name).changed_times(then["revision"], now["revision"], *bounds)):
                causes.append(Cause("readings", keys.get(name, name)))
        return causes

    def _adjustments(self, dates: Dates) -> list[Cause]:
        old, new = self._old.adjustments, self._new.adjustments
        reasons = [
            each.reason
            for each in (*old, *new)
            if old.count(each) != new.count(each)
            and each.start <= dates[1]
            and (each.end or dt.date.max) >= dates[0]
        ]
        return [Cause("adjustment", reason) for reason in dict.fromkeys(reasons)]

    def _terms(self, dates: Dates) -> list[Cause]:
        old, new = (self._terms_on(site, dates) for site in (self._old, self._new))
        names = [name for name in _LIVE_TERMS if old[name] != new[name]]
        if self._then.side_inputs.get("switching") != self._now.side_inputs.get("switching"):
            names.append("switching")
        if self._then.side_inputs["network"] != self._now.side_inputs["network"]:
            names.append("network")
        return [Cause("terms", name) for name in dict.fromkeys(names)]

    def _terms_on(self, site: Site, dates: Dates) -> dict[str, object]:
        """Each of the live terms, as far as it bears on these dates."""
        days, season = days_of(dates), site.heating_season

        def within(periods: Sequence[Dates]) -> list[dt.date]:
            return [day for day in days if any(first <= day <= last for first, last in periods)]

        return {
            "missing": site.missing if self._accrual.unread_days(dates) else None,
            "closures": within(site.closures),
            "heating_season": within(season.periods(*dates)) if season else None,
            "network": site.network,
        }


def _prices(site: Site, frozen: Frozen, dates: Dates) -> list[list[float]]:
    """The price of use in each hour of these dates, and that of each demand charge that has some of them."""
    if (tariff := prices_of(site, frozen)) is None:
        return []
    edges = grid_edges(*period_bounds(dates, site.timezone), "hourly")
    hours = pd.DataFrame({"end": edges[1:]}, edges[:-1])
    prices = [price_of(hours, tariff)]
    if isinstance(tariff, PriceSchedule):
        charged = [price_of(hours, x.price) * holds_at(x, hours.index, tariff) for x in tariff.demand_charges]
        prices += [each for each in charged if each.any()]
    return [each.tolist() for each in prices]
