"""From a meter's history and an expected saving to a choice of design."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ....features.calendar import Period
from ....features.errors import InputError, InsufficientDataError
from ....features.grid import DAY, bounds_by_spacing
from ....features.notices import Notice
from ....features.season import HeatingSeason
from ....features.weekends import Weekend
from ...baselines.conditions import weather_columns
from ..baseline import Baseline
from ..contract import Date, iso_date, require_finite
from ..fitting.fit import fit_baseline
from ..metering.period_rows import default_resolution, starts_of
from ..plan import IsoPeriod, Plan, iso_period, zone_name
from ..switched.diagnostics import washout_notices
from ..switched.schedule import default_washout_days, require_whole
from ..uncertainty.intervals import Uncertainty
from .losses import NetworkLoss
from .options import Offer, Prospect, recommend
from .placebo import History
from .result import DesignOption, DesignPlan, Obstacle
from .season import YEAR_WEEKS
from .switched import blocks_for, least_weeks
from .yearly_use import YEAR_DAYS, days_of_use, yearly_use

_MOST_MONTHS, _MOST_SITES = 120, 10_000
# A judgement: a test with more of its days outside the history's time of year gets a notice.
_NOTABLE_UNSEEN = 0.25


def plan_designs(
    usage: pd.Series,
    weather: pd.DataFrame,
    *,
    expected_saving: float | None = None,
    expected_per_year: float | None = None,
    commodity: str = "electricity",
    country: str | None = None,
    confidence: float = 0.9,
    history: Period | None = None,
    start: Date | None = None,
    months: int = 12,
    sites: int = 10,
    switchable: bool = True,
    weeks: int | None = None,
    block_days: int | None = None,
    washout_days: int | None = None,
    meter_accuracy: float = 0.0,
    factors: Sequence[str] = (),
    closures: Sequence[Period] = (),
    exclude: Sequence[Period] = (),
    weekend: Weekend | None = None,
    estimated: pd.Series | None = None,
    zero_is_missing: bool | None = None,
    baseline: Baseline | None = None,
    network_loss: NetworkLoss | None = None,
    heating_season: HeatingSeason | str | Sequence[str] | None = None,
) -> DesignPlan:
    """Compare the designs that could prove an expected saving, from a meter's history alone.

    Parameters
    ----------
    usage : pandas.Series
        Use before the measure, as for `fit_baseline`.
    weather : pandas.DataFrame
        `temperature` in °C, on zone-aware times.
    expected_saving : float, optional
        As a share of use, such as 0.05.
    expected_per_year : float, optional
        The saving as an amount a year, in the unit of `usage`. Give one of the two.
    commodity : str, default "electricity"
        What the meter measures. It gives a switched test its blocks, its wash-out and its season.
    country : str, optional
        Gives public holidays and the weekend, such as "DK".
    confidence : float, default 0.9
        Of the two-sided intervals that will give the verdict, from 0.5 to 0.99.
    history : tuple of two dates, optional
        The readings to plan from, which would be the baseline period. By default the last year.
    start : str or datetime.date, optional
        The first date on which the measure could run. By default the day after the history.
    months : int, default 12
        The length of the reporting period.
    sites : int, default 10
        How many like sites the option of several sites adds up.
    switchable : bool, default True
        False for a measure that cannot be turned off, such as insulation.
    weeks : int, optional
        The length of the switched tests that are compared, as far as their season allows. By default 26,
        rounded up to whole pairs of blocks.
    block_days, washout_days : int, optional
        Of a switched test. By default the commodity's, with one alternative block.
    meter_accuracy : float, default 0.0
        The meter's stated limit of error, as a fraction.
    factors : sequence of str, default ()
        Further columns of `weather` to adjust for. Give none that the measure changes.
    closures, exclude, weekend, estimated, zero_is_missing : optional
        As for `fit_baseline`.
    baseline : Baseline, optional
        One that was fitted with other choices than the defaults. Its period is the default `history`.
    network_loss : NetworkLoss, optional
        From `meterproof.models.network.network_loss`. It adds the design `losses`; `usage` is then in kWh.
    heating_season : str or sequence of str, optional
        As for `fit_baseline`. One season is then history enough, and stands for a year. By default that of
        `baseline`.

    Returns
    -------
    DesignPlan
        Each design's chance, what it needs for nine chances in ten, and a recommendation.

    Raises
    ------
    InputError
        If an argument is not usable, or the history has no use.

    Notes
    -----
    A before-and-after chance comes from the quantiles of the calibrated interval. A switched test's comes
    from placebo tests: random schedules on the history's days at the same time of year. Every chance takes
    the saving to be the same share of each day's use, and the meter to go on being read as it was.

    Examples
    --------
    A simulated shop whose use wanders by a tenth from month to month:

    >>> import numpy as np, pandas as pd
    >>> days, random = pd.date_range("2024-01-01", "2024-12-31", tz="UTC"), np.random.default_rng(0)
    >>> weather = pd.DataFrame({"temperature": random.normal(10, 5, 366)}, days)
    >>> kwh = pd.Series(500 + 50 * np.sin(np.arange(366) / 15) + random.normal(0, 20, 366), days)
    >>> plan = plan_designs(kwh, weather, expected_saving=0.05, commodity="electricity")
    >>> plan.options[0].design, plan.options[0].chance < 0.5
    ('before_after', True)
    >>> plan.recommended.design, plan.recommended.chance >= 0.9
    ('switched', True)
    """
    require_whole("months", months, 1, _MOST_MONTHS)
    require_whole("sites", sites, 2, _MOST_SITES)
    if isinstance(factors, str) or "temperature" in factors:
        raise InputError("factors is a list of the weather's columns besides temperature.")
    period = iso_period(history) if history else baseline.plan.period if baseline else last_year_of(usage)
    plan = Plan.of(
        period,
        zone_name(starts_of(usage).tz),
        default_resolution(usage, period),
        commodity,
        country=country,
        closures=closures,
        exclude=exclude,
        zero_is_missing=zero_is_missing,
        weekend=weekend,
    )
    plan, columns = replace(plan, confidence=confidence), weather_columns(weather, factors)
    blocks = _blocks(plan.commodity, weeks, block_days, washout_days)
    if baseline and (baseline.plan.period, baseline.plan.confidence) != (period, confidence):
        raise InputError("baseline was fitted with another period or confidence. Give the same for both.")
    season = None if heating_season is None else HeatingSeason.parse(heating_season)
    if baseline and season and baseline.plan.season != season:
        raise InputError("baseline was fitted with another heating_season. Give the same for both.")
    with suppress(InsufficientDataError):
        baseline = baseline or fit_baseline(
            usage,
            weather,
            baseline=period,
            resolution=plan.resolution,
            commodity=commodity,
            country=country,
            confidence=confidence,
            closures=closures,
            exclude=exclude,
            factors=factors,
            estimated=estimated,
            zero_is_missing=zero_is_missing,
            weekend=weekend,
            heating_season=season,
        )
    days = None if plan.resolution == "billing" else History.read(usage, columns, plan, estimated)
    use_per_day = _use_per_day(baseline, days, period)
    use_per_year, doubts = yearly_use(
        usage, columns["temperature"], plan, baseline, use_per_day, is_amount=expected_per_year is not None
    )
    saving = _share(expected_saving, expected_per_year, use_per_year)
    prospect = _prospect(saving, period, start, months)

    if baseline and baseline.sufficient:
        uncertainty = Uncertainty(baseline.frozen.fitted, meter_accuracy)
        offers = [prospect.before_after(uncertainty), prospect.several_sites(uncertainty, sites)]
    else:
        offers = [Offer.refused("before_after", _baseline_obstacle(baseline))]
    if days and switchable:
        offers += [prospect.switched(days, block, washout, weeks) for block, washout in blocks]
    else:
        offers.append(Offer.refused("switched", "bills" if switchable else "not_switchable"))
    if network_loss:
        offers.append(
            prospect.losses(network_loss, use_per_day, confidence, days_of_use(baseline) / YEAR_DAYS)
        )
    options, recommended = [each.compared for each in offers], recommend(offers)
    warnings = (baseline.warnings if baseline else list(days.notices) if days else []) + doubts
    if days and recommended and (test := recommended.switching):
        terms = plan.commodity, test.block_days, test.washout_days
        warnings = washout_notices(*terms, days.use, days.temperature_c) + warnings
    lines = prospect.project_lines(recommended, period) if recommended else []
    if lines and baseline and baseline.plan.heating_season:
        lines.append(f"heating_season = {json.dumps(baseline.plan.heating_season)}")
    return DesignPlan(
        expected_saving=saving,
        use_per_year=use_per_year,
        confidence=confidence,
        history=period,
        reporting=prospect.reporting,
        season_weeks=days.season.openings(prospect.start)[-1][1] if days and days.season.limits else None,
        options=options,
        recommended=recommended,
        project_lines=lines + [f"confidence = {confidence:g}"] * bool(lines and confidence != 0.9),
        savings=prospect.savings.tolist(),
        warnings=warnings + (_unseen_notices(days, [*options, recommended]) if days and recommended else []),
    )


def last_year_of(usage: pd.Series) -> IsoPeriod:
    """Up to the last whole day that was read. It reaches back to the start of a bill, so as to cut none."""
    starts_of(usage)
    if len(usage := usage.sort_index()) < 2 or usage.isna().all():
        raise InsufficientDataError("A plan needs the meter's history, and there are hardly any readings.")
    starts, ends = (each.tz_localize(None)[usage.notna()] for each in bounds_by_spacing(usage.index))
    end = ends.max().normalize()
    first = min(starts[ends > end - pd.DateOffset(years=1)].min().normalize(), end - DAY)
    return f"{first:%Y-%m-%d}", f"{end - DAY:%Y-%m-%d}"


def _blocks(
    commodity: str, weeks: int | None, block_days: int | None, washout_days: int | None
) -> list[tuple[int, int]]:
    """Each block's days, with its wash-out."""
    if weeks is not None:
        require_whole("weeks", weeks, 1, YEAR_WEEKS)
    if block_days is not None:
        require_whole("block_days", block_days, 1, 7 * YEAR_WEEKS)
    blocks = blocks_for(commodity) if block_days is None else [block_days]
    if washout_days is not None:
        require_whole("washout_days", washout_days, 0, 7 * YEAR_WEEKS)
        if washout_days >= max(blocks):
            raise InputError(
                f"A wash-out of {washout_days} days leaves nothing of a block of {max(blocks)}. "
                "Shorten washout_days, or lengthen block_days."
            )
        blocks = [each for each in blocks if each > washout_days]
    if (least := least_weeks(min(blocks))) > (weeks or YEAR_WEEKS):
        raise InputError(
            f"A test with blocks of {min(blocks)} days takes {least} weeks or more, and this one has "
            f"{weeks or YEAR_WEEKS}. Shorten block_days{', or raise weeks' if weeks else ''}."
        )
    return [
        (each, default_washout_days(commodity, each) if washout_days is None else washout_days)
        for each in blocks
        if least_weeks(each) <= (weeks or YEAR_WEEKS)
    ]


