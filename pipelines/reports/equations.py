"""A linear model's terms, with their columns named in the reader's words."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from ...models.baselines.base import EquationTerm
from ...models.baselines.terms import StoredPart
from .wording import Language


def equation_text(terms: Sequence[EquationTerm], size: float, say: Language) -> str:
    text = ""
    for term in terms:
        coefficient = term["coefficient"] / size
        sign = ("\n− " if coefficient < 0 else "\n+ ") if text else "−" if coefficient < 0 else ""
        text += (
            sign + say.figure(abs(coefficient), 6) + (f" × {term_text(term, say)}" if term["parts"] else "")
        )
    return text


def term_text(term: EquationTerm, say: Language) -> str:
    if not term["parts"]:
        return say("operations.constant")
    return " × ".join(_part_text(part, say) for part in term["parts"]).replace("− −", "+ ")


def _part_text(part: StoredPart, say: Language) -> str:
    given, value = part["value"], None
    if not isinstance(given, list):
        value = None if given is None else say.figure(given, 6)
    elif part["op"] == "outside":
        value = "–".join(map(say.figure, given))
    else:
        value = ", ".join(map(say.weekday, given)) if part["column"] == "weekday" else _ranges(given)
    return say(f"operations.{part['op']}", column=say.column(part["column"]), value=value)


def _ranges(numbers: Sequence[int]) -> str:
    """Such as "7–18, 31"."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
