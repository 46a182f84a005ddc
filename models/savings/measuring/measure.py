"""From a frozen baseline and later readings to a saving."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd

from ....features.calendar import Period, period_bounds
from ....features.errors import InputError
from ....features.grid import DAY
from ....features.iso_times import columns, last_dates
from ..baseline import FORMAT, Baseline
from ..contract import Adjustment, Measure, Rate, rate_of
from ..fitting.corrections import brought_up_to_date
from ..plan import iso_period, require_choice
from ..result import SavingsResult, Site
from ..screening.checks import range_checks, reporting_checks
from ..screening.control_chart import control_chart, event_notices, flagged_days
from ..screening.declarations import flagged_check, flagged_notices, is_confirmed
from ..screening.stretches import Habits
from ..uncertainty.intervals import MONTH_DAYS
from .account import Reporting, reporting_rows
from .explanation import baseline_sections, breakdown, scope_notices, summary
from .indoor import indoor_change
from .ledger import MissingRule, list_adjustments, monthly_use_per_day, spans_inside
from .normalised import normalise
from .payback import appraise
from .peak_demand import peak_demand
from .totals import by_month, by_year, cumulative

_SERIES = ("days", "measured", "baseline", "adjustment", "temperature")


def measure_savings(
    baseline: Baseline,
    usage: pd.Series,
    weather: pd.DataFrame,
    *,
    reporting: Period,
    tariff: Rate | None = None,
    emission_factor: Rate | None = None,
    measures: Sequence[Measure] = (),
    adjustments: Sequence[Adjustment] = (),
    missing: MissingRule = "leave_out",
    meter_accuracy: float = 0.0,
    typical_weather: pd.DataFrame | None = None,
    indoor_temperature: pd.Series | None = None,
    comparison_group: Sequence[Site] | None = None,
    closures: Sequence[Period] = (),
    estimated: pd.Series | None = None,
) -> SavingsResult:
    """The adjusted baseline less measured use. It is provisional until the readings reach the end.

    tariff, emission_factor: per unit of use; one number, or `RateStep`s.
    missing: "leave_out", or fill with "no_savings" or with the "average_savings" of the measured intervals.
    meter_accuracy: the meter's stated limit of error, such as 0.02.
    typical_weather: one year of `temperature`, and perhaps of factors, for a normalised saving.
    indoor_temperature: in °C, over both periods.
    comparison_group: results of untouched meters for the same periods. Their common drift is removed.
    closures: closed dates that were not known when the baseline was frozen.
    estimated: true for each estimated bill or substituted reading, on the index of `usage`.

    If the verdict would turn without the outages, stuck values, spikes and estimates that no adjustment
    declares, it is "data_insufficient", and the check `flagged_stretches` lists them.
    """
    require_choice("missing", missing, get_args(MissingRule))
    plan = baseline.plan
    start, end = period_bounds(reporting, plan.timezone)
    if start < plan.bounds[1]:
        raise InputError(
            f"The reporting period starts on {start:%Y-%m-%d}. "
            f"It must start after the baseline's last day, {plan.period[1]}."
        )
    drivers = baseline.drivers(weather)
    baseline = brought_up_to_date(baseline, usage, drivers, estimated)
    record, habits = baseline.record, Habits(**baseline.record["habits"])

    intervals, X, notices = reporting_rows(
        baseline, usage, drivers, (start, end), estimated, adjustments, closures
    )
    spans = spans_inside(intervals, start, end)
    given = {"money": (tariff, "tariff"), "co2": (emission_factor, "emission factor")}
    rates = {name: rate_of(spans, rate, label) for name, (rate, label) in given.items() if rate is not None}
    period = Reporting(intervals, X, spans, rates, missing, meter_accuracy, comparison_group)
    account = period.account(baseline, adjustments)
    ledger, rows, measured = account.ledger, account.rows, account.measured
    band, total = account.band, account.total

    ranges, found = range_checks(X.loc[measured.index], record["ranges"])
    checks = record["checks"] + [each.to_dict() for each in reporting_checks(ledger, plan, habits) + ranges]
    declared = X["closed"] + sum(each.share_of(spans) for each in adjustments if each.confirms)
    screened = measured.assign(declared=declared[measured.index])
    chart, screening = control_chart(screened, record["chart_sigma"], habits, plan)
    in_baseline = [each for each in baseline.flagged if not is_confirmed(each, adjustments)]
    flagged, confirmed = None, baseline.flagged and not in_baseline
    if stretches := in_baseline + screening.stretches:
        flagged = period.without(stretches, baseline, adjustments, account.verdict(not _blocking(checks)))
    checks.append(flagged_check(flagged).to_dict())
    failed = _blocking(checks)
    verdict = account.verdict(not failed)
    provisional = not len(ledger) or bool(ledger["end"].iloc[-1] < end)
    events = record["events"] + screening.events
    notices += account.notices + found + event_notices(events) + flagged_notices(flagged, total)
    notices += scope_notices(band, ledger, total, provisional)

    normalised = indoor = None
    if typical_weather is not None:
        normalised, found = normalise(baseline, rows, drivers, typical_weather, closures, band)
        notices += found
    if indoor_temperature is not None:
        indoor, found = indoor_change(baseline, rows, indoor_temperature)
        notices += found
    notices = [
        each for each in baseline.warnings if each.code != "baseline_flagged" or not confirmed
    ] + notices
    months, gap_days = by_month(rows, band), (start - plan.bounds[1]) / DAY
    series = ledger.assign(price=rates.get("money", np.nan), emission_factor=rates.get("co2", np.nan))
    document = {
        "format": FORMAT,
        **total,
        "model": plan.model,
        "verdict": verdict,
        "insufficient_because": failed,
        "provisional": provisional,
        "warnings": [notice.to_dict() for notice in notices],
        "reporting_period": iso_period(reporting),
        "measured_until": last_dates(measured["end"].iloc[-1:])[0] if len(measured) else None,
        "days_by_status": {
            status: ledger["days"][ledger["status"] == status].sum()
            for status in ("measured", "filled", "missing", "excluded")
        },
        "missing_rule": missing,
        "meter_accuracy": meter_accuracy,
        "late_closures": [iso_period(period) for period in closures],
        "breakdown": breakdown(measured, baseline),
        "months": months,
        "years": by_year(rows, start, band),
        "cumulative": cumulative(rows, band),
        "normalised": normalised,
        "peak_demand": peak_demand(rows, record["series"]["measured"], band),
        "measures": appraise(
            measures,
            rows,
            spans.iloc[ledger.index.get_indexer(rows.index)],
            band,
            monthly_use_per_day(baseline),
        ),
        "adjustments": list_adjustments(adjustments, account.effects, ledger),
        "comparison_group": account.group,
        "indoor": indoor,
        "checks": checks,
        "control_chart": chart,
        "events": events,
        "flagged": flagged and flagged.to_dict(),
        "smallest_provable": band.smallest_provable(
            round((end - start) / DAY) / MONTH_DAYS, round(gap_days) / MONTH_DAYS
        ),
        "series": columns(series, [*_SERIES, "price", "emission_factor", "status"]),
        "summary": summary(
            baseline, band, total, months, verdict, provisional, flagged_days(screened, habits, plan)
        ),
        **baseline_sections(baseline),
    }
    index = rows.index
    if plan.resolution == "billing":
        index = pd.IntervalIndex.from_arrays(rows.index, rows["end"], closed="left")
    return SavingsResult(
        float(total["savings"]),
        total["savings_fraction"],
        tuple(total["interval"]),
        tuple(total["g14_interval"]),
        verdict,
        provisional,
        plan.model,
        notices,
        pd.Series(rows["measured"].to_numpy(), index, name="measured"),
        pd.Series(rows["baseline"].to_numpy(), index, name="adjusted_baseline"),
        document,
    )


def _blocking(checks: Sequence[dict[str, Any]]) -> list[str]:
    return [check["code"] for check in checks if check["blocking"] and check["result"] == "fail"]
