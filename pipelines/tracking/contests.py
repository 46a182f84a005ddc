"""Logs each contest as a parent run with a child for each model, and registers the model in use."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from matplotlib.dates import ConciseDateFormatter

from ...models.forecasting import Contest, Forecaster
from ...models.savings import Baseline
from ..records.audit_trail import InputTrail, LoggedModel
from ..reports.figures import BLUE, INK, membership_chart, new_chart, to_png
from ..settings import Site
from ..site.datasets import WEATHER
from ..site.forecasting import ForecastNight, package_of
from ..site.frozen import FrozenBaseline
from .comparison import CHART, TABLE, Comparison, Contestant, label_of, plain
from .scores import in_percent, prefixed
from .site_log import Run, SiteLog

Inputs = Mapping[str, InputTrail]
_PLOT = "out_of_sample.png"


def baseline_seconds(fitted: FrozenBaseline) -> dict[str, float]:
    """Each model's training time, by its label. Only a baseline that was just fitted knows it."""
    return {
        label_of(name, physics): seconds
        for baseline, physics in _baselines(fitted)
        for name, seconds in baseline.training_seconds.items()
    }


def log_baseline(
    log: SiteLog, site: Site, frozen: FrozenBaseline, inputs: Inputs, seconds: Mapping[str, float]
) -> LoggedModel:
    """Gives the run ids, and the registry's name and version."""
    number, model = frozen.version, frozen.model
    reason, period = frozen.history[-1]["reason"] or "", "..".join(model.plan.period)
    contestants = [
        each
        for baseline, physics in _baselines(frozen)
        for each in _baseline_contestants(baseline, physics, seconds, site.base_unit, log.simulated)
    ]
    details = model.frozen.model
    why = details.reason["message"]
    if model.plan.model == "auto":
        members = {name: entry.weight for name, entry in model.contest.items() if name != "auto"}
        why += " It is made of {}.".format(", ".join(f"{w:.0%} {name}" for name, w in members.items() if w))
    why += " The other models are scored for comparison, and cannot replace it."
    test = f"Each model predicted blocks of {period} that it had not seen, in {details.folds} folds."
    comparison = Comparison("baseline", f"baseline {number}", contestants, why, test, log.simulated)
    runs = _log_contest(log, comparison, {"period": period, "resolution": model.plan.resolution}, inputs)
    about = f"Baseline {number} of {site.name}, fitted on {period}. {reason}".strip()
    package = package_of("baseline", site, model.to_dict(), frozen.physics)
    version = log.register("baseline", runs[model.plan.model], package, model.plan.model, about)
    return {"baseline_version": number, "runs": runs, "model": log.model_name("baseline"), "version": version}


def log_forecaster(
    log: SiteLog, site: Site, night: ForecastNight, inputs: Inputs, before: LoggedModel | None, parent: str
) -> LoggedModel:
    """The refit goes under `parent`. The runs of the last contest stay on record until the next one."""
    assert night.package is not None
    runs, forecaster = dict(before["runs"] if before else {}), Forecaster.from_dict(night.package["model"])
    if night.contest:
        runs = _log_forecast_contest(log, site, night, night.contest, inputs)
    waiting = {each["origin"] for each in night.state["unscored"]}
    latest = next((x["metrics"] for x in reversed(night.state["scores"]) if x["origin"] not in waiting), {})
    rules = "\n".join(rule["text"] for rule in forecaster.rules(unit=site.base_unit))
    artifacts = {"rules.txt": rules.encode()} if rules else {}
    # Every report draws the memberships. Here they cost a chart each, so they come with a contest only.
    for number, premise in enumerate(forecaster.memberships() if night.contest else [], 1):
        artifacts[f"memberships_{number}.png"] = to_png(membership_chart(premise, site.base_unit))
    day = f"{pd.Timestamp(forecaster.trained_until):%Y-%m-%d}"
    about = f"{forecaster.kind} for {site.name}, trained on readings until {day}."
    refit = Run(
        f"refit {day}",
        {"stage": "forecast", "model": forecaster.kind, "role": "refit"},
        plain(about),
        forecaster.parameters,
        prefixed("forecast_last_issued", latest),
        artifacts,
        inputs,
        night.refit_seconds,
    )
    runs["refit"] = log.log(refit, parent)
    version = log.register("forecast", runs["refit"], night.package, forecaster.kind, about)
    return {
        "forecaster_version": night.state["version"],
        "runs": runs,
        "model": log.model_name("forecast"),
        "version": version,
    }


