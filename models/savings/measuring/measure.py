"""From a frozen baseline and later readings to a saving."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from ....features.calendar import Period, period_bounds
from ....features.errors import InputError
from ....features.grid import DAY
from ....features.iso_times import by_column, last_dates
from ....features.records import as_stored
from ....features.season import HeatingSeason
from ..baseline import FORMAT, Baseline, smallest_provable
from ..contract import Adjustment, Measure, Rate
from ..fitting.corrections import brought_up_to_date
from ..plan import iso_period, require_choice
from ..records.verification import MissingRule, ReportingSeries, Status, Verification
from ..result import ResultLike, SavingsResult
from ..screening.checks import range_checks, reporting_checks
from ..screening.control_chart import event_notices, screen_reporting
from ..screening.declarations import flagged_check, flagged_notices, is_confirmed
from ..screening.early_adjustments import early_adjustments
from ..screening.season import advice_to_declare, season_checks
from ..tariff import PriceSchedule, Tariff, require_resolution
from ..uncertainty.intervals import MONTH_DAYS, sums_in
from .account import Reporting, reporting_rows
from .demand import charge_demand
from .evidence import baseline_evidence
from .explanation import breakdown, scope_notices, summarise
from .indoor import indoor_change
from .ledger import list_adjustments, other_side_notices, spans_inside
from .money import demand_half_width, rates_in_force
from .normalised import normalise
from .payback import appraise
from .peak_demand import peak_demand
from .price_periods import itemise
from .seasons import account_for_seasons, is_provisional, season_use, with_later_seasons
from .totals import by_month, by_year, cumulative, total_savings

_FROM_PLAN = ("model", "resolution", "commodity", "country", "timezone", "confidence", "closures", "weekend")


def measure_savings(
    baseline: Baseline,
    usage: pd.Series,
    weather: pd.DataFrame,
    *,
    reporting: Period,
    tariff: Tariff | None = None,
    emission_factor: Rate | None = None,
    measures: Sequence[Measure] = (),
    adjustments: Sequence[Adjustment] = (),
    missing: MissingRule = "leave_out",
    meter_accuracy: float = 0.0,
    typical_weather: pd.DataFrame | None = None,
    indoor_temperature: pd.Series | None = None,
    comparison_group: Sequence[ResultLike] | None = None,
    closures: Sequence[Period] = (),
    estimated: pd.Series | None = None,
    heating_season: HeatingSeason | str | Sequence[str] | None = None,
    other_side: pd.Series | None = None,
) -> SavingsResult:
    """Measure later use against a frozen baseline: the adjusted baseline less measured use.

    Parameters
    ----------
    baseline : Baseline
        From `fit_baseline` or `Baseline.from_dict`. It fixes the model, the confidence and the interval.
    usage : pandas.Series
        Use in each interval, in the unit that the baseline was fitted in, indexed as for `fit_baseline`.
    weather : pandas.DataFrame
        `temperature` in °C and each of the baseline's `factors`. Thermal lag draws on up to 180 earlier days.
    reporting : tuple of two dates
        The first and last local date of the reporting period. It starts after the baseline period.
    tariff : float, sequence of RateStep, or PriceSchedule, optional
        The price of one unit of use. It gives `money`, and the measures' payback. A schedule has time-of-use
        prices or demand charges, and also gives `pricing`.
    emission_factor : float or sequence of RateStep, optional
        The CO2 of one unit of use, such as kg/kWh. It gives `co2`.
    measures : sequence of Measure, default ()
        What was done, with the expected savings and costs.
    adjustments : sequence of Adjustment, default ()
        Non-routine adjustments: declared changes that are not the measure.
    missing : {"leave_out", "no_savings", "average_savings"}, default "leave_out"
        An interval with no reading is left out of both sides; or counts with no saving; or counts with the
        share that the measured ones saved.
    meter_accuracy : float, default 0.0
        The meter's stated limit of error, as a fraction such as 0.02. It widens the calibrated interval.
    typical_weather : pandas.DataFrame, optional
        One year of `temperature` in °C, and perhaps of factors. It gives `normalised`.
    indoor_temperature : pandas.Series, optional
        In °C, over both periods. It gives `indoor`, and a warning if colder rooms explain the saving.
    comparison_group : sequence of SavingsResult, optional
        Three or more untouched meters over the same periods, each also as its `to_dict()` or `summary`. Their
        common drift is removed.
    closures : sequence of periods, default ()
        Closed dates that were not known when the baseline was frozen.
    estimated : pandas.Series of bool, optional
        True for each estimated bill or substituted reading, on the index of `usage`.
    heating_season : str or sequence of str, optional
        For a baseline that was fitted with one: the declaration as it now stands, with the later seasons' own
        dates. By default the frozen one. The baseline is run on each season's own days.
    other_side : pandas.Series, optional
        As for `fit_baseline`, over the reporting period. A baseline that was fitted with it needs it.

    Returns
    -------
    SavingsResult
        It is provisional until the readings reach the end of the reporting period.

    Raises
    ------
    InputError
        If an argument is not usable, the periods overlap, or the tariff is finer than the baseline.

    Notes
    -----
    Money is each hour's, day's or bill's saving times the price then in force (`measuring.money`). The
    interval's width comes from how far untouched meters drift (`uncertainty.intervals.Uncertainty`).

    If the verdict would turn without the outages, stuck values, spikes and estimates that no adjustment
    declares, it is "data_insufficient", and the check `flagged_stretches` lists them.

    Examples
    --------
    A simulated heat meter that uses 100 kWh a day less in 2024, when the price rises in July:

    >>> import numpy as np, pandas as pd
    >>> from meterproof.models.savings import RateStep, fit_baseline
    >>> days = pd.date_range("2023-01-01", "2024-12-31", tz="Europe/Copenhagen")
    >>> weather = pd.DataFrame({"temperature": 9 - 12 * np.cos(days.day_of_year / 58)}, days)
    >>> usage = 400 + 30 * (15 - weather["temperature"]).clip(lower=0) - 100 * (days.year == 2024)
    >>> usage += np.sin(days.day_of_year)
    >>> frozen = fit_baseline(
    ...     usage, weather, baseline=("2023-01-01", "2023-12-31"), resolution="daily", commodity="heat",
    ...     model="degree_day",
    ... )
    >>> result = measure_savings(
    ...     frozen, usage, weather, reporting=("2024-01-01", "2024-12-31"),
    ...     tariff=[RateStep("2024-01-01", 0.1), RateStep("2024-07-01", 0.2)],
    ... )
    >>> result.verdict, round(result.savings, -2), round(result.money.savings, -1)
    ('verified', 36600.0, 5500.0)
    >>> result.months[0].first, round(result.months[0].money.savings, -1)
    ('2024-01-01', 310.0)
    """
    require_choice("missing", missing, get_args(MissingRule))
    plan = baseline.plan
    require_resolution(tariff, plan.resolution)
    start, end = period_bounds(reporting, plan.timezone)
    if start < plan.bounds[1]:
        raise InputError(
            f"The reporting period starts on {start:%Y-%m-%d}. "
            f"It must start after the baseline's last day, {plan.period[1]}."
        )
    if bool(plan.other_side) != (other_side is not None):
        raise InputError("Give other_side to both fit_baseline and measure_savings, or to neither.")
    drivers = baseline.drivers(weather)
    frozen = with_later_seasons(brought_up_to_date(baseline, usage, drivers, estimated), heating_season)
    assert frozen.habits is not None

    intervals, X, notices = reporting_rows(
        frozen, usage, drivers, (start, end), estimated, adjustments, closures, other_side
    )
    spans = spans_inside(intervals, start, end)
    rates = rates_in_force(spans, tariff, emission_factor)
    period = Reporting(intervals, X, spans, rates, missing, meter_accuracy, comparison_group)
    account = period.account(frozen.fitted, adjustments)
    ledger, rows, measured = account.ledger, account.rows, account.measured
    uncertainty, total = account.uncertainty, account.total

    ranges, found = range_checks(X.loc[measured.index], frozen.ranges)
    checks = frozen.checks + reporting_checks(ledger, plan, frozen.habits) + ranges
    checks += season_checks(intervals, frozen.plan, frozen.use_per_day)
    listed = list_adjustments(adjustments, account.effects, ledger)
    early, counted_twice = early_adjustments(listed, baseline, total.magnitude)
    checks += early
    declared = X["closed"] + sum(each.share_of(spans) for each in adjustments if each.confirms)
    screened = measured.assign(declared=declared[measured.index])
    chart, screening, flagged_days = screen_reporting(screened, frozen.chart_sigma, frozen.habits, plan)
    in_baseline = [each for each in frozen.flagged if not is_confirmed(each, adjustments)]
    flagged, confirmed = None, frozen.flagged and not in_baseline
    if stretches := in_baseline + screening.stretches:
        sufficient = not any(check.blocks_verdict for check in checks)
        flagged = period.without(stretches, frozen, adjustments, account.verdict(sufficient))
    checks.append(flagged_check(flagged))
    failed = [check.code for check in checks if check.blocks_verdict]
    verdict = account.verdict(not failed)
    provisional = is_provisional(ledger, frozen.plan, (start, end))
    events = frozen.events + screening.events
    notices += account.notices + counted_twice + found + event_notices(events)
    notices += flagged_notices(flagged, total.savings_fraction)
    notices += scope_notices(frozen.fitted, ledger, total, provisional)
    seasons, found = account_for_seasons(intervals, frozen.plan, plan, start)
    notices += found + advice_to_declare(checks, plan) + other_side_notices(measured)

    pricing = demand = None
    demand_within = 0.0
    if isinstance(tariff, PriceSchedule):
        if tariff.demand_charges:
            open_from = ledger["end"].max() if provisional and len(ledger) else None
            demand = charge_demand(rows, tariff, baseline.history, uncertainty, open_from)
            rows, total = demand.rows, total_savings(demand.rows, uncertainty)
            demand_within = demand_half_width(rows.select_dtypes("number").sum(), uncertainty)
        pricing, found = itemise(
            tariff,
            spans.assign(start=spans.index).set_axis(ledger.index),
            account.rows,
            lambda sums: float(uncertainty.deciding(sums)),
            demand,
            demand_within,
        )
        notices += found

    typical_year = indoor = None
    if typical_weather is not None:
        typical_year, found = normalise(frozen, rows, drivers, typical_weather, closures, uncertainty)
        notices += found
    if indoor_temperature is not None:
        indoor, found = indoor_change(baseline, rows, indoor_temperature)
        notices += found
    notices = [each for each in frozen.warnings if each.code != "baseline_flagged" or not confirmed] + notices
    months, gap_days = by_month(rows, uncertainty), (start - plan.bounds[1]) / DAY
    series = ledger.assign(price=rates.get("money", np.nan), emission_factor=rates.get("co2", np.nan))
    counted_spans = spans.iloc[ledger.index.get_indexer(rows.index)]
    parts, monthly_use = breakdown(measured, frozen), np.array(frozen.monthly_use_per_day)
    columns = by_column(ReportingSeries, series)
    if plan.other_side:
        moved = measured["other_side"].sum()
        parts = replace(parts, plain_savings=parts.plain_savings - moved, other_side=moved)
    else:
        columns = replace(columns, other_side=None)
    statuses = [each for each in get_args(Status) if each != "off_season" or plan.season_only]
    whole_season = season_use(baseline.frozen, frozen.plan, rows)

    def half_width(running: np.ndarray) -> float:
        return float(uncertainty.deciding(rows[sums_in(rows)].mul(running, axis=0).sum()))

    record = Verification(
        format=FORMAT,
        **vars(total),
        **{name: getattr(plan, name) for name in _FROM_PLAN},
        verdict=verdict,
        insufficient_because=failed,
        provisional=provisional,
        warnings=notices,
        reporting_period=iso_period(reporting),
        measured_until=last_dates(measured["end"].iloc[-1:])[0] if len(measured) else None,
        days_by_status={each: ledger["days"][ledger["status"] == each].sum() for each in statuses},
        missing_rule=missing,
        meter_accuracy=meter_accuracy,
        late_closures=[iso_period(period) for period in closures],
        heating_season=seasons,
        breakdown=parts,
        evidence=baseline_evidence(rows, total, parts, uncertainty),
        months=months,
        years=by_year(rows, start, uncertainty),
        cumulative=cumulative(rows, uncertainty),
        normalised=typical_year,
        peak_demand=peak_demand(rows, frozen.series.measured, uncertainty),
        pricing=pricing,
        measures=appraise(measures, rows, counted_spans, monthly_use, half_width, whole_season),
        adjustments=listed,
        comparison_group=account.group,
        indoor=indoor,
        checks=checks,
        control_chart=chart,
        events=events,
        flagged=flagged,
        smallest_provable=smallest_provable(
            uncertainty, round((end - start) / DAY) / MONTH_DAYS, round(gap_days) / MONTH_DAYS
        ),
        series=columns,
        summary=summarise(frozen, total, months, verdict, provisional, flagged_days, demand_within),
        interval_kind=plan.interval,
        baseline_period=plan.period,
        baseline_excluded=plan.exclude,
        model_details=frozen.model,
        fit=frozen.fit,
        contest=frozen.contest,
        factors=frozen.factors,
        calibration=frozen.calibration.source,
        baseline_series=frozen.series,
    )
    index = rows.index
    if plan.resolution == "billing":
        index = pd.IntervalIndex.from_arrays(rows.index, rows["end"], closed="left")
    return SavingsResult(
        float(total.savings),
        total.savings_fraction,
        total.interval,
        total.g14_interval,
        verdict,
        provisional,
        plan.model,
        notices,
        pd.Series(rows["measured"].to_numpy(), index, name="measured"),
        pd.Series(rows["baseline"].to_numpy(), index, name="adjusted_baseline"),
        as_stored(record),
    )
