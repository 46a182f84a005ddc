"""What every audit file holds, and what every audit gives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated

from pydantic import BeforeValidator, Field

from ...features.errors import InputError
from ...features.notices import Notice
from ...features.records import JsonObject
from ..languages import known_language
from ..reports.blocks import Row, Section, Table, Text
from ..reports.charts import Chart, Mark
from ..reports.wording import Cells, Language
from ..toml_files import Settings

HOURS_IN_LEAP_YEAR = 8784


class BaseFile(Settings):
    title: str | None = Field(None, description="The report's heading.")
    language: Annotated[str, BeforeValidator(known_language)] = Field("en", description="Of the report.")

    @property
    def say(self) -> Language:
        return Language(self.language, plain_signs=True)


@dataclass(frozen=True)
class Audit:
    """`kind` also names the catalogue's table that has its `title` and `method`.

    `findings` are plain sentences, the main one first. `results` go into the JSON, and nothing else reads
    them. Each of `sections` has one table.
    """

    kind: str
    file: BaseFile
    findings: Sequence[str]
    results: JsonObject
    sections: Sequence[Section]
    charts: Sequence[Chart]
    notices: Sequence[Notice] = ()
    expected_saving_kwh: float | None = None
    why_no_saving: str = ""

    @property
    def heading(self) -> str:
        return self.file.title or self.file.say(f"{self.kind}.title")

    @property
    def sentences(self) -> list[str]:
        if (kwh := self.expected_saving_kwh) is None:
            return list(self.findings)
        say = self.file.say
        return [*self.findings, say("audits.saving", mwh=say.number(kwh / 1000, 1 if abs(kwh) < 1e5 else 0))]

    def to_dict(self) -> JsonObject:
        return {
            "format": 1,
            "kind": self.kind,
            "title": self.heading,
            "findings": self.sentences,
            **self.results,
            "expected_saving_kwh": self.expected_saving_kwh,
            "notices": [notice.to_dict() for notice in self.notices],
            "inputs": self.file.model_dump(mode="json"),
        }


def table_section(
    say: Language, key: str, records: Sequence[Cells], transposed: bool = False, total: Row = ()
) -> Section:
    """A row for each record, or a column if `transposed`.

    The catalogue has the title under `key`, and a note, which may be empty, under `key`_note.
    """
    grid = [[heading for heading, _ in records[0]], *([cell for _, cell in record] for record in records)]
    header, *rows = zip(*grid, strict=True) if transposed else grid
    table, note = Table(header, rows, total, ledger=True), say(f"{key}_note")
    return Section(key.replace(".", "-"), say(key), [table, Text(note, "muted")] if note else [table])


def worded_chart(say: Language, key: str, marks: Sequence[Mark], categories: Sequence[str] = ()) -> Chart:
    """The catalogue has the caption under `key`, and the axes' labels under `key`_x and `key`_y."""
    return Chart(say(key), say(f"{key}_y"), marks, say(f"{key}_x"), categories=categories, from_zero=False)


@contextmanager
def within(key: str) -> Iterator[None]:
    """Names the table of the file that an error arose from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