def _log_forecast_contest(
    log: SiteLog, site: Site, night: ForecastNight, contest: Contest, inputs: Inputs
) -> dict[str, str]:
    held: Sequence[tuple[Contest, str | None]] = [(contest, None)]
    if night.contest_without_physics:
        held = [(contest, "with"), (night.contest_without_physics, "without")]
    winner, decision = night.state["kind"], night.state["decision"]
    contestants = [
        each
        for result, physics in held
        for each in _forecast_contestants(result, physics, winner, site.base_unit, log.simulated)
    ]
    why = decision["message"] if decision else f"{winner} is named in the project file."
    if night.contest_without_physics:
        why += " The models without physics are scored for comparison, and cannot win."
    start, end = (f"{moment:%Y-%m-%d}" for moment in (contest.test_start, contest.test_end))
    test = (
        f"Each model was trained on the readings before {start}, and then forecast {contest.horizon} h ahead "
        f"until {end}."
    )
    if WEATHER in inputs:
        test += " The weather was the observed one, so real forecasts will be less accurate."
    comparison = Comparison("forecast", f"forecast {end}", contestants, why, test, log.simulated)
    period: dict[str, str | float] = {"test_start": start, "test_end": end, "horizon_hours": contest.horizon}
    return _log_contest(log, comparison, period, inputs)


def _log_contest(
    log: SiteLog, comparison: Comparison, period: Mapping[str, str | float], inputs: Inputs
) -> dict[str, str]:
    stage, winner = comparison.stage, comparison.winner
    # A stage of its own keeps the parent out of any search for a stage's models.
    tags = {"stage": "contest", "role": "contest", "contest": stage, "model": winner.kind if winner else ""}
    # A blend's time is that of its members.
    times = [each.seconds for each in comparison.contestants if each.seconds and each.kind != "auto"]
    parent = Run(
        comparison.name,
        tags,
        comparison.description(),
        period,
        in_percent(stage, winner.metrics) if winner else {},
        {CHART: comparison.chart(), TABLE: comparison.table()},
        inputs,
        sum(times) or None,
        picture=CHART,
    )
    runs = {}
    with log.running(parent) as parent_id:
        for each in comparison.contestants:
            tags = {"stage": stage, "model": each.kind, "role": "winner" if each.won else "contestant"}
            extra = {"physics": each.physics, "refused": each.refused, "mlflow.runColor": each.colour}
            child = Run(
                each.name,
                tags | {name: value for name, value in extra.items() if value},
                comparison.description_of(each),
                {**period, **each.parameters},
                prefixed(stage, each.metrics) | in_percent(stage, each.metrics),
                # Every run names its plot alike, so that the UI's comparison shows them side by side.
                {_PLOT: each.plot} if each.plot else {},
                inputs,
                each.seconds,
                picture=_PLOT if each.plot else None,
            )
            runs[each.label] = log.log(child, parent_id)
    log.show_contest(stage, runs.values())
    return runs


def _baselines(frozen: FrozenBaseline) -> list[tuple[Baseline, str | None]]:
    if frozen.without_physics:
        return [(frozen.model, "with"), (frozen.without_physics, "without")]
    return [(frozen.model, None)]


def _baseline_contestants(
    baseline: Baseline, physics: str | None, seconds: Mapping[str, float], unit: str, simulated: bool
) -> Iterator[Contestant]:
    history = baseline.history
    dates = history.index.normalize()
    for name, entry in baseline.contest.items():
        label, plot = label_of(name, physics), None
        if entry.predictions is not None:
            per_day = entry.predictions.groupby(dates).sum().div(history["days"].groupby(dates).sum(), axis=0)
            plot = _plot(f"{label}, on held-out blocks", per_day, f"{unit} per day", simulated)
        yield Contestant(
            kind=name,
            physics=physics,
            won=name == baseline.plan.model and physics != "without",
            metrics=entry.metrics,
            parameters=entry.parameters,
            seconds=seconds.get(label),
            refused=entry.refused.message if entry.refused else None,
            plot=plot,
        )


def _forecast_contestants(
    contest: Contest, physics: str | None, winner: str, unit: str, simulated: bool
) -> Iterator[Contestant]:
    for kind, entry in contest.entries.items():
        plot = None
        if entry.frame is not None:
            step = "hour" if entry.frame.index[1] - entry.frame.index[0] <= pd.Timedelta(hours=1) else "day"
            shown = entry.frame[["actual", "forecast"]].set_axis(["measured", "predicted"], axis=1)
            title = f"{label_of(kind, physics)}, up to {contest.horizon} h ahead"
            plot = _plot(title, shown, f"{unit} per {step}", simulated)
        yield Contestant(
            kind=kind,
            physics=physics,
            won=kind == winner and physics != "without",
            metrics=entry.metrics,
            parameters=entry.parameters,
            seconds=entry.training_seconds,
            refused=entry.refusal.message if entry.refusal else None,
            plot=plot,
        )


def _plot(title: str, frame: pd.DataFrame, unit: str, simulated: bool) -> bytes:
    figure, axes = new_chart("Date", unit)
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.12, right=0.98, bottom=0.16, top=0.9)
    for column, colour in (("measured", INK), ("predicted", BLUE)):
        axes.plot(frame.index.tz_localize(None), frame[column], color=colour, linewidth=0.9, label=column)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
    axes.set_title(title + (" (simulated data)" if simulated else ""), loc="left", fontsize=10)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, frameon=False, fontsize=9)
    return to_png(figure)
