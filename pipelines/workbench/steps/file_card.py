"""What is shown of one file: its chart and facts, the reader's doubts, and the answers so far."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd
from shiny.ui import Tag, TagAttrs, TagChild, tags

from ....features.errors import InputError
from ....features.grid import DAY, HOUR
from ....features.notices import Notice
from ....features.records import as_json
from ...ingest.advice import Trial
from ...ingest.doubts import Attempt, Doubt
from ...reports.blocks import Block, Cell, Facts, Folded, Items
from ...reports.charts import Chart, Mark
from ...reports.scales import use_scale
from ...reports.series import stepped
from ...reports.ticks import day_number
from ...reports.wording import SPACE, Language, catalogue
from ..files import FileRole, Series, Upload, by_day
from ..parts import action, blocks, choice, field, refusal_in_words, unbound, without_flags

# Their candidates are only the usual values.
_OPEN_ENDED = ("unit", "heating_value", "timezone")
# Their candidates differ in their total alone.
_SCALES = ("unit", "heating_value")


def file_names(upload: Upload, say: Language) -> Tag:
    """Of several, each can be taken away."""
    if len(upload.files) == 1:
        simulated = tags.span(say("page.simulated_tag"), class_="tag") if upload.simulated else None
        return tags.p(upload.files[0].name, simulated, class_="file-name")
    chips = [
        _chip(file.name, "remove_file", {"role": upload.role, "name": file.name}, say)
        for file in upload.files
    ]
    return tags.p(chips, class_="file-name answers")


def add_or_replace(offer: Upload, say: Language) -> Tag:
    """Asks what is to become of files that were dropped on others."""
    question = say("app.offer", files=", ".join(file.name for file in offer.files))
    buttons = [
        action(say(f"app.offer_{each}"), "settle_offer", {"role": offer.role, "choice": each})
        for each in ("add", "replace", "cancel")
    ]
    return tags.div(question, tags.div(buttons, class_="fields"), class_="banner offer", role="alert")


def summary(series: Series, attempt: Attempt, say: Language) -> TagChild:
    """The chart, the unit, the zone, the total, and the notices that are not among the doubts."""
    values, decisions = series.values.dropna(), series.readings.decisions
    if values.empty:
        return tags.p(say("app.no_values"), class_="fault")
    unit = say.word("units", decisions.get("unit", ""))
    facts: list[tuple[str, str | Cell]] = [
        (say("app.dates"), _span(values, say)),
        (say("app.readings"), _extent(values, say)),
        (say("app.column"), ", ".join(filter(None, (decisions.get("sum") or decisions.get("column"), unit)))),
        (say("app.timezone"), series.zone),
        (
            say("app.mean" if series.upload.role == "weather" else "terms.total"),
            _amount(values, series.unit, say),
        ),
    ]
    # The zone has its own line below the files.
    asked = [doubt.guess for doubt in attempt.doubts]
    notices = [each for each in series.notices if each not in asked and each.code != "timezone_assumed"]
    content: list[Block] = [_chart(series.daily, series.upload.role, series.unit, say), Facts(facts)]
    if warnings := [_notice(each, say) for each in notices if each.level == "warning"]:
        content.append(Items(warnings))
    if notes := [_notice(each, say) for each in notices if each.level == "info"]:
        content.append(Folded(say("app.notes", count=len(notes)), [Items(notes)]))
    return blocks(say, content)


def doubts(attempt: Attempt, role: FileRole, say: Language, shorten: Callable[[str], str]) -> TagChild:
    """A guess that is only noted is folded away. `shorten` takes the server's paths out of a message."""
    shown = []
    for doubt in attempt.doubts:
        question = say.word("app_questions", doubt.option)
        refusal = refusal_in_words(shorten(attempt.refusal or ""), say)
        cause = without_flags(say.notice(doubt.guess)) if doubt.guess else refusal
        # With no candidate that fits, the refusal stands above as a fault.
        is_told = doubt.guess or any(each.fits for each in doubt.trials)
        why = tags.p(cause, class_="muted") if is_told else None
        is_open = not doubt.guess or doubt.guess.level == "warning"
        body = _choices(doubt, role, say, shorten)
        shown.append(tags.details(tags.summary(question), why, body, open=is_open, class_="doubt"))
    return shown


def answers(upload: Upload, profile_url: str | None, say: Language) -> TagChild:
    """Each can be taken back, and any setting of the reader can be given."""
    given = upload.options.model_dump(exclude_defaults=True)
    items: list[TagChild] = []
    for option, value in given.items():
        text = value["name"] if option == "profile" else _label(option, value, say)
        text = f"{say.word('app_options', option)}: {text}"
        items.append(_chip(text, "answer", {"role": upload.role, "option": option}, say))
    if profile_url:
        items.append(tags.a(say("app.save_profile"), href=profile_url, download=True))
    # The reader's messages name a setting by its key.
    labels = catalogue(say.code)["app_options"]
    names = [(key, f"{label} ({key})") for key, label in labels.items() if key != "profile"]
    setting = field(say("app.setting"), unbound(choice(names, name="option", id=f"{upload.role}-option")))
    form = _typed_answer(upload.role, None, say("app.value"), say, setting)
    more = tags.details(
        tags.summary(say("app.overrule")), form, tags.p(say("app.overrule_hint"), class_="muted")
    )
    return [tags.p(items, class_="answers") if items else None, more]


