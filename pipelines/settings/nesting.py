"""Sites that lie inside others, such as a building behind a campus's main meter."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence

from ...features.errors import InputError
from .site import Site

MeterKey = tuple[str, str | None, frozenset[str]]
"""A meter's file or query, its sheet, and the names that pick it there."""
# These may come from a boiler or a chiller behind a meter of another commodity.
_MADE_ON_SITE = ("heat", "steam", "cooling")


def signed_meters(site: Site) -> dict[MeterKey, int]:
    """The meters that make up a site's use: 1 for each that is added, and -1 for each that is taken off."""
    found: dict[MeterKey, int] = {}
    for sign, source in [(1, site.meter), *site.meter.parts]:
        place = os.path.normpath(source.file) if source.file else source.copy_name
        picked = frozenset(name.casefold() for name in (source.meter, source.column) if name)
        terms = [(frozenset([name.casefold()]), sign) for name in source.add]
        terms += [(frozenset([name.casefold()]), -sign) for name in source.subtract]
        terms += [(picked, sign)] if picked or not source.add else []
        found |= {(place, source.sheet, names): each for names, each in terms}
    return found


def containing_sites(sites: Sequence[Site]) -> dict[str, list[str]]:
    """For each site, those whose saving includes its own, from the nearest outwards.

    Only a comparison with a baseline sees all that happens behind its meter. A switched test, a network's
    loss and a site that is only forecast include nothing.
    """
    by_name = {site.name: site for site in sites}
    return {site.name: [each.name for each in _containing(site, by_name)] for site in sites}


def enclosing_sites(sites: Sequence[Site]) -> dict[str, list[str]]:
    """As `containing_sites`, with those that report at other times too."""
    by_name = {site.name: site for site in sites}
    return {site.name: [each.name for each in _enclosing(site, by_name)] for site in sites}


def require_sound_nesting(sites: Sequence[Site]) -> None:
    """Refuses what would leave a saving out of the totals that no other site has counted."""
    by_name = {site.name: site for site in sites}
    for site in sites:
        for outer in _containing(site, by_name):
            assert outer.baseline
            own, outers = signed_meters(site), signed_meters(outer)
            if any(sign > 0 > outers.get(meter, 0) for meter, sign in own.items()):
                raise _fault(
                    site, f"{outer.name!r} takes this meter off its own, so does not include it. Remove one."
                )
            counted_in = outer.tariff.currency if outer.tariff else None
            if site.is_verified and site.tariff and site.tariff.currency != counted_in:
                raise _fault(
                    site,
                    f"{outer.name!r} counts its saving, and has no price in {site.tariff.currency}. "
                    "Give that site such a `tariff`.",
                )
            installed = [measure.installed for measure in site.measures if measure.installed]
            if site.is_verified and installed and min(installed) <= outer.baseline[1]:
                raise _fault(
                    site,
                    f"a measure was installed on {min(installed)}, before the baseline of {outer.name!r} "
                    "ended, so that site's saving does not include it. Correct the date, or remove `inside`.",
                )


def _containing(site: Site, by_name: Mapping[str, Site]) -> Iterator[Site]:
    return (outer for outer in _enclosing(site, by_name) if _report_together(site, outer))


def _enclosing(site: Site, by_name: Mapping[str, Site]) -> Iterator[Site]:
    inner, seen = site, [site.name]
    while inner.inside is not None:
        if inner.inside not in by_name:
            raise _fault(inner, f"no site is named {inner.inside!r}.")
        if inner.inside in seen:
            raise _fault(inner, f"{' is inside '.join(map(repr, [*seen, inner.inside]))}. Remove one.")
        outer = by_name[inner.inside]
        is_made = inner.commodity in _MADE_ON_SITE and outer.commodity != "water"
        if outer.commodity != inner.commodity and not is_made:
            raise _fault(inner, f"{outer.name!r} measures {outer.commodity}, and not {inner.commodity}.")
        if outer.design == "before_after" and outer.reporting:
            yield outer
        inner = outer
        seen.append(outer.name)


def _report_together(one: Site, other: Site) -> bool:
    periods = [period for period in (one.reporting, other.reporting) if period]
    return max(first for first, _ in periods) <= min(last for _, last in periods)


def _fault(site: Site, cause: str) -> InputError:
    return InputError(f'sites["{site.name}"].inside: {cause}')
