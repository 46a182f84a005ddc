"""A statement's amounts and findings in words, for its page, its workbook and the terminal."""

from __future__ import annotations

from ..records.statement import SiteEntry, Statement, TrueUp
from ..reports.attention import flag_in_words
from ..reports.scales import Scale, money_scale, use_scale
from ..reports.wording import BLANK, Language


def site_scale(say: Language, entry: SiteEntry) -> Scale:
    return use_scale(say, entry.report_unit, entry.report_unit_size)


def total_scale(say: Language, statement: Statement, unit: str) -> Scale:
    """The sites' own unit if they share one."""
    shown = {(each.report_unit, each.report_unit_size) for each in statement.sites if each.unit == unit}
    return use_scale(say, *(shown.pop() if len(shown) == 1 else (unit, 1.0)))


def money_in_words(say: Language, amount: float | None, currency: str | None, sign: str = "") -> str:
    return BLANK if amount is None else money_scale(say, currency).exact(amount, 2, sign)


def due(entry: SiteEntry) -> float | None:
    return None if entry.money is None else entry.money + (entry.true_up_money or 0.0)


def verdict_in_words(say: Language, entry: SiteEntry) -> str:
    if entry.so_far:
        return say.word("verdicts", entry.so_far.verdict)
    return say("statement.carried" if entry.carried else "statement.nothing")


def inside_in_words(say: Language, entry: SiteEntry) -> str:
    return say("statement.inside", site=entry.inside) if entry.inside else ""


def causes_in_words(say: Language, true_up: TrueUp) -> str:
    return " ".join(
        say(
            f"causes.{each.kind}",
            detail=say.word("sources", each.detail) if each.kind == "readings" else each.detail,
        )
        for each in true_up.causes
    )


def notices_in_words(say: Language, statement: Statement) -> list[tuple[str, str]]:
    """Each with its site's name."""
    return [(entry.name, flag_in_words(each, say)) for entry in statement.sites for each in entry.notices]
