"""The words that exports use, from one file for each language in `vocabulary/`."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path

LANGUAGES = {
    file.stem: tomllib.loads(file.read_text(encoding="utf-8"))
    for file in sorted((Path(__file__).parents[1] / "vocabulary").glob("*.toml"))
}
# How these letters are typed where a keyboard or a database lacks them. Others just lose their accent.
_TYPED_AS = {"ä": "ae?", "ö": "oe?", "ü": "ue?", "å": "aa?", "æ": "ae", "ø": "oe?"}


def keys(table: str) -> list[str]:
    return list(dict.fromkeys(key for words in LANGUAGES.values() for key in words.get(table, {})))


@cache
def pattern(table: str, key: str, language: str | None = None) -> str:
    """One entry as a regular expression, in one language or in all. It matches with or without accents."""
    chosen = [LANGUAGES[language]] if language else LANGUAGES.values()
    forms = [form for words in chosen for form in words.get(table, {}).get(key, [])]
    either_way = re.sub(
        "[à-ÿ]",
        lambda letter: f"(?:{letter[0]}|{_TYPED_AS.get(letter[0], _unaccented(letter[0]))})",
        "|".join(forms),
    )
    return f"(?:{either_way})" if forms else r"(?:[^\s\S])"


def cell_pattern(*names: str) -> str:
    """What matches any of these entries for cells. Both Python and Arrow read it."""
    return f"(?:{'|'.join(pattern('cells', name) for name in names)})"


def says(cell: str, *names: str) -> bool:
    return re.fullmatch(cell_pattern(*names), cell, re.IGNORECASE) is not None


def _unaccented(word: str) -> str:
    return unicodedata.normalize("NFD", word).encode("ascii", "ignore").decode() or word


MONTHS = {
    spelling: number
    for words in LANGUAGES.values()
    for number, names in enumerate(words["months"], 1)
    for name in names.split()
    for spelling in (name, _unaccented(name), name.replace("ä", "ae"))
}
