"""Chooses the columns that hold the use and the outdoor temperature."""

from __future__ import annotations

import re

import numpy as np

from ....features.notices import Notice
from ....features.units import parse_unit, words_of
from ..cells.headings import Heading, parse_heading
from ..cells.meter_names import names_meter
from ..cells.numbers import holds_numbers, parse_numbers, units_in_cells
from ..cells.raw_table import ChoiceError, RawTable, UnsettledError, choose_from, listed, quoted
from ..cells.registers import Term, is_register
from ..options import Role, setting
from .statuses import is_status
from .sums import imports_among, named_terms, settle_rivals, warn_of_other_registers

# A heat calculator's t1 and t2, their difference, and its cold and hot tap water.
_WATER_CHANNEL = re.compile(r"([tт]\s?(\d|х|х\.?в|гвс?)|[dΔ∆]\s?[tт]\d?)\b", re.IGNORECASE)
_NO_QUANTITY = ("identifier", "position", "flag", "valid", "invalid", "days", "length")


def is_use(heading: Heading) -> bool:
    """Whether a heading names energy, power or use, and so must never be an independent variable."""
    worded = heading.means("use") and heading.unit is None and not heading.means("temperature", "weather")
    return worded or heading.kind == "energy"


def _usage_candidates(table: RawTable, headings: list[Heading], is_heat_circuit: bool) -> list[Heading]:
    """The columns most likely to hold the use, of which there should be one."""
    given = parse_unit(table.options.unit) if table.options.unit else None
    outputs = [h for h in headings if h.means("output") and h.kind == "energy"]
    other = ("unrelated", "temperature", "running", "days")
    headings = [h for h in headings if not h.means(*other) and h.kind != "temperature"]
    rates = [h for h in headings if h.unit and h.unit.per_hours]
    amounts = [h for h in headings if h.unit and not h.unit.per_hours]
    flows = [h for h in headings if is_heat_circuit and (h.kind in ("mass", "volume") or h.means("flow"))]
    # Beside a column of use, a bill's demand is its peak.
    if any(h.unit is None and h.means("consumption") for h in headings):
        rates = [h for h in rates if not h.means("demand")]
    tiers = [
        [h for h in amounts if h.kind == "energy"],
        [h for h in rates if h.kind == "energy"],
        [h for h in headings if h.unit is None and is_use(h)],
        outputs,
        [h for h in flows if h.means("circulating") or re.search("[mмgv]1", h.text, re.IGNORECASE)] or flows,
        [h for h in amounts if h.kind == "volume"],
        [h for h in rates if h.kind == "volume"],
        [h for h in headings if h.unit is None and h.means("value") and not h.means("identifier")],
    ]
    if given:
        tiers = [[h for h in tier if h.kind == given.kind or h.unit is None] for tier in tiers] + tiers
    best = next((tier for tier in tiers if tier), [])
    exact = [h for h in best if words_of(h.text)[:1] == ["q"]]
    return exact or [h for h in best if not h.means("counter")] or best


def _temperature_candidates(headings: list[Heading]) -> list[Heading]:
    found = [h for h in headings if h.kind == "temperature" or (h.means("temperature") and h.unit is None)]
    found = [h for h in found if not h.means("not_outdoor") and not _WATER_CHANNEL.match(h.text)]
    return [h for h in found if h.means("outdoor")] or [h for h in found if h.means("temperature")] or found


def _single(table: RawTable, candidates: list[Heading], what: str) -> Heading:
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        cause = table.heading_fault(f"several columns may hold {what}.")
        raise ChoiceError(cause, "column", (heading.text for heading in candidates))
    fault = table.heading_fault(
        f"no column has numbers that are headed as {what}. The columns are {listed(table.cells)}. "
        f"If one of them holds it, set {setting('column')}."
    )
    raise UnsettledError(fault, "column", table.cells.columns)


def with_typed_unit(table: RawTable, name: str) -> Heading:
    """A heading with no unit takes the one typed in its cells."""
    heading = parse_heading(name)
    typed = None if heading.unit else units_in_cells(table.cells[name].iloc[:20])
    return heading if typed is None else Heading(name, heading.meanings, parse_unit(typed.max()))