def _chip(text: str, undoing: str, values: dict[str, str], say: Language) -> Tag:
    undo = action("×", undoing, values, aria_label=say("app.take_back", answer=text), class_="link")
    return tags.span(text, undo, class_="answer")


def _choices(doubt: Doubt, role: FileRole, say: Language, shorten: Callable[[str], str]) -> TagChild:
    """Those that give no plausible series are offered only if none does."""
    trials = [each for each in doubt.trials if each.fits] or doubt.trials

    def button(candidate: str | bool) -> Tag:
        values = {"role": role, "option": doubt.option, "value": candidate}
        return action(_label(doubt.option, candidate, say), "answer", values)

    cards = [
        tags.div(button(each.candidate), _preview(each, doubt.option, role, say, shorten)) for each in trials
    ]
    others = [each.candidate for each in doubt.trials if each not in trials] + list(doubt.untried)
    parts: list[TagChild] = [tags.div(cards, class_="candidates")]
    if others:
        listed = choice([(str(each), _label(doubt.option, each, say)) for each in others], name="value")
        parts.append(_form(role, doubt.option, say, field(say("app.other_candidates"), unbound(listed))))
    if doubt.option in _OPEN_ENDED:
        parts.append(_typed_answer(role, doubt.option, say("app.another"), say))
    return parts


def _typed_answer(role: FileRole, option: str | None, label: str, say: Language, *before: Tag) -> Tag:
    box = tags.input(type="text", name="value", id=f"{role}-{option or 'any'}-value", autocomplete="off")
    return _form(role, option, say, *before, field(label, unbound(box)))


def _form(role: FileRole, option: str | None, say: Language, *fields: Tag) -> Tag:
    data: TagAttrs = {"data-submit": "answer", "data-role": role, "data-option": option, "data-typed": "yes"}
    return tags.form(data, *fields, tags.button(say("app.apply")), class_="fields")


def _preview(
    trial: Trial, option: str, role: FileRole, say: Language, shorten: Callable[[str], str]
) -> TagChild:
    if trial.fault:
        return tags.small(without_flags(shorten(trial.fault)))
    needs = tags.small(say("app.also_needs", option=trial.needs)) if trial.needs else None
    if (values := trial.values) is None or values.empty:
        return needs or tags.small(say("app.no_values"))
    unit = ("m3" if values.name == "volume_m3" else "kWh", 1.0)
    if option in _SCALES and not trial.needs:
        return tags.b(_amount(values, unit, say))
    try:
        chart = blocks(say, [_chart(by_day(values), role, unit, say)])
    except InputError:
        chart = None
    # Until the unit is known, a total would only be a guess.
    amount = None if trial.needs else tags.b(_amount(values, unit, say))
    return [chart, amount, tags.small(_span(values, say)), tags.small(_extent(values, say)), needs]


def _label(option: str, value: object, say: Language) -> str:
    """A column or a meter keeps its own name."""
    if option in ("date_order", "decimal", "counter", "label"):
        return str(catalogue(say.code)["app_answers"].get(str(value), value))
    if option == "unit":
        return say.word("units", str(value))
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _chart(daily: pd.Series, role: FileRole, unit: tuple[str, float], say: Language) -> Chart:
    is_air = role == "weather"
    label = "°C" if is_air else use_scale(say, *unit, per="day").unit
    edges = zip(daily.index.left, daily.index.right, strict=True)
    days = [day_number(edge.isoformat()) for pair in edges for edge in pair]
    levels = stepped(as_json((daily / (1 if is_air else unit[1])).tolist()))
    mark = Mark("line", "", "orange" if is_air else "blue", days, levels)
    return Chart(say(f"app.{role}_chart"), label, [mark], low=True)


def _span(values: pd.Series, say: Language) -> str:
    last = values.index.right[-1] - pd.Timedelta(seconds=1)
    return say.period(f"{values.index.left[0]:%Y-%m-%d}", f"{last:%Y-%m-%d}")


def _extent(values: pd.Series, say: Language) -> str:
    step = values.index.length.median()
    if step < HOUR:
        length = say("app.minutes", minutes=step.total_seconds() / 60)
    else:
        length = say.count(step / HOUR, "hour") if step < DAY - HOUR else say.count(round(step / DAY), "day")
    return say("app.extent", count=len(values), length=length)


def _amount(values: pd.Series, unit: tuple[str, float], say: Language) -> str:
    """The total use, or the mean temperature."""
    if values.name == "temperature":
        return f"{say.number(values.mean(), 1)}{SPACE}°C"
    return use_scale(say, *unit).agreed(values.sum())


def _notice(notice: Notice, say: Language) -> Cell:
    return Cell(
        without_flags(say.notice(notice)), say.period(notice.first, notice.last) if notice.first else ""
    )
