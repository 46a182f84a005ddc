"""Settles a network's repair on its measured losses (IPMVP Option B)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...features.calendar import local_dates, midnights, period_bounds
from ...features.errors import InputError
from ...features.grid import DAY
from ...features.notices import Level, Notice
from ...features.records import as_stored
from ..savings.contract import Adjustment, Measure, Rate
from ..savings.measuring.design_account import DesignAccount
from ..savings.measuring.ledger import adjustment_effect
from ..savings.measuring.payback import appraise
from ..savings.records.design import DesignSavings
from ..savings.records.screening import Check
from ..savings.screening.checks import MIN_REPORTING_DAYS
from ..savings.tariff import Tariff
from .analysis import NetworkResult, repair_days_of
from .calibration import NetworkModel
from .repair import RepairDays

_LEAST_COVERAGE, _NOTABLE_MISSING = 0.5, 0.1


def require_measured_losses(model: NetworkModel) -> None:
    if not model.insulation_measured:
        raise InputError(
            'design = "losses" needs a loss that is measured, and this network\'s is calculated. Give the '
            'far end\'s supply temperature (`far_supply_c`) in both periods, or use design = "before_after".'
        )


def settle_losses(
    result: NetworkResult,
    *,
    tariff: Tariff | None,
    emission_factor: Rate | None,
    measures: Sequence[Measure],
    adjustments: Sequence[Adjustment],
) -> DesignSavings:
    """The repair's saving as the site's own. Of the `adjustments`, only exclusions bear on a loss."""
    require_measured_losses(result.model)
    assert result.repair is not None
    period = result.periods["reporting"]["first"], result.periods["reporting"]["last"]
    start, end = period_bounds(period, result.daily.index.tz)
    so_far = result.daily[(result.daily.index >= start) & (result.daily.index < end)]
    days = pd.DataFrame(
        {"end": midnights(local_dates(so_far.index) + DAY, start.tz), "temperature": so_far["air_c"]}
    )
    whole, exclusions = repair_days_of(result), [each for each in adjustments if each.exclude]
    inside = [days.index[each.share_of(days) > 0] for each in exclusions]
    excluded = days.index.isin([day for each in inside for day in each])
    kept = whole.without(days.index[excluded])
    parts = kept.measured_parts()
    days["measured"], days["baseline"] = (each.reindex(days.index) for each in kept.losses(parts))
    if not parts:
        days[["measured", "baseline"]] = np.nan
    days["status"] = np.select([excluded, days["baseline"].isna()], ["excluded", "missing"], "compared")
    account, confidence = DesignAccount(days, tariff, emission_factor), result.repair["confidence"]
    record = account.result(
        "losses",
        period,
        kept.estimate(parts) if parts else None,
        commodity="heat",
        confidence=confidence,
        provisional=not len(result.daily) or result.daily.index[-1] < end - 1.5 * DAY,
        checks=_checks(kept, days),
        warnings=_notices(parts, days),
    )

    def half_width(running: np.ndarray) -> float:
        later = kept.without(account.rows.index[running == 0])
        return later.estimate(parts).half_width(confidence) if running.any() else 0.0

    measured, expected = whole.losses(parts)
    rows = account.rows.assign(days=1.0, load_days=1.0, length_days=1.0)
    return as_stored(
        replace(
            record,
            measures=appraise(measures, rows, rows, _loss_by_month(whole), half_width),
            adjustments=[
                adjustment_effect(each, (measured - expected).reindex(its).sum())
                for each, its in zip(exclusions, inside, strict=True)
            ],
        )
    )


def _checks(kept: RepairDays, days: pd.DataFrame) -> list[Check]:
    coverage, least = len(kept.reporting) / max((days["status"] != "excluded").sum(), 1), MIN_REPORTING_DAYS
    before, after = "Baseline days with a measured loss", "Reporting days with a measured loss"
    share = "Share of the reporting period so far with a measured loss"
    return [
        Check("losses_baseline_days", before, len(kept.baseline), "at_least", least, "days", True),
        Check("losses_reporting_days", after, len(kept.reporting), "at_least", least, "days", True),
        Check("losses_coverage", share, coverage, "at_least", _LEAST_COVERAGE, blocking=True),
    ]


def _notices(parts: list[str], days: pd.DataFrame) -> list[Notice]:
    message = "The interval of a saving in losses has been proved in simulation alone, on no real network."
    notices = [Notice("losses_interval_simulated", message, level="info")]
    if parts and "leak" not in parts:
        message = "The leak is not measured, so the saving is that of the insulation alone."
        notices.append(Notice("losses_without_leak", message))
    if (missing := days["status"] == "missing").any():
        message = (
            "Days with no measured loss are left out, and earn no saving. A day needs `far_supply_c`, and "
            "the plant's own readings."
        )
        level: Level = "warning" if missing.mean() > _NOTABLE_MISSING else "info"
        notices.append(Notice.at("losses_days_missing", message, days.index[missing], level))
    return notices


def _loss_by_month(days: RepairDays) -> np.ndarray:
    """The baseline's mean daily loss in each calendar month, by which a part of a year is weighed."""
    loss = days.baseline["loss_kwh"]
    means = loss.groupby(loss.index.month).mean().reindex(range(1, 13))
    return np.asarray(means.fillna(loss.mean()).fillna(1.0))