def main_columns(
    table: RawTable, role: Role | None, headings: list[Heading], water: dict[str, Heading]
) -> tuple[list[Term], Heading | None]:
    """The columns that add up to the use, and that of outdoor temperature, so far as the role needs them."""
    options = table.options
    if role == "table":
        return [], None
    named = with_typed_unit(table, table.heading(options.column, "column")) if options.column else None
    if named and not holds_numbers(table.cells[named.text]):
        raise table.heading_fault(
            f"the column {quoted(named.text)} holds no numbers. Correct {setting('column')}."
        )
    numeric, terms = headings, named_terms(table, headings) if role != "weather" else []
    headings = headings if named else _of_the_meter(table, headings)
    headings = [h for h in headings if h.text not in {term.name for term in terms}] or headings
    outdoors = _temperature_candidates([h for h in headings if h not in water.values()])
    unknown = [h for h in headings if h.unit is None and not h.means("unrelated", "not_outdoor", "weather")]
    unknown = [h for h in unknown if not h.means(*_NO_QUANTITY)] or unknown
    kind = named and (named.kind or ("temperature" if named.means("temperature") else None))
    kind = parse_unit(options.unit).kind if options.unit else kind
    if role == "weather" or (role is None and kind == "temperature"):
        outdoors = outdoors or _mean_of_extremes(table, headings) or [h for h in unknown if not is_use(h)]
        return [], named or _single(table, outdoors, "the outdoor temperature")
    uses = [named] if named else _usage_candidates(table, headings, {"supply_c", "return_c"} <= set(water))
    uses = uses or [water[name] for name in ("flow_t_h",) if name in water]
    if options.add and not named and (options.meter is None or "meter" in table.decisions):
        return _checked(table, terms, numeric), None
    if not uses:
        _refuse_empty_use(table)
    if role is None and not uses and not kind:
        outdoors = outdoors or _mean_of_extremes(table, headings)
        if outdoors:
            return [], _single(table, outdoors, "the outdoor temperature")
    uses = uses or [h for h in unknown if not h.means("temperature")]
    imports = imports_among(uses, any(h.means("export") and h.kind == "energy" for h in headings))
    if len(imports) < len(uses) or (not named and any(h.means("output") for h in uses)):
        uses, names = imports, listed(h.text for h in imports)
        message = f"The use was taken to be {names}. If it flows the other way, set {setting('column')}."
        table.notices.append(Notice("import_chosen", message, values={"columns": names}))
    own = settle_rivals(table, uses) if len(uses) > 1 else None
    if own is None:
        use = _single(table, uses, "the use")
        own = [Term(use.text, is_register=is_register(use), is_named=True)]
    terms = _checked(table, [*own, *terms], numeric)
    is_apart = role is None and len(outdoors) == 1 and outdoors[0].text != terms[0].name
    return terms, outdoors[0] if is_apart else None


def _checked(table: RawTable, terms: list[Term], headings: list[Heading]) -> list[Term]:
    names = [term.name for term in terms]
    if len(set(names)) < len(names):
        raise table.heading_fault(
            f"the sum names a column twice. Correct {setting('add')} or {setting('subtract')}."
        )
    if table.options.add and len(terms) < 2:
        raise table.heading_fault(f"a sum needs two columns. Name the other with {setting('column')}.")
    added = [with_typed_unit(table, term.name) for term in terms if term.sign > 0]
    warn_of_other_registers(table, added, [h for h in headings if h.text not in names])
    return terms


def _of_the_meter(table: RawTable, headings: list[Heading]) -> list[Heading]:
    """Where each meter has its own columns, those whose headings name the one asked for."""
    wanted = table.options.meter
    if wanted is None or "meter" in table.decisions:
        return headings
    named = [heading for heading in headings if names_meter(heading.text, wanted)]
    if not named:
        raise table.heading_fault(
            f"has no meter {wanted!r}. {choose_from('meter', (h.text for h in headings))}"
        )
    return named


def _refuse_empty_use(table: RawTable) -> None:
    for name in table.cells:
        heading = parse_heading(name)
        if (
            heading.kind == "energy"
            and not holds_numbers(table.cells[name])
            and not is_status(table, heading)
        ):
            raise table.heading_fault(
                f"the column {quoted(name)} holds no numbers. To read another, set {setting('column')}."
            )


def _mean_of_extremes(table: RawTable, headings: list[Heading]) -> list[Heading]:
    """Adds a column for the mean of each day's highest and lowest temperature, if the table has both."""
    found = [h for h in headings if h.means("temperature") or re.match("tm(ax|in)", h.text, re.IGNORECASE)]
    highs = [h for h in found if h.means("highest")]
    lows = [h for h in found if h.means("lowest")]
    if not highs or not lows or highs[0].unit != lows[0].unit:
        return []
    name = f"mean of {highs[0].text} and {lows[0].text}"
    high, low = (parse_numbers(table, side[0].text) for side in (highs, lows))
    mean = np.where(np.abs([high, low]).max(axis=0) < 900, (high + low) / 2, np.nan)
    table.cells = table.cells.assign(**{name: mean})
    message = "The file has no mean temperature, so the mean of the highest and the lowest was taken."
    table.notices.append(Notice("mean_of_extremes", message, level="info"))
    return [Heading(name, highs[0].meanings & {"tenths"} | {"temperature", "midrange"}, highs[0].unit)]
