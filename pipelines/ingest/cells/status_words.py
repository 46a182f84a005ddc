"""What the words of a status say about a reading."""

from __future__ import annotations

import re
from typing import Literal

from ....features.units import words_of
from .headings import Heading
from .vocabulary import cell_pattern, says

# "replaced" names both a fault and an estimate, and "mended" both a fault and a correction.
Verdict = Literal["good", "estimated", "projected", "invalid", "replaced", "mended", "unknown"]

_NOT = cell_pattern("negation")
_FAULT = (
    rf"(?:{cell_pattern('invalid')}|(?:{_NOT} ?|{cell_pattern('negative_prefix')}){cell_pattern('usable')})"
)


def verdict_of(heading: Heading, cell: str) -> Verdict:
    # In a column of status or quality, a bare 1 could mean anything.
    is_yes, is_no = cell in ("1", "1.0") or says(cell, "yes"), cell in ("0", "0.0") or says(cell, "no")
    if (is_no and heading.means("valid")) or (is_yes and heading.means("invalid")):
        return "invalid"
    if is_yes and heading.means("estimate"):
        return "estimated"
    if not cell or ((is_yes or is_no) and heading.means("valid", "invalid", "estimate")):
        return "good"
    # Building systems write "{down,stale}" and "BadCommunicationError".
    words = " ".join(words_of(cell))
    if says(words, "projected"):
        return "projected"
    if says(words, "sound", "usable", "measured"):
        return "good"
    if not _affirms(words, _FAULT):
        return "estimated" if says(words, "estimated") else "unknown"
    # A code such as the F01 in "Fault F01" is no estimate.
    if _affirms(words, rf"(?=\S{{4}}){cell_pattern('estimated')}"):
        return "replaced"
    return "mended" if _affirms(words, cell_pattern("mended")) else "invalid"


def _affirms(words: str, pattern: str) -> bool:
    """Whether a phrase is among the words, and not after a negation as in "no error"."""
    found = re.finditer(rf"(?<!\S){pattern}(?!\S)", words)
    return any(not re.search(rf"(?<!\S){_NOT} $", words[: each.start()]) for each in found)
