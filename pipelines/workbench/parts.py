"""The pieces that the page is built of. Text given to a tag is escaped, and so is that of a block."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from shiny import ui
from shiny.ui import Tag, TagAttrs, TagChild, tags

from ..reports.blocks import Block
from ..reports.page import render_blocks
from ..reports.wording import Language, catalogue

_FLAG = re.compile(r" \(--[\w-]+(?: or --[\w-]+)?\)")
_VALUE = re.compile(r"\{.*?\}")


def phrase(say: Language, key: str) -> Tag:
    """A fixed phrase, which the browser replaces when the language changes."""
    return tags.span(say(key), data_say=key)


def field(label: TagChild, control: Tag) -> Tag:
    return tags.label(tags.span(label), control, class_="field")


def choice(options: Iterable[tuple[str, str]], chosen: str = "", **attributes: str) -> Tag:
    """A list of values with their labels."""
    items = (tags.option(label, value=value, selected=value == chosen) for value, label in options)
    return tags.select(*items, dict(attributes))


def unbound(control: Tag) -> Tag:
    """A field that is sent with its row or its form. Shiny would take it for an input, by its name."""
    control.attrs["data-shiny-no-bind-input"] = ""
    return control


def action(label: TagChild, name: str, values: Mapping[str, object] | None = None, **attributes: str) -> Tag:
    """A button that sends `name` and `values` to the tab."""
    data: TagAttrs = {f"data-{key}": str(value) for key, value in (values or {}).items()}
    return tags.button(label, data, dict(attributes), type="button", data_action=name)


def blocks(say: Language, content: Sequence[Block], simulated: bool = False) -> ui.HTML:
    """As a report lays them out."""
    return ui.HTML(render_blocks(say, content, simulated=simulated))


def fault(message: str, say: Language) -> Tag:
    return tags.p(refusal_in_words(message, say), class_="fault", role="alert")


def refusal_in_words(message: str, say: Language) -> str:
    """One that is not among the page's own is in English, and gets a lead-in in the page's language."""
    fixed = (max(_VALUE.split(each), key=len) for each in catalogue(say.code)["app_faults"].values())
    is_own = any(words in message for words in fixed)
    return message if is_own else say("app.refusal", message=without_flags(message))


def waiting(text: str) -> Tag:
    return tags.p(tags.progress(aria_label=text), " ", text, class_="muted waiting")


def without_flags(message: str) -> str:
    """A setting is named on the page as in a project, and has no flag here."""
    return _FLAG.sub("", message).replace("`", "")
