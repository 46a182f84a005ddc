"""What every audit file holds, and what every audit gives."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import Field

from ...features.errors import InputError
from ...features.notices import Notice
from ..toml_files import Settings

HOURS_IN_LEAP_YEAR = 8784


class BaseFile(Settings):
    title: str | None = Field(None, description="The report's heading.")
    language: Literal["en", "ru"] = Field("en", description="The language of the table and the report.")

    def say(self, english: str, russian: str) -> str:
        return russian if self.language == "ru" else english

    def number(self, value: float | None, decimals: int = 0, signed: bool = False) -> str:
        if value is None or not math.isfinite(value):
            return "–"
        text = f"{round(value, decimals) + 0.0:{'+' if signed else ''},.{decimals}f}"
        return self.say(text, text.replace(",", "\u00a0").replace(".", ","))

    def percent(self, share: float | None, decimals: int = 1, signed: bool = False) -> str:
        return "–" if share is None or math.isnan(share) else f"{self.number(100 * share, decimals, signed)}%"


@dataclass(frozen=True)
class Table:
    """Cells are text. The first column names the row, and the others are set to the right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """`series` maps a label to values over `x`. `levels` are drawn across the chart as dashed lines."""

    caption: str
    x_label: str
    y_label: str
    x: Sequence[Any]
    series: Mapping[str, Sequence[float]]
    style: Literal["lines", "bars", "stacked"] = "lines"
    levels: Mapping[str, float] = field(default_factory=dict)
    marks: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """One short line on each bar."""


@dataclass(frozen=True, kw_only=True)
class Audit:
    kind: str
    file: BaseFile
    title: str
    findings: Sequence[str]
    """Plain sentences, the main one first."""
    results: Mapping[str, Any]
    tables: Sequence[Table]
    charts: Sequence[Chart]
    method: str
    notices: Sequence[Notice] = ()
    expected_saving_kwh: float | None = None
    why_no_saving: str = ""

    @property
    def heading(self) -> str:
        return self.file.title or self.title

    @property
    def sentences(self) -> list[str]:
        if self.expected_saving_kwh is None:
            return list(self.findings)
        mwh = self.file.number(
            self.expected_saving_kwh / 1000, 1 if abs(self.expected_saving_kwh) < 1e5 else 0
        )
        saving = self.file.say(
            f"The predicted saving is {mwh} MWh a year. Only the meter can confirm it.",
            f"Ожидаемая экономия — {mwh} МВт·ч в год. Подтвердить её может только прибор учёта.",
        )
        return [*self.findings, saving]

    def to_dict(self) -> dict[str, Any]:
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


@contextmanager
def within(key: str) -> Iterator[None]:
    """Names the table of the file that an error arose from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
