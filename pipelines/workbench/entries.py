"""What was typed into the page, as the settings of a site. It stays text until then, so none is lost."""

from __future__ import annotations

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any

from ...features.errors import InputError
from ..drafts.declarations import declaration_keys
from ..drafts.project_text import site_name_of
from ..ingest.commodity import guess_commodity
from ..reports.wording import Language
from ..settings import Site
from ..settings.contract import Adjustment
from ..settings.values import parse_period, unit_size
from ..site.standalone import PlanTerms
from ..toml_files import validate
from .files import Series
from .study import Study

Dates = tuple[str, str]
NO_DATES: Dates = ("", "")
SHARE = "%"
# What the page sends for a date that is half typed, or does not exist.
_UNREAL_DATE = "?"


@dataclass(frozen=True)
class Declaration:
    """A row of the exclusions and adjustments. `amount` is in percent, or in `unit` a day.

    That is the meter's when the row was made, so that another file does not change what was typed.
    """

    first: str = ""
    last: str = ""
    effect: str = "exclude"
    amount: str = ""
    reason: str = ""
    unit: str = ""

    @property
    def is_open(self) -> bool:
        """Whether it is an adjustment that holds for good."""
        return not self.last and self.effect in ("fraction", "per_day")


@dataclass(frozen=True)
class Entries:
    """The page's fields. An empty one takes its default."""

    name: str = ""
    commodity: str = ""
    country: str = ""
    heating_season: str = ""
    price: str = ""
    currency: str = ""
    price_per: str = "kWh"
    baseline: Dates = NO_DATES
    reporting: Dates = NO_DATES
    declarations: tuple[Declaration, ...] = ()


def study_of(entries: Entries, meter: Series, weather: Series, say: Language) -> Study:
    """Raises `InputError` for the first entry that cannot be taken."""
    baseline = _period(entries.baseline, say("terms.baseline_period"), say)
    reporting = None
    if any(entries.reporting):
        reporting = _period(entries.reporting, say("terms.reporting_period"), say)
        if reporting[0] <= baseline[1]:
            raise InputError(say("app_faults.periods_overlap"))
    rows = enumerate(entries.declarations, 1)
    declared = tuple(_adjustment(row, say("app.row", number=number), meter, say) for number, row in rows)
    for number, each in enumerate(declared, 1):
        if (each.fraction or each.per_day) and each.start <= baseline[1]:
            raise InputError(say("app_faults.in_baseline", field=say("app.row", number=number)))
    keys: dict[str, Any] = {
        "name": entries.name.strip() or site_name_of(meter.upload.files[0]),
        "timezone": meter.zone,
        "country": entries.country.strip() or None,
        "commodity": entries.commodity or guess_commodity(meter.readings, meter.upload.files[0]),
        "meter": meter.upload.source_keys,
        "weather": weather.upload.source_keys,
        "heating_season": entries.heating_season.replace(",", " ").split() or None,
        "tariff": _tariff(entries, meter, say),
        **declaration_keys(declared, baseline[1]),
    }
    # A plan needs no reporting period, and the settings take neither period without the other.
    site = validate(Site, keys, say("app.site"))
    site = site.model_copy(update={"baseline": baseline, "reporting": reporting})
    return Study(site, meter, weather, declared, is_commodity_guessed=not entries.commodity)


def plan_terms(saving: str, unit: str, start: str, switchable: bool, site: Site, say: Language) -> PlanTerms:
    """`unit` is `SHARE`, or that of an amount a year."""
    amount = _number(
        saving.strip().removesuffix(SHARE) if unit == SHARE else saving, say("app.expected_saving"), say
    )
    if amount <= 0 or (unit == SHARE and amount >= 100):
        raise InputError(say("app_faults.saving_range"))
    first = _period((start, start), say("app.plan_start"), say)[0] if start else None
    if unit == SHARE:
        return PlanTerms(share=amount / 100, start=first, switchable=switchable)
    size, base = unit_size(unit)
    if base != site.base_unit:
        raise InputError(say("app_faults.saving_unit", commodity=site.commodity))
    return PlanTerms(per_year=amount * size, start=first, switchable=switchable)


def _period(dates: Dates, field: str, say: Language) -> tuple[dt.date, dt.date]:
    if not all(dates):
        raise InputError(say("app_faults.dates_missing", field=field))
    if dates[1] < dates[0] and _UNREAL_DATE not in dates:
        raise InputError(say("app_faults.dates_reversed", field=field))
    try:
        return parse_period(dates)
    except InputError:
        raise InputError(say("app_faults.dates_unreal", field=field)) from None


def _number(text: str, field: str, say: Language) -> float:
    """A comma is a decimal mark, but not where it could also part thousands."""
    plain = "".join(text.split()).replace("−", "-")
    whole, comma, rest = plain.partition(",")
    if comma and len(rest) == 3 and whole.strip("+-0"):
        raise InputError(say("app_faults.comma", field=field, text=text))
    try:
        number = float(plain.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(say("app_faults.number", field=field))
    return number


def _tariff(entries: Entries, meter: Series, say: Language) -> dict[str, object] | None:
    if not entries.price.strip():
        return None
    price = _number(entries.price, say("app.price"), say)
    if not entries.currency.strip():
        raise InputError(say("app_faults.currency"))
    is_volume = unit_size(entries.price_per)[1] == "m3"
    if is_volume and meter.readings.unit != "m3" and "heating_value" not in meter.readings.decisions:
        raise InputError(say("app_faults.price_unit"))
    return {"currency": entries.currency.strip(), "price": price, "per": entries.price_per}


def _adjustment(row: Declaration, field: str, meter: Series, say: Language) -> Adjustment:
    first, last = _period((row.first, row.first if row.is_open else row.last), field, say)
    if not row.reason.strip():
        raise InputError(say("app_faults.reason", field=field))
    keys: dict[str, Any] = {
        "reason": row.reason.strip(),
        "start": first,
        "end": None if row.is_open else last,
    }
    if row.effect == "exclude":
        keys["exclude"] = True
    elif row.effect == "per_day":
        amount = f"{_number(row.amount, field, say):.9f}".rstrip("0").rstrip(".")
        keys["per_day"] = f"{amount} {row.unit or meter.unit[0]}"
    else:
        keys["fraction"] = 0 if row.effect == "confirm" else round(_number(row.amount, field, say) / 100, 9)
    return validate(Adjustment, keys, field)
