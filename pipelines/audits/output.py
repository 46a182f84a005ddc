"""An audit as text for the terminal, and as a page."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from pydantic import JsonValue

from ...features.notices import Notice
from ..reports.blocks import Facts, Section, Table, Text
from ..reports.page import render_page
from ..reports.wording import SPACE, Language
from .result import Audit, BaseFile


def to_text(audit: Audit) -> str:
    paragraphs = [audit.heading, *(textwrap.fill(sentence, 100) for sentence in audit.sentences)]
    return "\n\n".join([*paragraphs, *("\n".join(_lines(section)) for section in audit.sections)])


def to_page(audit: Audit) -> str:
    say, (main, *others) = audit.file.say, audit.sentences
    banners = [Text(notice_text(notice, say.code), "banner") for notice in audit.notices]
    return render_page(
        Language(say.code),
        title=audit.heading,
        simulated=False,
        kicker=say("audits.kicker"),
        name=audit.heading,
        subtitle="",
        links={},
        opening=[Text(main, "lead"), *map(Text, others), *banners, *audit.charts],
        sections=[
            *audit.sections,
            Section("method", say("audits.method"), [Text(say(f"{audit.kind}.method"))]),
            Section("inputs", say("audits.inputs"), [Facts(list(_inputs(audit.file)))]),
        ],
    )


def notice_text(notice: Notice, language: str) -> str:
    # The English catalogue rewords some notices for a client. An auditor gets them as they were raised.
    text = notice.message if language == "en" else Language(language).notice(notice)
    return f"{text} ({notice.count}: {notice.first}..{notice.last})" if notice.first else text


def _lines(section: Section) -> Iterator[str]:
    yield section.title
    for block in section.blocks:
        if isinstance(block, Text):
            yield from textwrap.wrap(block.text, 100)
        elif isinstance(block, Table):
            rows = [list(map(str, row)) for row in (block.header, *block.rows, block.total) if row]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            header, *body = (
                "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]).rstrip()
                for first, *others in rows
            )
            yield from (header, "-" * (sum(widths) + 2 * len(widths) - 2), *body)


def _inputs(file: BaseFile) -> Iterator[tuple[str, str]]:
    """The file's keys with their defaults filled in, a row for each of its tables."""
    general: dict[str, JsonValue] = {}
    tables = {file.say("audits.general"): general}
    for key, value in file.model_dump(mode="json", exclude_none=True, exclude={"title", "language"}).items():
        if isinstance(value, dict):
            tables[key] = value
        elif isinstance(value, list) and all(isinstance(item, dict) for item in value):
            tables |= {f"{key}[{number}]": item for number, item in enumerate(value, 1)}
        else:
            general[key] = value
    for name, keys in tables.items():
        if keys:
            yield name, "; ".join(f"{key}{SPACE}={SPACE}{value}" for key, value in keys.items())
