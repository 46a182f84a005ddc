"""How a pipe is described: in a settings file, or as a row of a table in CSV or Excel."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import Field

from ..features.errors import InputError
from ..features.physics.ground import DEPTH_M, MAX_DEPTH_M
from ..features.physics.pipes import CONDITION_FACTORS, CONDUCTIVITY_W_M_K, Laying, Pipe, pipe_resistance
from ..features.physics.tree import Tree
from .toml_files import Settings, validate

_HEADINGS = {
    "from": "start",
    "to": "end",
    "участок": "name",
    "начало": "start",
    "конец": "end",
    "длина_м": "length_m",
    "диаметр_мм": "diameter_mm",
    "изоляция": "insulation",
    "изоляция_мм": "insulation_mm",
    "прокладка": "laying",
    "состояние": "condition",
    "глубина_м": "depth_m",
    "расход_т_ч": "flow_t_h",
}
_WORDS = {
    "бесканальная": "buried",
    "канальная": "channel",
    "надземная": "overhead",
    "ппу": "polyurethane",
    "ппм": "polymer_mineral",
    "минвата": "mineral_wool",
    "пенобетон": "foam_concrete",
    "хорошее": "good",
    "изношенное": "aged",
    "поврежденное": "damaged",
    "увлажненное": "wet",
}


class PipeBuild(Settings):
    """The keys from which a pipe's resistance is derived."""

    diameter_m: float | None = Field(None, gt=0, le=2, description="Outer diameter of the steel pipe, m.")
    laying: Laying = Field("buried", description="buried, channel or overhead.")
    depth_m: float = Field(DEPTH_M, gt=0, le=MAX_DEPTH_M, description="Depth of the pipe's axis, m.")
    insulation_mm: float | None = Field(None, ge=0, description="Thickness of the insulation; 0 if bare.")
    insulation: Literal["polyurethane", "polymer_mineral", "mineral_wool", "foam_concrete"] = Field(
        "mineral_wool", description="Material of the insulation."
    )
    conductivity_w_m_k: float | None = Field(None, gt=0, description="Used in place of the material's.")
    condition: Literal["good", "aged", "damaged", "wet"] = Field(
        "good", description="Multiplies the conductivity by 1, 1.4, 2 or 3.5."
    )
    fittings: float = Field(0.2, ge=0, le=1, description="Extra loss at supports and valves, as a share.")
    resistance_m_k_w: float | None = Field(
        None, gt=0, description="Known resistance of a metre of one pipe, soil and fittings included."
    )

    def resistance(self, *, as_new: bool = False) -> float | None:
        """Fittings included. None where the keys do not tell; a known resistance tells nothing of as-new."""
        if self.resistance_m_k_w is not None and not as_new:
            return self.resistance_m_k_w
        if self.insulation_mm is None or self.diameter_m is None:
            return None
        rated = self.conductivity_w_m_k or CONDUCTIVITY_W_M_K[self.insulation]
        plain = pipe_resistance(
            diameter_m=self.diameter_m,
            insulation_m=self.insulation_mm / 1000,
            conductivity_w_m_k=rated * (1 if as_new else CONDITION_FACTORS[self.condition]),
            laying=self.laying,
            depth_m=self.depth_m,
        )
        return plain / (1 + self.fittings)


class _Row(PipeBuild):
    name: str | None = None
    start: str | None = None
    end: str | None = None
    length_m: float = Field(gt=0)
    flow_t_h: float = Field(0.0, ge=0)


@dataclass(frozen=True)
class Segment:
    """A row of a pipe table. `draw_t_h` is taken by a consumer at its end further from the source."""

    pipe: Pipe
    as_new_resistance_m_k_w: float | None
    draw_t_h: float


def read_pipes(path: Path, defaults: PipeBuild) -> list[Segment]:
    """Reads a row for each stretch of route. `defaults` stands in for a missing column or an empty cell."""
    from .ingest.formats.detection import read_table

    table = read_table(path)
    table.columns = [_HEADINGS.get(word, word) for word in map(_plain, table.columns)]
    if table.columns.has_duplicates:
        raise InputError(f"{path}: two columns mean {table.columns[table.columns.duplicated()][0]}.")
    given = defaults.model_dump(include=set(PipeBuild.model_fields))
    segments = []
    for line, cells in table.dropna(how="all").iterrows():
        place = Path(f"{path}, line {line}")
        row = validate(_Row, given | _values(cells.dropna().to_dict()), place)
        try:
            segments.append(_segment(row, f"line {line}"))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if not segments:
        raise InputError(f"{path}: lists no pipes.")
    return segments


def draws_by_node(segments: list[Segment], tree: Tree) -> dict[str, float]:
    """Each segment's draw, placed at the node that its pipe feeds."""
    drawn = {segment.pipe: segment.draw_t_h for segment in segments}
    return {
        node: drawn[pipe] for pipe, node in zip(tree.pipes, tree.nodes[1:], strict=True) if drawn[pipe] > 0
    }


def _plain(word: str | float) -> str:
    text = str(word).lower().replace("ё", "е")
    return "_".join("".join(c if c.isalnum() else " " for c in text).split())


def _values(cells: dict[str, str | float]) -> dict[str, str | float]:
    values: dict[str, str | float] = {}
    for key, cell in cells.items():
        if key in ("name", "start", "end"):
            values[key] = str(cell).strip().removesuffix(".0" if isinstance(cell, float) else "")
        elif key in ("laying", "insulation", "condition"):
            values[key] = _WORDS.get(_plain(cell), _plain(cell))
        elif key == "diameter_mm":
            values["diameter_m"] = cell / 1000 if isinstance(cell, float | int) else cell
        elif key not in ("note", "notes", "comment", "year", "примечание", "год"):
            values[key] = cell
    return values


def _segment(row: _Row, unnamed: str) -> Segment:
    resistance = row.resistance()
    if row.diameter_m is None:
        raise InputError("diameter_mm or diameter_m is needed. Add it.")
    if resistance is None:
        raise InputError("insulation_mm or resistance_m_k_w is needed. Add it.")
    ends = (row.start, row.end) if row.start and row.end else None
    name = row.name or ("–".join(ends) if ends else unnamed)
    pipe = Pipe(name, row.length_m, row.diameter_m, resistance, row.laying, ends)
    return Segment(pipe, row.resistance(as_new=True), row.flow_t_h)
