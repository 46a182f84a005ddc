"""A site's switched test: its schedule, and its saving on the terms that were frozen."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...features.errors import InputError
from ...features.notices import Notice
from ...models.savings import switching_schedule, verify_switched
from ...models.savings.records.design import DesignSavings
from ...models.savings.switched.result import record_of
from ...models.savings.switched.schedule import Schedule
from ..records.audit_trail import SideInputs, StoredStates, SwitchingInputs
from ..schedule_files import read_log, read_states
from ..settings import Site
from .contract_terms import adjustments_of, emission_rate, prices_of
from .data import SiteData
from .frozen import FrozenTest
from .frozen_terms import REBASELINE, terms_of


def read_switching(site: Site, folder: Path) -> SwitchingInputs:
    """The schedule as the settings give it now, and the log."""
    given = site.switching
    assert given is not None
    try:
        if given.schedule:
            schedule = read_states(folder / given.schedule)
        else:
            assert given.start is not None
            terms = given.model_dump(include={"weeks", "block_days"}, exclude_none=True)
            schedule = switching_schedule(given.start, **terms, seed=site.seed, commodity=site.commodity)
        log = read_log(folder / given.log) if given.log else None
    except InputError as error:
        raise InputError(f"switching: {error}") from None
    return {"schedule": _stored(schedule), "log": None if log is None else _stored(log)}


def lay_out_test(site: Site, given: SwitchingInputs) -> FrozenTest:
    assert site.switching is not None
    schedule = given["schedule"]
    washout_days = Schedule.of(states_of(schedule)).washout_days(site.commodity, site.switching.washout_days)
    return FrozenTest(terms=terms_of(site), schedule=schedule, washout_days=washout_days)


def verify_test(site: Site, data: SiteData, frozen: FrozenTest, side: SideInputs) -> DesignSavings:
    terms, given = frozen.terms, side["switching"]
    result = verify_switched(
        data.usage,
        data.weather,
        states_of(frozen.schedule),
        commodity=terms.commodity,
        country=terms.country,
        washout_days=frozen.washout_days,
        confidence=terms.confidence,
        tariff=prices_of(site, frozen),
        emission_factor=emission_rate(site),
        switch_log=given["log"] and states_of(given["log"]),
        typical_weather=data.typical_weather,
        indoor_temperature=data.indoor_temperature,
        factors=list(terms.factors),
        adjustments=adjustments_of(site),
        closures=site.closures,
        weekend=terms.weekend,
        estimated=data.estimated,
        zero_is_missing=data.zeros_missing_if(terms.zero_is_missing),
    )
    record = record_of(result)
    return replace(record, warnings=schedule_flags(given, frozen) + record.warnings)


def schedule_flags(given: SwitchingInputs, frozen: FrozenTest) -> list[Notice]:
    if all(given["schedule"][key] == frozen.schedule[key] for key in ("dates", "on")):
        return []
    message = f"The schedule differs from the frozen one, which is used. To change it: `{REBASELINE}`."
    return [Notice("schedule_changed", message)]


def states_of(stored: StoredStates) -> pd.Series:
    states = pd.Series(stored["on"], pd.DatetimeIndex(stored["dates"]))
    states.attrs["seed"] = stored["seed"]
    return states


def _stored(states: pd.Series) -> StoredStates:
    dates = states.index.strftime("%Y-%m-%d").tolist()
    return {"dates": dates, "on": states.tolist(), "seed": states.attrs.get("seed")}
