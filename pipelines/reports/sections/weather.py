"""Use against temperature, and the saving in a typical year and at the peaks."""

from __future__ import annotations

from ..blocks import Block, Facts, Heading, Text
from ..charts import Chart, Colour, Mark
from ..report import Report
from ..scales import half_width, percent_scale
from ..series import Stretches, gather


def use_and_weather(report: Report) -> list[Block]:
    return [_scatter(report), *_normalised(report), *_indoor(report), *_peak(report)]


def _scatter(report: Report) -> Chart:
    say, result, marks = report.say, report.result, []
    bills = result.resolution == "billing"
    periods: list[tuple[str, Stretches, Colour]] = [
        ("before", gather(result.baseline_series, report.use.size), "orange"),
        ("after", gather(result.series, report.use.size), "blue"),
    ]
    for name, days, colour in periods:
        known = [(x, y) for x, y in zip(days.temperature, days.measured, strict=True) if x is not None]
        points = [x for x, _ in known], [y for _, y in known]
        marks.append(Mark("rings" if bills else "dots", say(f"weather.{name}"), colour, *points))
    caption = say("weather.chart_bills" if bills else "weather.chart_days")
    return Chart(caption, say("terms.use_in", unit=report.per["day"].unit), marks, say("weather.outdoor"))


def _normalised(report: Report) -> list[Block]:
    say, use, year = report.say, report.use, report.result.normalised
    if not year:
        return []
    within = half_width(year.interval)
    share = percent_scale(say).amount(year.savings_fraction, within / (abs(year.baseline) or 1))
    facts = [
        (say("weather.typical_before"), use.amount(year.baseline, within)),
        (say("weather.typical_after"), use.amount(year.reporting, within)),
        (say("weather.typical_saving"), f"{use.amount(year.savings, within)} ({share})"),
        (say("terms.interval", **vars(report.result)), use.between(year.interval)),
    ]
    sentence = say("weather.normalised_is", **vars(year))
    return [Heading(say("weather.normalised")), Text(sentence), Facts(facts)]


def _indoor(report: Report) -> list[Block]:
    say, rooms = report.say, report.result.indoor
    if not rooms:
        return []
    sentence = say("weather.indoor_is", **vars(rooms))
    if rooms.savings > 0:
        amount = report.use.amount(rooms.savings, rooms.savings)
        is_part = rooms.savings < (report.result.savings or 0)
        sentence += " " + say("weather.indoor_saved" if is_part else "weather.indoor_lowered", amount=amount)
    return [Heading(say("weather.indoor")), Text(sentence)]


def _peak(report: Report) -> list[Block]:
    say, peak, rate = report.say, report.result.peak_demand, report.per["hour"]
    if not peak:
        return []
    within = half_width(peak.interval)
    highest = f"{rate.amount(peak.highest_measured)} ({say.date(peak.highest_measured_time, 'time')})"
    facts = [
        (say("terms.baseline"), rate.amount(peak.baseline, within)),
        (say("terms.measured"), rate.amount(peak.measured, within)),
        (say("weather.peak_saving"), rate.give_or_take(peak.savings, peak.interval)),
        (say("weather.highest_before"), rate.amount(peak.highest_in_baseline_period)),
        (say("weather.highest_after"), highest),
    ]
    return [Heading(say("weather.peak")), Text(say("weather.peak_is", **vars(peak))), Facts(facts)]
