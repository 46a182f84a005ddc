"""What the parties agreed, and the place where they sign."""

from __future__ import annotations

from pathlib import PurePath

from ....models.savings.records.verification import DeclaredSeasons, SeasonDates
from ..blocks import Block, Cell, Facts, Signatures, Text
from ..report import Report
from ..wording import Language, capitalised
from .prices import tariff_in_words
from .switched import schedule_facts

# In the order of the page. A design states those that bear on it.
_FACTS = (
    *("option", "design", "boundary", "measures", "baseline_period", "excluded", "reporting_period"),
    *("baseline_seasons", "reporting_seasons", "season_rule"),
    *("test_period", "schedule", "blocks", "washout", "closures", "weekend", "static_factors", "meter"),
    *("model", "variables", "other_side", "rule", "missing", "tariff", "emission_factor"),
)


def agreed_plan(report: Report) -> list[Block]:
    say, site, result, design = report.say, report.site, report.outcome, report.document.design
    plan, unstated = site.plan, Cell(say("plan.not_stated"), tone="quiet")
    facts: dict[str, str | Cell] = {
        "option": say(f"plan.option_{plan.option}"),
        "design": say.word("designs", design),
        "boundary": plan.boundary or unstated,
        "measures": say.listing(_measures(report)) if site.measures else unstated,
        "static_factors": say.listing(plan.static_factors) if plan.static_factors else unstated,
        "meter": _meter(report),
        **(schedule_facts(report) if design == "switched" else _baseline_facts(report)),
        **_rates(report),
    }
    if design != "before_after":
        facts["rule"] = say(f"{report.wording}.rule", confidence=result.confidence)
    version, table = report.document.audit["baseline_version"], "switched" if design == "switched" else "plan"
    frozen = say(f"{table}.frozen" if version else f"{table}.not_frozen", version=version)
    statement = say("plan.statement_provisional" if result.provisional else "plan.statement")
    return [
        Facts([(say(f"plan.{name}"), facts[name]) for name in _FACTS if facts.get(name)]),
        Text(f"{frozen} {say('plan.standards')}", "muted"),
        Signatures(
            statement,
            [(say("plan.client"), plan.client or ""), (say("plan.contractor"), plan.contractor or "")],
            [say(f"plan.{blank}") for blank in ("name", "signature", "date")],
        ),
    ]


def _baseline_facts(report: Report) -> dict[str, str]:
    say, result = report.say, report.result
    periods = {
        "baseline_period": say.period(*result.baseline_period),
        "reporting_period": say.period(*result.reporting_period),
    }
    if report.document.design == "losses":
        return periods
    side = report.document.audit["settings"].get("network", {}).get("measure_side")
    return (
        periods
        | _season_facts(result.heating_season, say)
        | {
            "excluded": _periods(result.baseline_excluded, say),
            "closures": _periods([*result.closures, *result.late_closures], say),
            "weekend": "" if result.weekend is None else say.listing(map(say.weekday, result.weekend)),
            "model": say("plan.model_is", model=result.model, resolution=result.resolution),
            "variables": capitalised(say.listing(map(say.column, ["temperature", *result.factors["used"]]))),
            "other_side": say(f"plan.measure_on_{side}") if side else "",
            "rule": say("plan.rule_is", kind=result.interval_kind, confidence=result.confidence),
            "missing": say.word("missing_rules", result.missing_rule),
        }
    )


def _season_facts(seasons: DeclaredSeasons | None, say: Language) -> dict[str, str]:
    if seasons is None:
        return {}

    def listed(period: list[SeasonDates]) -> str:
        return "; ".join(
            say(
                "plan.season" if each.own_dates else "plan.usual_season",
                dates=say.period(each.first, each.last),
                days=each.days,
            )
            for each in period
        )

    return {
        "baseline_seasons": listed(seasons.baseline),
        "reporting_seasons": listed(seasons.reporting),
        "season_rule": say("plan.season_only" if seasons.season_only else "plan.season_as_factor"),
    }


def _periods(periods: list[tuple[str, str]], say: Language) -> str:
    return "; ".join(say.period(*period) for period in periods)


def _measures(report: Report) -> list[str]:
    return [
        report.say("plan.installed", **vars(measure)) if measure.installed else measure.name
        for measure in report.site.measures
    ]


def _meter(report: Report) -> Cell:
    say, site, meter = report.say, report.site, report.site.meter
    accuracy = say("plan.accuracy", **vars(meter)) if meter.accuracy else say("plan.no_accuracy")
    if report.document.design == "switched":
        accuracy = say("switched.accuracy")
    parts = [say.name("commodities", site.commodity), meter.name, accuracy]
    source = say("plan.source", file=PurePath(meter.file).name, zone=site.timezone)
    return Cell(say.listing(filter(None, parts)), source)


def _rates(report: Report) -> dict[str, str]:
    """In the units that the contract states them in."""
    say, settings, rates = report.say, report.document.audit["settings"], {}
    if tariff := settings.get("tariff"):
        rates["tariff"] = tariff_in_words(report, tariff)
    if factor := settings.get("emission_factor"):
        rates["emission_factor"] = say("plan.emits", kg=say.figure(factor["kg_co2"], 9), per=factor["per"])
    return rates
