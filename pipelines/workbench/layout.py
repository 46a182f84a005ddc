"""The page as it opens. The steps fill its empty places."""

from __future__ import annotations

import re
import zoneinfo
from typing import Any, cast, get_args

from shiny import ui
from shiny.ui import Tag, TagChild, tags
from starlette.requests import Request

from ..ingest import limits
from ..languages import languages, workbench_wording
from ..reports.wording import Language
from ..settings.site import Commodity
from .entries import SHARE
from .files import ROLES, FileRole
from .parts import action, choice, field, phrase

_FOR_SHINY = "<!-- Shiny -->"
_STEPS = ("files", "look", "result", "save")
AMOUNT_UNITS = ("kWh", "MWh", "GJ", "Gcal", "therm", "m3")
_STYLES = ("reports/style.css", "reports/report.css", "static/workbench.css")
_SCRIPTS = ("plotly/plotly.min.js", "static/workbench.js")


def workbench_languages() -> list[str]:
    return [code for code in languages() if workbench_wording(code).is_file()]


def page(request: Request) -> Any:
    """In the first of the browser's languages that the workbench has, or else in English.

    Shiny keeps the type of a whole document private.
    """
    asked = [each.strip()[:2].lower() for each in request.headers.get("accept-language", "").split(",")]
    say = Language(next((code for code in asked if code in workbench_languages()), "en"))
    head = tags.head(
        tags.meta(charset="utf-8"),
        ui.HTML(_FOR_SHINY),
        tags.title("meterproof"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.link(rel="icon", href="data:,"),
        [tags.link(rel="stylesheet", href=path) for path in _STYLES],
        [tags.script(src=path, defer=True) for path in _SCRIPTS],
    )
    bodies = (_files(say), _look(say), _result(say), _save(say))
    sections = [_section(say, *each) for each in enumerate(bodies)]
    closed = tags.p(phrase(say, "app.closed"), id="closed", class_="fault", role="alert", hidden=True)
    main = tags.main(sections, tags.footer(phrase(say, "app.private"), class_="muted"))
    body = tags.body(_header(say), closed, main, data_largest_file=str(limits.MAX_FILE_BYTES))
    document = f"<!doctype html>\n{tags.html(head, body, lang=say.code)}"
    return ui.page_html(document, deps_replace_pattern=_FOR_SHINY)


def inline_scripts() -> list[str]:
    """Those that Shiny puts into every page."""
    head = ui.page_html(_FOR_SHINY, deps_replace_pattern=_FOR_SHINY).render()["html"]
    return re.findall(r"<script>(.*?)</script>", head, re.DOTALL)


def _header(say: Language) -> Tag:
    links = [
        tags.a(tags.b(number), " ", phrase(say, f"app.{step}_short"), href=f"#{step}")
        for number, step in enumerate(_STEPS, 1)
    ]
    names = [(code, Language(code)("app.own_name")) for code in workbench_languages()]
    return tags.header(
        tags.h1("meterproof"),
        tags.nav(links),
        ui.output_ui("simulated"),
        ui.output_ui("progress", role="status"),
        field(phrase(say, "app.language"), choice(names, say.code, id="language")),
    )


def _section(say: Language, place: int, body: list[TagChild]) -> Tag:
    step = _STEPS[place]
    title = tags.h2(tags.span(place + 1), " ", tags.strong(phrase(say, f"app.{step}_title")))
    if place:
        hint = tags.p(phrase(say, f"app.{step}_later"), class_="muted later")
        body = [hint, tags.div(body, class_="step")]
    return tags.section(title, body, id=step)


def _text(say: Language, name: str, example: str = "", **attributes: str) -> Tag:
    """Shiny is sent the text when the field is left, or on Enter."""
    box = tags.input(dict(attributes), id=name, type="text", placeholder=example, autocomplete="off")
    box.attrs["data-update-on"] = "blur"
    return field(phrase(say, f"app.{name}"), box)


def _named(say: Language, name: str, keys: dict[str, str]) -> Tag:
    """A list whose labels follow the language. `keys` has each value's key in the catalogue."""
    options = [
        tags.option(say.word(*key.split(".")), value=value, data_say=key) for value, key in keys.items()
    ]
    return field(phrase(say, f"app.{name}"), tags.select(options, id=name))


def _files(say: Language) -> list[TagChild]:
    commodities = {"": "app.from_file"} | {name: f"commodities.{name}" for name in get_args(Commodity)}
    zones = sorted(name for name in zoneinfo.available_timezones() if "/" in name and name[:4] != "Etc/")
    return [
        tags.p(phrase(say, "app.files_lead"), " ", action(phrase(say, "app.example"), "example")),
        tags.div([_file(say, role) for role in ROLES], class_="pair"),
        tags.div(
            _text(say, "name"),
            _text(say, "timezone", "Europe/London", list="zones"),
            _text(say, "country", "GB, DK, RU, US …"),
            _named(say, "commodity", commodities),
            _text(say, "heating_season", "10-15..04-15"),
            tags.datalist([tags.option(value=name) for name in ("UTC", *zones)], id="zones"),
            class_="fields site",
        ),
        ui.output_ui("site_notes"),
    ]


def _file(say: Language, role: FileRole) -> Tag:
    # Shiny asks for the button's label as text, and takes a tag as well.
    label, button = phrase(say, f"app.{role}_file"), cast(str, phrase(say, "app.choose_file"))
    box = ui.input_file(f"{role}_file", label, multiple=True, button_label=button, placeholder="")
    return tags.div(box, ui.output_ui(f"{role}_card", tabindex="-1"), class_="card", id=role)


def _look(say: Language) -> list[TagChild]:
    def dates(name: str) -> Tag:
        first, last = (
            field(phrase(say, f"app.{end}"), tags.input(type="date", name=end, id=f"{name}_{end}"))
            for end in ("first", "last")
        )
        legend = tags.legend(phrase(say, f"terms.{name}_period"))
        return tags.fieldset(legend, first, last, class_=name, data_change="period", data_period=name)

    drags = [
        tags.label(
            tags.input(type="radio", name="drag", value=name, checked=name == "zoom"),
            phrase(say, f"app.drag_{name}"),
        )
        for name in ("zoom", "baseline", "reporting", "exclude")
    ]
    tools = tags.fieldset(tags.legend(phrase(say, "app.drag")), tags.div(drags), class_="drags")
    return [
        tags.div(dates("baseline"), dates("reporting"), tools, class_="fields periods"),
        _chart(say, "time"),
        ui.output_ui("sufficiency", role="status"),
        tags.div(_chart(say, "scatter"), _chart(say, "heat"), class_="pair"),
        tags.h3(phrase(say, "app.events")),
        ui.output_ui("events", tabindex="-1"),
        tags.h3(phrase(say, "app.declarations")),
        ui.output_ui("declarations", tabindex="-1"),
        action(phrase(say, "app.add_declaration"), "declare"),
    ]


def _chart(say: Language, name: str) -> Tag:
    whole = tags.button(phrase(say, "app.show_all"), type="button", class_="link", data_whole=name)
    title = tags.b(phrase(say, f"app.{name}_chart"), id=f"{name}-title")
    chart = tags.div(id=f"{name}-chart", class_="zoomable", role="group", tabindex="0")
    chart.attrs["aria-labelledby"] = f"{name}-title"
    return tags.figure(
        tags.figcaption(title, whole), chart, tags.p(phrase(say, f"app.{name}_absent"), class_="muted")
    )


def _result(say: Language) -> list[TagChild]:
    units = {name: f"app_units.{name}" for name in AMOUNT_UNITS}
    yearly = {SHARE: "app.share_of_use"} | {name: f"app_yearly.{name}" for name in AMOUNT_UNITS}
    start = tags.input(type="date", name="start", data_change="plan_start")
    verifying = tags.div(
        tags.h3(phrase(say, "app.verify_title")),
        tags.div(
            _text(say, "price", inputmode="decimal"),
            _text(say, "currency", "EUR"),
            _named(say, "price_per", units),
            class_="fields",
        ),
        tags.p(phrase(say, "app.verify_lead"), class_="muted"),
        action(phrase(say, "app.verify"), "verify", class_="main"),
        class_="card",
    )
    planning = tags.div(
        tags.h3(phrase(say, "app.plan_title")),
        tags.div(
            _text(say, "expected_saving", inputmode="decimal"),
            _named(say, "saving_unit", yearly),
            field(phrase(say, "app.plan_start"), start),
            class_="fields",
        ),
        ui.input_checkbox("switchable", phrase(say, "app.switchable"), True),
        action(phrase(say, "app.plan"), "plan", class_="main"),
        class_="card",
    )
    return [
        tags.p(phrase(say, "app.exploration"), class_="banner"),
        tags.div(verifying, planning, class_="pair ways"),
        ui.output_ui("answer"),
    ]


def _save(say: Language) -> list[TagChild]:
    button = action(phrase(say, "app.save"), "save", class_="main")
    return [
        tags.p(phrase(say, "app.save_lead")),
        tags.div(_text(say, "folder_name"), button, class_="fields save"),
        ui.output_ui("saved", role="status"),
    ]
