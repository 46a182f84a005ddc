"""Adds up and values the days of a design that has its own estimate: a switched test, or measured losses."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....features.iso_times import by_column, iso_dates
from ....features.notices import Notice
from ..contract import Rate
from ..estimate import Estimate
from ..plan import IsoPeriod
from ..records.design import Design, DesignDays, DesignMonth, DesignSavings
from ..records.savings import Summary, Valuation, ValuationSummary
from ..records.screening import Check
from ..tariff import PriceSchedule, Tariff, require_daily_prices
from ..uncertainty.built_in import BUILT_IN
from .evidence import estimate_evidence
from .money import VALUED, rates_in_force, total_value, value_savings
from .price_periods import itemise
from .totals import share_of_baseline, verdict_of


class DesignAccount:
    """`days` has a row for each day so far: `end`, `status`, `measured`, `baseline` and `temperature`.

    A day earns a saving where it has a `baseline`. `rows` are those days, with their saving and its value.
    """

    def __init__(self, days: pd.DataFrame, tariff: Tariff | None, emission_factor: Rate | None) -> None:
        self.tariff = tariff
        rates = rates_in_force(days, tariff, emission_factor)
        self.days = days.assign(price=rates.get("money", np.nan), emission_factor=rates.get("co2", np.nan))
        saved = days.assign(savings=days["baseline"] - days["measured"], magnitude=days["baseline"].abs())
        self.rows = value_savings(saved, rates)[saved["savings"].notna()]

    def result(
        self,
        design: Design,
        period: IsoPeriod,
        saving: Estimate | None,
        *,
        commodity: str,
        confidence: float,
        provisional: bool,
        checks: Sequence[Check],
        warnings: Sequence[Notice],
    ) -> DesignSavings:
        """`saving` is None where too little was measured for any estimate."""
        require_daily_prices(self.tariff, design)
        rows, sums = self.rows, self.rows.select_dtypes("number").sum()
        totals = sums[["measured", "baseline", "magnitude", "savings"]].astype(float).to_dict()
        savings, size = totals["savings"], totals["magnitude"]
        within = saving.half_width(confidence) if saving else 0.0
        failed = [check.code for check in checks if check.blocks_verdict]
        verdict = verdict_of(savings, within, saving is not None and not failed)
        fraction = share_of_baseline(savings, totals["baseline"], size) if size else None
        money, co2 = (total_value(sums, name, within) for name in VALUED)
        read = self.days.index[self.days["measured"].notna()]
        pricing, found = None, list[Notice]()
        if isinstance(self.tariff, PriceSchedule):
            # One estimate serves all days, so a period has its share of the uncertainty.
            spans = self.days.assign(start=self.days.index)
            pricing, found = itemise(
                self.tariff, spans, rows, lambda own: within * own["magnitude"] / (size or 1)
            )
        return DesignSavings(
            design=design,
            period=period,
            measured_until=iso_dates(read[-1:])[0] if len(read) else None,
            days=len(rows),
            **totals,
            savings_fraction=fraction,
            interval=(savings - within, savings + within),
            fraction_interval=None
            if fraction is None
            else (fraction - within / size, fraction + within / size),
            money=money,
            co2=co2,
            pricing=pricing,
            confidence=confidence,
            verdict=verdict,
            insufficient_because=failed,
            provisional=provisional,
            evidence=estimate_evidence(saving, sums) if saving else None,
            checks=list(checks),
            warnings=[*warnings, *found],
            months=[_month(each) for _, each in rows.groupby(rows.index.year * 12 + rows.index.month)],
            series=by_column(DesignDays, self.days),
            summary=Summary(
                **totals,
                savings_fraction=fraction,
                money=_summarised(money),
                co2=_summarised(co2),
                half_width=within,
                confidence=confidence,
                # Sites that follow one schedule in one weather share some of their error.
                correlation=BUILT_IN.correlation,
                verdict=verdict,
                provisional=provisional,
                resolution="daily",
                commodity=commodity,
                # It has no baseline that a comparison group or a calibration could use.
                baseline_sufficient=False,
                use_per_day=size / max(len(rows), 1),
                spread=0.0,
            ),
        )


def _month(rows: pd.DataFrame) -> DesignMonth:
    measured, baseline, savings = (float(rows[name].sum()) for name in ("measured", "baseline", "savings"))
    money, co2 = (float(rows[name].sum()) if name in rows else None for name in VALUED)
    first, last = iso_dates(rows.index[[0, -1]])
    return DesignMonth(first, last, len(rows), measured, baseline, savings, money, co2)


def _summarised(value: Valuation | None) -> ValuationSummary | None:
    return ValuationSummary(value.savings, value.interval[1] - value.savings) if value else None
