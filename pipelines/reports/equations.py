"""A linear model's terms, with their columns named in the reader's words."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from .report import Record
from .wording import Language


def equation_text(terms: Sequence[Record], size: float, say: Language) -> str:
    text = ""
    for term in terms:
        coefficient = term["coefficient"] / size
        sign = ("\n− " if coefficient < 0 else "\n+ ") if text else "−" if coefficient < 0 else ""
        text += (
            sign + say.figure(abs(coefficient), 6) + (f" × {term_text(term, say)}" if term["parts"] else "")
        )
    return text


def term_text(term: Record, say: Language) -> str:
    if not term["parts"]:
        return say("operations.constant")
    return " × ".join(_part_text(part, say) for part in term["parts"]).replace("− −", "+ ")


def _part_text(part: Record, say: Language) -> str:
    value = part["value"]
    if part["op"] == "in":
        value = ", ".join(map(say.weekday, value)) if part["column"] == "weekday" else _ranges(value)
    elif part["op"] == "outside":
        value = "–".join(map(say.figure, value))
    elif value is not None:
        value = say.figure(value, 6)
    return say(f"operations.{part['op']}", column=say.column(part["column"]), value=value)


def _ranges(numbers: Sequence[int]) -> str:
    """Such as "7–18, 31"."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
