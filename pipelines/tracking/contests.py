"""Logs each contest as one run a model, and registers its winner. A design's saving is a run too."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
from matplotlib.dates import ConciseDateFormatter

from ...models.forecasting import Contest, Forecaster
from ...models.savings import Baseline
from ...models.savings.records.design import DesignSavings
from ..files import digest_of
from ..records.audit_trail import LoggedModel
from ..reports.figures import BLUE, INK, membership_chart, new_chart, to_png
from ..settings import Site
from ..site.forecasting import ForecastNight, package_of
from ..site.frozen import Frozen, FrozenBaseline
from .site_log import Run, SiteLog


def log_baseline(
    log: SiteLog, site: Site, frozen: FrozenBaseline, logged_runs: Mapping[str, str]
) -> LoggedModel:
    """Gives the run ids, and the registry's name and version. With `logged_runs` it only registers again."""
    number, model = frozen.version, frozen.model
    runs = dict(logged_runs) or _log_baselines(log, site, model, number, "with" if frozen.physics else None)
    if frozen.without_physics and not logged_runs:
        runs |= _log_baselines(log, site, frozen.without_physics, number, "without")
    reason, period = frozen.history[-1]["reason"] or "", "..".join(model.plan.period)
    about = f"Baseline {number} of {site.name}, fitted on {period}. {reason}".strip()
    package = package_of("baseline", site, model.to_dict(), frozen.physics)
    version = log.register("baseline", runs[model.plan.model], package, model.plan.model, about)
    return {
        "baseline_version": number,
        "runs": runs,
        "model": log.model_name("baseline"),
        "version": version,
        "carries_code": True,
    }


def log_forecaster(
    log: SiteLog, site: Site, night: ForecastNight, logged_runs: Mapping[str, str]
) -> LoggedModel:
    """The `logged_runs` of the last contest stay on record until the next one."""
    assert night.package is not None
    runs, physics = dict(logged_runs), "with" if night.package["network"] else None
    forecaster = Forecaster.from_dict(night.package["model"])
    if night.contest:
        runs = _log_forecasters(log, site, night.contest, physics, forecaster.kind)
    if night.contest_without_physics:
        runs |= _log_forecasters(log, site, night.contest_without_physics, "without", None)
    latest = night.state["scores"][-1]["metrics"] if night.state["scores"] else {}
    rules = "\n".join(rule["text"] for rule in forecaster.rules(unit=site.base_unit))
    artifacts = {"rules.txt": rules.encode()} if rules else {}
    # Every report draws the memberships. Here they cost a chart each, so they come with a contest only.
    for number, premise in enumerate(forecaster.memberships() if night.contest else [], 1):
        artifacts[f"memberships_{number}.png"] = to_png(membership_chart(premise, site.base_unit))
    day = f"{pd.Timestamp(forecaster.trained_until):%Y-%m-%d}"
    tags = {"model": forecaster.kind, "role": "refit"}
    metrics = {f"last_issued_{name}": value for name, value in latest.items()}
    run = Run(f"champion refit · {forecaster.kind} · {day}", tags, forecaster.parameters, metrics, artifacts)
    runs["refit"] = log.log("forecast", run)
    about = f"{forecaster.kind} for {site.name}, trained on readings until {day}."
    version = log.register("forecast", runs["refit"], night.package, forecaster.kind, about)
    return {
        "forecaster_version": night.state["version"],
        "runs": runs,
        "model": log.model_name("forecast"),
        "version": version,
        "carries_code": True,
    }


def log_saving(
    log: SiteLog, site: Site, frozen: Frozen, result: DesignSavings, before: LoggedModel | None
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
    name = f"{result.design} {frozen.version} · {result.measured_until or 'not begun'}"
    days = pd.DataFrame(vars(result.series)).assign(**({"on": test.on, "pair": test.pair} if test else {}))
    run = Run(
        name,
        tags,
        {**parameters, "unit": site.base_unit},
        metrics,
        {"days.csv": days.to_csv(index=False).encode()},
    )
    return {
        "baseline_version": frozen.version,
        "runs": {result.design: log.log("saving", run)},
        "digest": digest,
    }


def _log_baselines(
    log: SiteLog, site: Site, baseline: Baseline, number: int, physics: str | None
) -> dict[str, str]:
    runs, history = {}, baseline.history
    period = {"period": "..".join(baseline.plan.period), "resolution": baseline.plan.resolution}
    for name, entry in baseline.contest.items():
        label = f"{name} without physics" if physics == "without" else name
        tags = _tags(name, physics, winner=name == baseline.plan.model and physics != "without")
        artifacts = {}
        if entry.refused:
            tags["refused"] = entry.refused.message
        if entry.predictions is not None:
            dates = history.index.normalize()
            per_day = entry.predictions.groupby(dates).sum().div(history["days"].groupby(dates).sum(), axis=0)
            title = f"{label}, on held-out blocks"
            artifacts = _plot(title, per_day, f"{site.base_unit} per day", log.simulated)
        run = Run(
            f"{label} · baseline {number}", tags, {**period, **entry.parameters}, entry.metrics, artifacts
        )
        runs[label] = log.log("baseline", run)
    return runs


def _log_forecasters(
    log: SiteLog, site: Site, contest: Contest, physics: str | None, winner: str | None
) -> dict[str, str]:
    runs, day = {}, f"{contest.test_end:%Y-%m-%d}"
    period: dict[str, str | float] = {
        "test_start": f"{contest.test_start:%Y-%m-%d}",
        "test_end": day,
        "horizon_hours": contest.horizon,
    }
    for kind, entry in contest.entries.items():
        label = f"{kind} without physics" if physics == "without" else kind
        tags, artifacts = _tags(kind, physics, winner=kind == winner), {}
        if entry.refusal:
            tags["refused"] = entry.refusal.message
        if entry.frame is not None:
            step = "hour" if entry.frame.index[1] - entry.frame.index[0] <= pd.Timedelta(hours=1) else "day"
            shown = entry.frame[["actual", "forecast"]].set_axis(["measured", "predicted"], axis=1)
            title = f"{label}, up to {contest.horizon} h ahead"
            artifacts = _plot(title, shown, f"{site.base_unit} per {step}", log.simulated)
        run = Run(f"{label} · forecast {day}", tags, {**period, **entry.parameters}, entry.metrics, artifacts)
        runs[label] = log.log("forecast", run)
    return runs


def _tags(model: str, physics: str | None, winner: bool) -> dict[str, str]:
    tags = {"model": model, "role": "winner" if winner else "contestant"}
    return tags | ({"physics": physics} if physics else {})


def _plot(title: str, frame: pd.DataFrame, unit: str, simulated: bool) -> dict[str, bytes]:
    """Every run names its plot alike, so that the UI's comparison shows them side by side."""
    figure, axes = new_chart("Date", unit)
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.12, right=0.98, bottom=0.16, top=0.9)
    for column, colour in (("measured", INK), ("predicted", BLUE)):
        axes.plot(frame.index.tz_localize(None), frame[column], color=colour, linewidth=0.9, label=column)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
    axes.set_title(title + (" (simulated data)" if simulated else ""), loc="left", fontsize=10)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, frameon=False, fontsize=9)
    return {"out_of_sample.png": to_png(figure)}
