"""The reporting period, interval by interval: measured use beside the adjusted baseline."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....features.notices import Level, Notice
from ...baselines.blend import Blend
from ...baselines.conditions import WEATHER_MARKS, epoch_days
from ..arithmetic import ratio
from ..contract import Adjustment, iso_date
from ..metering.interval_rows import MARKS, partly_read_notices
from ..records.baseline import FittedModel
from ..records.verification import AdjustmentEffect, MissingRule
from ..uncertainty.intervals import GROUP_SUMS
from .money import value_savings

_NOTABLE_OTHER_SIDE = 0.01  # A judgement: this share of the baseline belongs on the first screen.


def open_ledger(model: FittedModel, rows: pd.DataFrame, X: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """One row for each interval, whose `status` is "measured", "missing" or "off_season".

    `days` is the time that a row counts for, `load_days` how many whole days' use that is, and `elapsed_days`
    all of its time in the period. `level` is the part of its baseline that is carried drift, and `textbook`
    what a textbook model says.
    """
    plan, blend = model.plan, model.predictor
    days = (rows["days"] * rows["coverage"]).to_numpy()
    load_days, offset = (rows["days"] * rows["share"]).to_numpy(), rows["offset"].to_numpy()
    steps, by_member = load_days * plan.steps_per_day, blend.predict_each(X)
    predicted = blend.combine(X, by_member) * steps + offset
    without_level = replace(blend, level=None).combine(X, by_member) * steps + offset
    textbook = Blend.from_dict(model.plain_model, plan.setup).predict(X) if model.plain_model else np.nan
    counts, known = ~rows["off_season"].to_numpy(dtype=bool), np.isfinite(predicted)
    read = rows["usage"].notna().to_numpy() & counts
    # A row without weather is missing, but needs a baseline if it is to be filled.
    usual = np.array(model.monthly_use_per_day)[rows.index.month - 1] * load_days
    ledger = pd.DataFrame(
        {
            "end": rows["end"],
            "length_days": rows["days"],
            "elapsed_days": rows["days"] * rows["inside"],
            "days": days,
            "load_days": load_days,
            "offset": offset,
            "readings": rows["coverage"],
            "measured": rows["usage"],
            "baseline": np.where(known, predicted, usual),
            "adjustment": 0.0,
            "other_side": np.where(known, rows["other_side"], 0.0),
            "group": 0.0,
            "level": predicted - without_level,
            "textbook": textbook * steps + offset,
            "temperature": X["temperature"],
            "day_distance": days * (X["time"] - epoch_days(pd.DatetimeIndex([plan.bounds[1]]))[0]),
            "status": np.select([read & known, counts], ["measured", "missing"], "off_season"),
            **X[WEATHER_MARKS],
            **rows[MARKS],
        }
    )
    notices = []
    if (counts & ~read).any():
        message = "Reporting intervals have no reading."
        notices.append(Notice.at("reporting_use_missing", message, rows.index[counts & ~read]))
    # An unmeasured other side and an undeclared season have notices of their own.
    explained = rows["other_side"].isna().to_numpy()
    if plan.season and len(rows):
        explained = explained | ~plan.season.covers(rows.index)
    if (no_weather := read & ~known & ~explained).any():
        message = (
            "Reporting intervals have no temperature or lack a factor, so their readings cannot be used."
        )
        notices.append(Notice.at("reporting_weather_missing", message, rows.index[no_weather]))
    return ledger, notices + partly_read_notices(rows[read & known], reporting=True)


def other_side_notices(measured: pd.DataFrame) -> list[Notice]:
    """What the network's other side did to the baseline of the rows that were measured."""
    if not (share := ratio(measured["other_side"].sum(), measured["baseline"].abs().sum())):
        return []
    level: Level = "warning" if abs(share) > _NOTABLE_OTHER_SIDE else "info"
    message = (
        f"The side of the network that the measure does not touch changed by {share:+.1%} of the baseline. "
        "That is in the baseline, and no part of the saving."
    )
    return [Notice("other_side_applied", message, level=level, values={"share": share})]


