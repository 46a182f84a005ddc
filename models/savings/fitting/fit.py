"""From readings to a frozen baseline."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from ....features.calendar import Period
from ....features.errors import InputError, InsufficientDataError
from ....features.grid import Resolution
from ....features.notices import Notice
from ....features.records import as_json
from ....features.season import HeatingSeason
from ....features.weekends import Weekend
from ...baselines.conditions import per_day, weather_columns
from ...baselines.kinds import KINDS
from ..baseline import Baseline
from ..metering.period_rows import starts_of
from ..plan import SEASON_FACTOR, IntervalKind, Plan, require_choice, zone_name
from ..records.screening import Check
from ..screening.season import advice_to_declare
from ..uncertainty.built_in import BUILT_IN
from ..uncertainty.calibration import Calibration
from .baseline_data import BaselineData
from .description import BaselineFit
from .factor_choice import choose_factors


@dataclass(frozen=True)
class Sufficiency:
    """Whether a baseline period has enough data, as `check_sufficiency` finds.

    Attributes
    ----------
    sufficient : bool
        Whether every blocking check passed.
    checks : list of Check
        Each check, with its value and its limit.
    warnings : list of Notice
        What would be dropped, or looks odd. `baseline_flagged` dates what looks like a fault.
    """

    sufficient: bool
    checks: list[Check]
    warnings: list[Notice]


def fit_baseline(
    usage: pd.Series,
    weather: pd.DataFrame,
    *,
    baseline: Period,
    resolution: Resolution,
    commodity: str,
    country: str | None = None,
    model: str = "auto",
    confidence: float = 0.9,
    interval: IntervalKind = "calibrated",
    closures: Sequence[Period] = (),
    exclude: Sequence[Period] = (),
    factors: Sequence[str] | None = None,
    estimated: pd.Series | None = None,
    zero_is_missing: bool | None = None,
    calibration: Calibration | None = None,
    compare: Sequence[str] = (),
    seed: int = 0,
    weekend: Weekend | None = None,
    heating_season: HeatingSeason | str | Sequence[str] | None = None,
    other_side: pd.Series | None = None,
) -> Baseline:
    """Fit a baseline model and freeze it. No use after the baseline period is read.

    Parameters
    ----------
    usage : pandas.Series
        Use in each interval, in any one unit, with NaN for a missing reading. The index holds zone-aware
        starts, or is an `IntervalIndex` for bills. Its zone is the site's.
    weather : pandas.DataFrame
        `temperature` in °C, on zone-aware times. Further columns are candidate factors (independent
        variables), so give none that the measure changes. Thermal lag draws on up to 180 earlier days.
    baseline : tuple of two dates
        The first and last local date of the baseline period, as ISO text or dates. A verdict needs 328 days,
        or nine tenths of a `heating_season`.
    resolution : {"hourly", "daily", "billing"}
        The step that the model is fitted on. Finer readings are summed to it.
    commodity : str
        What the meter measures, such as "electricity", "gas", "heat" or "water". Heat and fuels are fitted
        with no cooling term. The calibrated interval has a width for each commodity.
    country : str, optional
        Gives public holidays and the weekend, such as "DK", "US" or "GB-SCT".
    model : str, default "auto"
        One of `MODELS`. "auto" cross-validates a few kinds, blends the best, and for electricity carries
        forward the level at which the baseline period ended. Name a kind, such as "degree_day", where a
        contract states the form.
    confidence : float, default 0.9
        Of the saving's two-sided interval, from 0.5 to 0.99.
    interval : {"calibrated", "g14"}, default "calibrated"
        The interval that gives the verdict. G14's leaves out drift, and is far too narrow.
    closures : sequence of periods, default ()
        Dates on which the site is shut, in the baseline period or later.
    exclude : sequence of periods, default ()
        Baseline dates that are declared untypical, and not fitted.
    factors : sequence of str, optional
        The columns of `weather` that the model must use. By default, each that proves significant.
    estimated : pandas.Series of bool, optional
        True for each estimated bill or substituted reading, on the index of `usage`.
    zero_is_missing : bool, optional
        Whether a zero is a gap. By default only for electricity, and not for zeros that recur by the clock.
    calibration : Calibration, optional
        From `recalibrate`, in place of the built-in one.
    compare : sequence of str, default ()
        Further kinds to score on the same held-out blocks. They never change the result.
    seed : int, default 0
        Of every random choice in fitting.
    weekend : sequence of str, optional
        The days off, such as ["friday", "saturday"]. By default the country's, or Saturday and Sunday.
    heating_season : str or sequence of str, optional
        When the heating runs: "10-15..04-15" for every year, "2023-10-09..2024-04-22" for one season, or a
        list of both kinds. Only those days then count. If the baseline has a whole year, with use in its
        summer, all days count and the season is a factor. `plan.season_only` says which.
    other_side : pandas.Series, optional
        For a plant's meter: how far the side of its network that the measure does not touch departed from its
        own baseline, such as `extra_loss` gives. It is an amount in each interval, in the unit of `usage`,
        and is added to the baseline whole. The measure must have no effect on it.

    Returns
    -------
    Baseline
        Too little data still gives one, whose verdicts are "data_insufficient".

    Raises
    ------
    InputError
        If an argument is not usable. The message says how to mend it.
    InsufficientDataError
        If no fit is possible at all.

    Examples
    --------
    A simulated heat meter that uses 400 kWh a day, and 30 more for each degree under 15 °C:

    >>> import numpy as np, pandas as pd
    >>> days = pd.date_range("2023-01-01", "2023-12-31", tz="Europe/Copenhagen")
    >>> weather = pd.DataFrame({"temperature": 9 - 12 * np.cos(days.day_of_year / 58)}, days)
    >>> usage = 400 + 30 * (15 - weather["temperature"]).clip(lower=0)
    >>> frozen = fit_baseline(
    ...     usage, weather, baseline=("2023-01-01", "2023-12-31"), resolution="daily", commodity="heat",
    ...     model="degree_day",
    ... )
    >>> frozen.sufficient
    True
    >>> round(frozen.predict(weather.assign(temperature=5.0)).iloc[-1])
    700
    """
    for kind in compare:
        require_choice("compare", kind, list(KINDS))
    if isinstance(factors, str) or "temperature" in (factors or ()):
        raise InputError("factors is a list of the weather's columns besides temperature.")
    if not isinstance(calibration, Calibration | None):
        raise InputError("calibration must be a Calibration. For a stored one, call Calibration.from_dict.")
    plan = Plan.of(
        baseline,
        zone_name(starts_of(usage).tz),
        resolution,
        commodity,
        country=country,
        closures=closures,
        exclude=exclude,
        zero_is_missing=zero_is_missing,
        weekend=weekend,
        heating_season=heating_season,
    )
    plan = replace(plan, model=model, confidence=confidence, interval=interval, seed=seed)
    plan = plan if other_side is None else replace(plan, other_side=True)
    columns = weather_columns(weather, factors)
    data = _read(usage, columns, plan, estimated, other_side)
    data.require_readings()
    data, analysis = choose_factors(data, columns, factors)
    fit, without_flagged = BaselineFit(data, calibration or BUILT_IN, compare), None
    if flagged := data.screening.stretches:
        used = {
            name: per_day(columns[name]) if name in analysis["per_day"] else columns[name]
            for name in ("temperature", *analysis["used"])
            if name in columns
        }
        narrower = replace(data.plan, exclude=[*plan.exclude, *((each.first, each.last) for each in flagged)])
        rest = BaselineData.read(usage, used, narrower, estimated, other_side)
        with suppress(InsufficientDataError):
            rest.require_readings()
            without_flagged = BaselineFit(rest, fit.model.calibration).model
    fitted = Baseline(as_json(fit.record(analysis, without_flagged)))
    fitted.training_seconds = fit.training_seconds()
    return fitted


def check_sufficiency(
    usage: pd.Series,
    weather: pd.DataFrame,
    *,
    baseline: Period,
    resolution: Resolution,
    commodity: str,
    exclude: Sequence[Period] = (),
    estimated: pd.Series | None = None,
    zero_is_missing: bool | None = None,
    country: str | None = None,
    closures: Sequence[Period] = (),
    weekend: Weekend | None = None,
    heating_season: HeatingSeason | str | Sequence[str] | None = None,
    other_side: pd.Series | None = None,
) -> Sufficiency:
    """Check whether a baseline period has enough use and temperature for a verdict. Nothing is frozen.

    Parameters
    ----------
    usage : pandas.Series
        Use in each interval, on zone-aware starts or an `IntervalIndex`.
    weather : pandas.DataFrame
        `temperature` in °C. Other columns are not looked at.
    baseline : tuple of two dates
        The first and last local date of the baseline period.
    resolution : {"hourly", "daily", "billing"}
        The step that a model would be fitted on.
    commodity : str
        What the meter measures.
    exclude, estimated, zero_is_missing, country, closures, weekend, heating_season, other_side : optional
        As for `fit_baseline`, with the same defaults.

    Returns
    -------
    Sufficiency
        The checks and their outcome. Too little data is an outcome, and no error.

    Raises
    ------
    InputError
        If an argument is not usable.
    """
    plan = Plan.of(
        baseline,
        zone_name(starts_of(usage).tz),
        resolution,
        commodity,
        country=country,
        closures=closures,
        exclude=exclude,
        zero_is_missing=zero_is_missing,
        weekend=weekend,
        heating_season=heating_season,
    )
    data = _read(usage, weather_columns(weather, ()), plan, estimated, other_side)
    checks = data.checks()
    notices = data.findings() + advice_to_declare(checks, plan)
    return Sufficiency(not any(check.blocks_verdict for check in checks), checks, notices)


def _read(
    usage: pd.Series,
    weather: Mapping[str, pd.Series],
    plan: Plan,
    estimated: pd.Series | None,
    other_side: pd.Series | None,
) -> BaselineData:
    """The baseline period's readings settle, once and for all, whether only a declared season counts."""
    if plan.season and SEASON_FACTOR in weather:
        raise InputError(f"{SEASON_FACTOR} is both declared and a column of the weather. Keep one.")
    data = BaselineData.read(usage, weather, plan, estimated, other_side)
    if data.is_seasonal():
        return BaselineData.read(usage, weather, replace(plan, season_only=True), estimated, other_side)
    return data
