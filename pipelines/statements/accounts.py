"""What the statements so far add up to, for each site."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..records.statement import Basis, Settled, SiteEntry, Statement


@dataclass
class Account:
    """`settled` has each month or bill at its value after all true-ups, by its first day.

    `entry` is the site's latest, and `basis` that on which all of `settled` was last valued.
    """

    settled: dict[str, Settled] = field(default_factory=dict)
    entry: SiteEntry | None = None
    basis: Basis | None = None
    last_true_up: str | None = None

    def post(self, entry: SiteEntry, until: str) -> None:
        self.entry = entry
        if entry.so_far:
            self.basis = entry.basis
        for line in entry.lines:
            self.settled[line.first] = Settled(line.first, line.last, line.savings, line.money)
        for each in entry.true_ups:
            self.settled[each.first] = Settled(each.first, each.last, each.new_savings, each.new_money)
            self.last_true_up = until

    @property
    def periods(self) -> list[Settled]:
        return [self.settled[first] for first in sorted(self.settled)]


def accounts_of(statements: Sequence[Statement]) -> dict[str, Account]:
    accounts: dict[str, Account] = {}
    for statement in statements:
        for entry in statement.sites:
            accounts.setdefault(entry.name, Account()).post(entry, statement.until)
    return accounts