def spans_inside(ledger: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    """The part of each row that lies in the period, which is what prices and adjustments apply to."""
    ends = pd.DatetimeIndex(ledger["end"])
    starts = ledger.index.where(ledger.index >= start, start)
    return pd.DataFrame({"end": ends.where(ends <= end, end)}, starts)


def adjust(
    ledger: pd.DataFrame, adjustments: Sequence[Adjustment], spans: pd.DataFrame
) -> tuple[pd.DataFrame, list[np.ndarray], list[Notice]]:
    """Applies each declared adjustment to the model's own baseline, and gives what it did to each row."""
    ledger, effects, notices = ledger.copy(), [], []
    model = ledger["baseline"].to_numpy().copy()
    for adjustment in adjustments:
        share = adjustment.share_of(spans)
        if adjustment.exclude:
            lost = (share > 0) & (ledger["status"] == "measured")
            effects.append(np.where(lost, ledger["measured"] - model, 0.0))
            ledger.loc[(share > 0) & (ledger["status"] != "off_season"), "status"] = "excluded"
        else:
            fixed = ledger["days"].to_numpy() * (adjustment.per_day or 0)
            modelled = model - ledger["other_side"].to_numpy()
            effects.append(share * (modelled * (adjustment.fraction or 0) + fixed))
            ledger["adjustment"] += effects[-1]
        if not (share.any() or adjustment.confirms):
            message = f"The adjustment {adjustment.reason!r} lies outside the reporting period so far."
            values = {"reason": adjustment.reason}
            notices.append(Notice("adjustment_unused", message, level="info", values=values))
    return ledger.assign(baseline=model + ledger["adjustment"]), effects, notices


def list_adjustments(
    adjustments: Sequence[Adjustment], effects: Sequence[np.ndarray], ledger: pd.DataFrame
) -> list[AdjustmentEffect]:
    """Each adjustment, and what it added to the saving on measured intervals."""
    measured = (ledger["status"] == "measured").to_numpy()
    return [
        adjustment_effect(each, effect.sum() if each.exclude else effect[measured].sum())
        for each, effect in zip(adjustments, effects, strict=True)
    ]


def adjustment_effect(adjustment: Adjustment, effect: float) -> AdjustmentEffect:
    dated = replace(
        adjustment, start=iso_date(adjustment.start), end=adjustment.end and iso_date(adjustment.end)
    )
    return AdjustmentEffect(**vars(dated), effect=float(effect))


def fill(ledger: pd.DataFrame, rule: MissingRule) -> tuple[pd.DataFrame, list[Notice]]:
    """Settles missing rows by the rule. Rows that still do not count become NaN on both sides."""
    ledger, notices = ledger.copy(), []
    missing, measured = ledger["status"] == "missing", ledger[ledger["status"] == "measured"]
    if missing.any() and rule != "leave_out" and len(measured):
        size = measured["baseline"].abs().sum()
        saved = (measured["baseline"] - measured["measured"]).sum() / size if size else 0.0
        saved = saved if rule == "average_savings" else 0.0
        ledger.loc[missing, "measured"] = ledger["baseline"] - saved * ledger["baseline"].abs()
        ledger.loc[missing, "status"] = "filled"
        message = f"Missing intervals were filled by the rule {rule}, at a saving of {saved:.1%}."
        notices.append(Notice.at("missing_filled", message, ledger.index[missing], rule=rule, fraction=saved))
    elif missing.any():
        message = "Missing intervals were left out of both measured use and the baseline."
        notices.append(Notice.at("missing_left_out", message, ledger.index[missing], "info"))
    counts = ledger["status"].isin(("measured", "filled"))
    ledger.loc[~counts, ["measured", "baseline", "adjustment", "other_side"]] = np.nan
    return ledger, notices


def counted(ledger: pd.DataFrame, rates: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The rows that count, with their `savings` and its value, as columns that add up."""
    savings, magnitude = ledger["baseline"] - ledger["measured"], ledger["baseline"].abs()
    group = {name: ledger[name] * magnitude for name in GROUP_SUMS if name in ledger}
    return value_savings(ledger.assign(savings=savings, magnitude=magnitude, **group), rates)[savings.notna()]
