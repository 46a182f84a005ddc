"""One site's entry in a statement: what is new, what is trued up, and what is carried."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ...features.calendar import period_bounds
from ...features.notices import Notice
from ...models.savings.arithmetic import around
from ...models.savings.measuring.totals import verdict_of
from ...models.savings.records.design import DesignSavings
from ...models.savings.records.savings import Summary
from ...models.savings.records.verification import Verification
from ..records.statement import Basis, Hold, Line, Settled, SiteEntry, TrueUp, VerdictSoFar
from ..settings import Site
from ..settings.values import unit_size
from ..site.datasets import feeds_baseline, queried_datasets
from ..site.document import Findings, describe_site
from ..site.frozen import Frozen, FrozenBaseline
from ..site.frozen_terms import baseline_flags, past_end_flags
from ..site.reproduction import load_pinned
from ..site.withdrawals import withdrawal_flags
from ..store.site import SiteStore
from .accounts import Account
from .accrual import DAY, Accrual
from .causes import Causes

_FAULTS = (
    "part_faults_decide",
    "part_faults_count",
    "difference_negative",
    "rebill_order_unknown",
    "flagged_readings_count",
    "adjustment_in_baseline",
)


@dataclass(frozen=True)
class Valued:
    """An entry, and what the portfolio's verdict needs of it."""

    entry: SiteEntry
    summary: Summary | None = None


def blank_entry(site: Site) -> SiteEntry:
    shown = site.report_unit or site.base_unit
    return SiteEntry(
        name=site.name,
        unit=site.base_unit,
        currency=site.tariff.currency if site.tariff else None,
        report_unit=shown,
        report_unit_size=unit_size(shown)[0],
    )


def held_entry(blank: SiteEntry, hold: Hold, account: Account) -> SiteEntry:
    if hold == "not_run":
        message = (
            "The last run failed here, or the files or settings have changed since. The site is carried."
        )
        notice = Notice("carried_not_run", message)
    elif hold == "no_baseline":
        notice = Notice("carried_no_baseline", "There is no frozen baseline, so the site is carried.")
    else:
        message = "The site is no longer in the project. What was settled stands, and gets no true-up."
        notice = Notice("settled_site_absent", message)
    return replace(_carried(blank, account, notice), hold=hold, carried=hold != "left_project")


def _carried(blank: SiteEntry, account: Account, *notices: Notice) -> SiteEntry:
    """Nothing new, and no true-up. What was settled stands, in the units that it was settled in."""
    like = account.entry if account.entry and account.settled else blank
    nothing = 0.0 if like.currency else None
    return replace(
        like,
        savings=0.0,
        money=nothing,
        true_up_savings=0.0,
        true_up_money=nothing,
        money_to_date=like.money_to_date or nothing,
        so_far=None,
        carried=True,
        hold=None,
        notices=list(notices),
        lines=[],
        true_ups=[],
        basis=blank.basis,
    )


