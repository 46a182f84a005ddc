"""The forecast with its band, the rules behind it, and how good such forecasts have been."""

from __future__ import annotations

from collections import Counter

from ....features.notices import StoredNotice
from ....models.forecasting.records import StoredForecast
from ....models.forecasting.rules import FiredRule, ForecastRule
from ...records.forecast import ForecastSection
from ..blocks import Block, Cell, Folded, Heading, Items, Row, Table, Text
from ..charts import Chart, Mark, Span, scaled
from ..report import Report
from ..ticks import day_number
from ..wording import capitalised
from .rules import forecast_rule, load_scale, membership_charts

_RULES_SHOWN, _SCORES_SHOWN = 3, 14
_SEASON_CODES = (
    "forecast_out_of_season",
    "forecast_season_may_start",
    "forecast_season_start_unknown",
    "forecast_season_contradicted",
)


def forecast_and_accuracy(report: Report) -> list[Block]:
    if not (night := report.document.forecast):
        return []
    forecast = night["forecast"]
    # With no saving to tell of, the forecast has opened the page.
    opening: list[Block] = [Text(forecast_sentence(report, forecast)), forecast_chart(report, night)]
    return [
        *(opening if report.has_outcome else []),
        _origin(report, forecast),
        _steps(report, forecast),
        *_scores(report, night),
        *_contest(report, night),
        *_rules(report, night),
    ]


def forecast_sentence(report: Report, forecast: StoredForecast) -> str:
    say = report.say
    hours = forecast["horizon"]
    ahead = say.count(hours / 24, "day") if hours > 48 and not hours % 24 else say.count(hours, "hour")
    total = say("forecast.sentence", **forecast, ahead=ahead, amount=report.use.amount(forecast["total"]))
    return " ".join([total, *map(say.notice, _season_notices(forecast))])


def _season_notices(forecast: StoredForecast) -> list[StoredNotice]:
    """Those without which the total would mislead."""
    return [notice for notice in forecast["notices"] if notice["code"] in _SEASON_CODES]


def forecast_chart(report: Report, night: ForecastSection) -> Chart:
    say, rate = report.say, load_scale(report)
    steps, recent = night["forecast"]["steps"], night["recent"]
    ahead, past = ([day_number(time) for time in times] for times in (steps["time"], recent["time"]))
    expected, low, high = (
        scaled(each, rate.size) for each in (steps["forecast"], steps["low"], steps["high"])
    )
    if len(ahead) == 1:
        ahead, expected, low, high = [ahead[0], ahead[0] + 1], expected * 2, low * 2, high * 2
    marks = [
        Mark("line", say("terms.measured"), "ink", past, scaled(recent["measured"], rate.size)),
        Mark("line", say("forecast.forecast"), "blue", ahead, expected),
        Mark("band", say("forecast.band", **night["forecast"]), "blue", ahead, high, low),
    ]
    label = say("terms.use_in", unit=rate.unit)
    return Chart(say("forecast.chart"), label, marks, spans=[Span("", ahead[0], ahead[-1])])


def _origin(report: Report, forecast: StoredForecast) -> Text:
    say = report.say
    noun = "hour" if forecast["step"] == "hourly" else "day"
    sources = Counter(forecast["steps"]["weather"])
    weather = say.listing(
        f"{say.word('weathers', name)} ({say.count(n, noun)})" for name, n in sources.items()
    )
    if len(sources) == 1:
        weather = say.word("weathers", *sources)
    sentences = [say("forecast.made", **forecast, weather=weather)]
    if supply_c := forecast["steps"].get("supply_c"):
        sentences.append(say("forecast.supply", lowest=min(supply_c), highest=max(supply_c)))
    return Text(" ".join(sentences))