def _use_per_day(baseline: Baseline | None, days: History | None, period: IsoPeriod) -> float:
    read = np.abs(days.use[np.isfinite(days.use)]) if days else np.empty(0)
    if baseline and baseline.history["measured"].any():
        return baseline.frozen.fitted.use_per_day
    if read.any():
        return float(read.mean())
    raise InsufficientDataError(
        f"From {period[0]} to {period[1]} there are too few readings with both use and weather to plan from. "
        "Check that the weather covers those dates, and that the meter shows use in them."
    )


def _share(fraction: float | None, per_year: float | None, use_per_year: float) -> float:
    if (fraction is None) == (per_year is None):
        raise InputError("Give either expected_saving, as a share of use, or expected_per_year.")
    if per_year is not None:
        if not 0 < require_finite("expected_per_year", per_year) < use_per_year:
            raise InputError(
                f"The expected saving, {per_year:,.0f} a year, must be above zero and below the meter's use, "
                f"which is {use_per_year:,.0f} a year. Check its unit."
            )
        return per_year / use_per_year
    if not 0 < (share := require_finite("expected_saving", fraction)) < 1:
        raise InputError(f"expected_saving is a share of use between 0 and 1, such as 0.05, not {share:g}.")
    return share


def _prospect(saving: float, history: IsoPeriod, start: Date | None, months: int) -> Prospect:
    after = dt.date.fromisoformat(history[1]) + dt.timedelta(days=1)
    first = after if start is None else dt.date.fromisoformat(iso_date(start))
    if first < after:
        raise InputError(
            f"The measure starts on {first}, but the history lasts until {history[1]}. A plan rests on use "
            "without the measure: give a later start, or a history that ends before it."
        )
    return Prospect(saving, first, ((first + pd.DateOffset(months=months)).date() - first).days)


def _baseline_obstacle(baseline: Baseline | None) -> Obstacle:
    failed = [each.code for each in baseline.frozen.checks if each.blocks_verdict] if baseline else []
    return "baseline_unusable" if failed and "baseline_days" not in failed else "no_baseline"


def _unseen_notices(days: History, options: Sequence[DesignOption]) -> list[Notice]:
    tests = [each.switching for each in options if each.switching and not each.obstacle]
    if (share := max(map(days.unseen_share, tests), default=0.0)) <= _NOTABLE_UNSEEN:
        return []
    message = (
        f"The history lacks the time of year of up to {share:.0%} of a switched test's days. Other days "
        "stood in for them, so its chance is less sure."
    )
    return [Notice("plan_season_unseen", message, values={"share": share})]
