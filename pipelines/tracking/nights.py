"""A site night by night: its forecasts' errors and its saving so far, as one run's metrics over time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from ...models.savings.records.design import DesignSavings
from ...models.savings.records.verification import Verification
from ..files import digest_of
from ..records.audit_trail import LoggedModel
from ..records.forecast import ForecastState
from ..reports.figures import BLUE
from ..settings import Site
from ..site.document import Findings
from ..site.frozen import Frozen
from .scores import prefixed
from .site_log import Run, SiteLog
from .views import nights_view

_SAVING = ("saved_so_far", "saved_low", "saved_high")
_SHARE, _MAE, _ERROR = "saved_percent", "nightly_mae", "nightly_error_percent"
Point = tuple[str, pd.Timestamp, float | None]


def log_night(log: SiteLog, site: Site, findings: Findings, forecasts: ForecastState) -> str:
    """Gives the run's id. Each baseline has its own, as savings against two baselines are not one series."""
    version, unit = findings.frozen.version if findings.frozen else 0, site.base_unit
    tags = {"stage": "nights", "role": "history", "model": "champion", "baseline_version": str(version)}
    outcome, points = findings.outcome, list(_forecast_errors(forecasts))
    if not (run_id := log.find(tags)):
        about = (
            f"The saving so far with its interval, and each forecast's error once it is metered, in {unit} "
            "and in percent. Each point is dated by its readings. Refits are this run's children."
        )
        name = f"nights, baseline {version}" if version > 1 else "nights"
        run_id = log.log(Run(name, tags | {"mlflow.runColor": BLUE}, about, {"unit": unit}))
    lines = {
        f"Saving so far, and its interval, {unit}": _SAVING,
        "Each forecast's mean error, % of use": [_ERROR],
        "Saving so far, % of the baseline": [_SHARE],
        f"Each forecast's mean error, {unit}": [_MAE],
    }
    log.save_view("nights", nights_view(run_id, lines))
    if outcome and outcome.evidence and outcome.measured_until:
        if isinstance(outcome, Verification) and not log.history(run_id, _SAVING[0]):
            points += _earlier_months(outcome)
        amounts = dict(zip(_SAVING, (outcome.savings, *outcome.interval), strict=True))
        share = {_SHARE: outcome.savings_fraction and 100 * outcome.savings_fraction}
        points += [(key, _noon(outcome.measured_until), value) for key, value in (amounts | share).items()]
    series = defaultdict[str, dict[pd.Timestamp, float]](dict)
    for key, moment, value in points:
        if value is not None:
            series[key][moment] = value
    log.extend(run_id, series)
    return run_id


def _forecast_errors(forecasts: ForecastState) -> Iterator[Point]:
    # A score still moves until its forecast's whole horizon is metered.
    waiting = {each["origin"] for each in forecasts.get("unscored", [])}
    for score in forecasts.get("scores", []):
        if score["origin"] not in waiting:
            origin, share = pd.Timestamp(score["origin"]), score["metrics"].get("nmae")
            yield from ((_MAE, origin, score["metrics"]["mae"]), (_ERROR, origin, share and 100 * share))


def _earlier_months(result: Verification) -> Iterator[Point]:
    """So that the first night's chart is a line, and not a point."""
    running, ends = result.cumulative, {month.last for month in result.months[:-1]}
    for key, values in zip(_SAVING, (running.savings, running.low, running.high), strict=True):
        yield from (
            (key, _noon(day), value) for day, value in zip(running.date, values, strict=True) if day in ends
        )


def _noon(day: str) -> pd.Timestamp:
    """MLflow shows times in the browser's zone, and noon UTC is the same date nearly everywhere."""
    return pd.Timestamp(f"{day[:10]}T12:00Z")


def log_saving(
    log: SiteLog, site: Site, frozen: Frozen, result: DesignSavings, before: LoggedModel | None, parent: str
) -> LoggedModel:
    """A new run whenever the figures of a switched test, or of a network's losses, have moved."""
    (low, high), test, evidence = result.interval, result.switching, result.evidence
    metrics: dict[str, float | None] = {"days": result.days}
    if evidence:
        metrics |= {"amount": result.savings, "low": low, "high": high, "p90": evidence.p90_savings}
        metrics |= {
            "fraction": result.savings_fraction,
            "money": result.money.savings if result.money else None,
        }
    parameters: dict[str, str | float] = {"period": "..".join(result.period), "confidence": result.confidence}
    if test:
        parameters |= {name: vars(test)[name] for name in ("block_days", "washout_days", "randomised")}
        metrics["compliance"] = test.compliance.share if test.compliance else None
    tags = {
        "design": result.design,
        "verdict": result.verdict,
        "provisional": str(result.provisional).lower(),
    }
    digest = digest_of([frozen.version, tags, metrics])
    if before and before.get("digest") == digest:
        return before
    name = f"saving {(result.measured_until or 'not begun')[:10]}"
    days = pd.DataFrame(vars(result.series)).assign(**({"on": test.on, "pair": test.pair} if test else {}))
    run = Run(
        name,
        {"stage": "saving", **tags},
        f"The saving of design {result.design}, as it stood on this night.",
        {**parameters, "unit": site.base_unit},
        prefixed("saving", metrics),
        {"days.csv": days.to_csv(index=False).encode()},
    )
    return {
        "baseline_version": frozen.version,
        "runs": {result.design: log.log(run, parent)},
        "digest": digest,
    }