class SiteSettlement:
    """Values a site on a pinned basis alone, so that `reproduce` can do it again."""

    def __init__(self, basis: Basis, store: SiteStore, account: Account) -> None:
        self._basis, self._store, self._account = basis, store, account
        self._site = site = Site.model_validate(basis.settings)
        self._revisions, self._data, frozen = load_pinned(site, store, basis.store, basis.baseline_version)
        assert frozen is not None
        self._frozen, self._outcome = frozen, self._measured_with(frozen)
        self._accrual = Accrual(self._outcome, site.timezone)
        shown = describe_site(site, self._data, frozen)
        self._blank = replace(
            blank_entry(site),
            report_unit=shown.report_unit,
            report_unit_size=shown.report_unit_size,
            basis=basis,
        )

    def settle(self, until: dt.date) -> Valued:
        accrual, account, settled = self._accrual, self._account, self._account.periods
        if obstacle := self._obstacle(until):
            return Valued(_carried(self._blank, account, obstacle))
        reach, shortfall = self._reach(until)
        new = accrual.unsettled(settled, reach)
        if not (new or settled):
            return Valued(replace(_carried(self._blank, account, *shortfall), carried=bool(shortfall)))
        last = max([dates[1] for dates in new] + [dt.date.fromisoformat(each.last) for each in settled])
        so_far = self._outcome_until(last)
        if so_far.verdict == "data_insufficient" and last >= accrual.period[0]:
            message = (
                "The data so far cannot bear a verdict, so the site is carried. Failed checks: {checks}."
            )
            values = {"checks": ", ".join(so_far.insufficient_because) or "-"}
            notice = Notice("carried_data_insufficient", message.format(**values), values=values)
            return Valued(_carried(self._blank, account, notice, *self._faults(so_far), *shortfall))
        lines, true_ups = [accrual.line(dates) for dates in new], accrual.changes(settled)
        if true_ups:
            assert account.basis is not None
            causes = Causes(account.basis, self._basis, self._frozen, self._store, accrual)
            true_ups = [replace(each, causes=causes.of(each)) for each in true_ups]
        parts: list[Settled | TrueUp] = [*settled, *lines, *true_ups]
        to_date, within = math.fsum(each.savings for each in parts), so_far.interval[1] - so_far.savings
        verdict = verdict_of(to_date, within, so_far.verdict != "data_insufficient")
        notices = shortfall + self._gaps([day for dates in new for day in accrual.unread_days(dates)])
        notices += self._demand_notices(lines, last) + self._faults(so_far) + self._flags()
        if until > accrual.period[1]:
            notices += past_end_flags(self._frozen, self._data)
        entry = replace(
            self._blank,
            savings=math.fsum(each.savings for each in lines),
            money=self._money(each.money for each in lines),
            true_up_savings=math.fsum(each.savings for each in true_ups),
            true_up_money=self._money(each.money for each in true_ups),
            savings_to_date=to_date,
            money_to_date=self._money(each.money for each in parts),
            settled_until=str(last),
            so_far=VerdictSoFar(
                verdict, self._blank.unit, to_date, around(to_date, within), so_far.confidence
            ),
            carried=bool(shortfall),
            notices=notices,
            lines=lines,
            true_ups=true_ups,
        )
        return Valued(entry, replace(so_far.summary, savings=to_date, verdict=verdict))

    def _faults(self, so_far: DesignSavings | Verification) -> list[Notice]:
        """Readings in doubt, in the time that the statement covers."""
        read = [each for found in self._data.notices.values() for each in found]
        first, last = str(self._accrual.period[0]), so_far.measured_until or ""
        read = [each for each in read if (each.last or "") >= first and (each.first or "") <= last]
        return [each for each in so_far.warnings + read if each.code in _FAULTS]

    def _flags(self) -> list[Notice]:
        """What the parties should know before they sign. An extension is told once."""
        flags = withdrawal_flags(self._site, self._store, self._revisions)
        flags += baseline_flags(self._site, self._frozen, self._store, self._revisions)
        if queried_datasets(self._site):
            message = (
                "Older rows of the database are not fetched each night. If any were corrected, fetch them "
                "with `meterproof readings PROJECT SITE --refetch`, and they give a true-up."
            )
            flags.append(Notice("settled_from_query", message, level="info"))
        then = self._account.basis
        told = [each["end"] for each in then.store.get("reporting_extensions", [])] if then else []
        return [each for each in flags if each.code != "reporting_extended" or each.values["new"] not in told]

    def _money(self, amounts: Iterable[float | None]) -> float | None:
        return math.fsum(amount or 0.0 for amount in amounts) if self._blank.currency else None

    def _obstacle(self, until: dt.date) -> Notice | None:
        before, now, end = self._account.entry, self._blank, self._accrual.period[1]
        if before and self._account.settled:
            for old, new in ((before.unit, now.unit), (before.currency, now.currency)):
                if old and old != new:
                    message = (
                        f"The site was settled in {old}, and is carried until its settings are in that again."
                    )
                    return Notice("carried_unit_changed", message, values={"unit": old})
        if self._frozen.terms.design == "switched" and (until < end or self._outcome.provisional):
            message = (
                f"A switched test is settled once it is read to its planned end, {end}. The site is carried."
            )
            return Notice("carried_test_running", message, values={"end": str(end)})
        return None

    def _reach(self, until: dt.date) -> tuple[dt.date, list[Notice]]:
        """The last day that can be settled, and a notice if readings are missing after it."""
        accrual, wanted = self._accrual, min(until, self._accrual.period[1])
        read = self._read_until(wanted)
        if wanted < accrual.period[0]:
            return wanted, []
        if accrual.by_bill:
            ends = [
                accrual.period[0] - DAY,
                *(end for end in accrual.bill_ends() if end <= min(read, wanted)),
            ]
            # The bill that is running on the statement's date is not late.
            usual = (accrual.rows["end"] - accrual.rows["start"]).median()
            is_short = read < wanted and (
                wanted == accrual.period[1] or not (wanted - read) < usual - 3 * DAY
            )
            reach = ends[-1]
        else:
            is_short = read < wanted
            reach = min(read, wanted)
            # After the contract's end, the rest of the month may never be read.
            if is_short and until == wanted:
                reach = (read + DAY).replace(day=1) - DAY
        if not is_short:
            return reach, []
        first = max(reach + DAY, accrual.period[0])
        message = f"Readings or weather are missing from {read + DAY}, so these days are carried."
        values = {"since": str(read + DAY)}
        days = (wanted - first).days + 1
        return reach, [
            Notice("carried_readings_missing", message, days, str(first), str(wanted), values=values)
        ]

    def _read_until(self, wanted: dt.date) -> dt.date:
        """Days with no readings are waited for, unless they are out of season or later ones have come."""
        accrual, site, outcome = self._accrual, self._site, self._outcome
        read, end = accrual.read_until(), period_bounds(accrual.period, site.timezone)[1]
        reached = min(last for name, last in self._data.ends.items() if feeds_baseline(name))
        is_over = self._frozen.terms.design == "switched" or reached > end
        if is_over and not outcome.provisional:
            return accrual.period[1]
        season_only = not isinstance(outcome, Verification) or (
            outcome.heating_season and outcome.heating_season.season_only
        )
        season = site.heating_season if season_only and read < wanted else None
        return wanted if season and not season.periods(read + DAY, wanted) else read

    def _gaps(self, days: list[dt.date]) -> list[Notice]:
        if not days:
            return []
        message = (
            "Readings or weather are missing on some of these days, which were settled by the agreed rule. "
            "If they arrive, they give a true-up."
        )
        return [Notice.at("settled_with_gaps", message, days)]

    def _demand_notices(self, lines: Sequence[Line], last: dt.date) -> list[Notice]:
        """`last` is the last day that is settled."""
        notices, tariff = [], self._site.tariff
        charged = [each for line in lines for each in line.demand or []]
        if short := sorted({each.last for each in charged if each.hours < each.month_hours}):
            message = (
                "These months lack some of a demand charge's hours. It counts for the share of the others."
            )
            notices.append(Notice.at("settled_demand_partial", message, short))
        is_cut = (last + DAY).day > 1 and last < self._accrual.period[1]
        if (
            tariff
            and tariff.demand_charges
            and is_cut
            and not self._accrual.demand_due((last.replace(day=1), last))
        ):
            message = "Any demand charge of the last month waits for the statement that has its last day."
            notices.append(Notice("settled_demand_later", message, level="info"))
        return notices

    def _outcome_until(self, last: dt.date) -> DesignSavings | Verification:
        """The verdict rests on the settled time alone, however far the readings have come since."""
        frozen, (first, end) = self._frozen, self._accrual.period
        if not isinstance(frozen, FrozenBaseline) or not first <= last < end:
            return self._outcome
        terms = replace(frozen.terms, reporting=f"{first}..{last}")
        return self._measured_with(replace(frozen, terms=terms, extensions=[]))

    def _measured_with(self, frozen: Frozen) -> DesignSavings | Verification:
        outcome = Findings(self._site, self._data, frozen, self._basis.side_inputs).outcome
        assert outcome is not None
        return outcome
