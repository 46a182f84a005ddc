"""Renders blocks as one self-contained page."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from .blocks import Block
from .wording import Language


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("meterproof.pipelines.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"kind": lambda block: type(block).__name__, "css_text": _css_text}
    return environment


def _css_text(text: str) -> str:
    """For a string in a style sheet, where HTML's escapes mean nothing."""
    return "".join(f"\\{ord(character):06x}" for character in text)


def render_page(say: Language, *, title: str, **content: Any) -> str:
    template = _environment().get_template("report.html")
    return template.render(say=say, language=say.code, title=title, **content)


def render_blocks(say: Language, blocks: Sequence[Block], *, simulated: bool = False) -> str:
    """The blocks alone, for a page that has the reports' style sheets."""
    macros = _environment().get_template("blocks.html").make_module({"say": say, "simulated": simulated})
    return str(vars(macros)["blocks"](blocks))