def _steps(report: Report, forecast: StoredForecast) -> Folded:
    say, rate = report.say, load_scale(report)
    steps, form = forecast["steps"], "time" if forecast["step"] == "hourly" else "date"
    widths = sorted((high - low) / 2 for low, high in zip(steps["low"], steps["high"], strict=True))
    columns = ("forecast", "low", "high")
    rows = [
        [say.date(time, form), *(rate.number(each, widths[len(widths) // 2]) for each in amounts)]
        for time, *amounts in zip(steps["time"], steps["forecast"], steps["low"], steps["high"], strict=True)
    ]
    header = [Cell(say("forecast.from")), *(Cell(say(f"forecast.{name}"), rate.unit) for name in columns)]
    return Folded(say("forecast.table"), [Table(header, rows, ledger=True)])


def _accuracy(report: Report, metrics: dict[str, float]) -> list[str]:
    say, error = report.say, metrics.get("mae")
    shares = say.percent(metrics.get("nmae")), say.percent(metrics.get("bias"), sign="+")
    amount = load_scale(report).number(error, error and error / 10)
    return [amount, *shares, say.percent(metrics.get("coverage"), 0)]


def _accuracy_header(report: Report) -> list[str | Cell]:
    say = report.say
    error = say("forecast.error")
    errors = [Cell(error, load_scale(report).unit), Cell(error, say("forecast.of_use"))]
    return [*errors, say("model.bias"), say("forecast.in_band")]


def _scores(report: Report, night: ForecastSection) -> list[Block]:
    say = report.say
    heading = Heading(say("forecast.recent"))
    if not night["scores"]:
        return [heading, Text(say("forecast.no_scores"))]
    rows: list[Row] = []
    earlier, shown = night["scores"][:-_SCORES_SHOWN], night["scores"][-_SCORES_SHOWN:]
    # With a long horizon, none of the latest forecasts has been metered to its end.
    if all(score["steps"] < score["of_steps"] for score in shown):
        shown = [score for score in earlier if score["steps"] == score["of_steps"]][-_SCORES_SHOWN:] + shown
    for score in reversed(shown):
        note = say("forecast.partly", **score) if score["steps"] < score["of_steps"] else ""
        rows.append([Cell(say.date(score["origin"], "time"), note), *_accuracy(report, score["metrics"])])
    table = Table([say("forecast.made_at"), *_accuracy_header(report)], rows)
    return [heading, Text(f"{say('forecast.scores_are')} {say.notice(night['drift'])}"), table]


def _contest(report: Report, night: ForecastSection) -> list[Block]:
    say = report.say
    if not (contest := night["contest"]):
        return []
    others = night["without_physics"]["entries"] if night["without_physics"] else []
    plain = {entry["kind"]: (entry["metrics"] or {}).get("nmae") for entry in others}
    rank = {kind: place for place, kind in enumerate(contest["ranking"])}
    rows: list[Row] = []
    for entry in sorted(contest["entries"], key=lambda each: rank.get(each["kind"], len(rank))):
        used = entry["kind"] == night["forecast"]["kind"]
        note = say.notice(entry["refusal"]) if entry["refusal"] else say("model.in_use") if used else ""
        name = Cell(capitalised(say.model(entry["kind"])), note, tone="good" if used else "")
        physics = [say.percent(plain.get(entry["kind"]))] if plain else []
        rows.append([name, *_accuracy(report, entry["metrics"] or {}), *physics])
    header = [say("terms.model"), *_accuracy_header(report)]
    header += [Cell(say("model.without_physics"), say("forecast.of_use"))] if plain else []
    sentences = [say("forecast.contest_is", **contest)]
    sentences += [] if "none" in night["forecast"]["steps"]["weather"] else [say("forecast.observed")]
    sentences += [say("forecast.observed_supply")] if "supply_c" in night["forecast"]["steps"] else []
    sentences += [say.notice(night["decision"])] if night["decision"] else []
    return [Heading(say("forecast.contest")), Text(" ".join(sentences)), Table(header, rows)]


def _rules(report: Report, night: ForecastSection) -> list[Block]:
    say = report.say
    if not night["rules"]:
        return []

    def worded(rule: ForecastRule, note: str) -> Cell:
        notes = [say(note, **rule), *([say("forecast.rare")] if rule["rare"] else [])]
        return Cell(forecast_rule(report, rule, night), say.listing(notes))

    # Each network's weights add up to one, so their rules are not ranked against each other.
    networks: dict[str, list[FiredRule]] = {rule["network"]: [] for rule in night["rules"]}
    for rule in sorted(night["forecast"]["rules"], key=lambda rule: -rule["strength"]):
        networks.setdefault(rule["network"], []).append(rule)
    strongest = [rule for rules in networks.values() for rule in rules[:_RULES_SHOWN]]
    every = Items([worded(rule, "forecast.share") for rule in night["rules"]])
    return [
        Heading(say("forecast.rules")),
        *([Text(say("forecast.rules_when_running"))] if _season_notices(night["forecast"]) else []),
        Items([worded(rule, "forecast.strength") for rule in strongest]),
        Folded(say("forecast.all_rules", rules=len(night["rules"])), [every]),
        *membership_charts(report, night["memberships"]),
    ]
