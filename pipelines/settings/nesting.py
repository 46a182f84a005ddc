"""Sites that lie inside others, such as a building behind a campus's main meter."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ...features.errors import InputError
from .site import Site


def containing_sites(sites: Sequence[Site]) -> dict[str, list[str]]:
    """For each site, those whose saving includes its own, from the nearest outwards.

    Only a comparison with a baseline sees all that happens behind its meter. A switched test, a network's
    loss and a site that is only forecast include nothing.
    """
    by_name = {site.name: site for site in sites}
    return {site.name: [each.name for each in _containing(site, by_name)] for site in sites}


def require_sound_nesting(sites: Sequence[Site]) -> None:
    """Refuses what would leave a saving out of the totals that no other site has counted."""
    by_name = {site.name: site for site in sites}
    for site in sites:
        for outer in _containing(site, by_name):
            assert outer.baseline and outer.reporting
            own = site.reporting
            if own and not outer.reporting[0] <= own[0] <= own[1] <= outer.reporting[1]:
                raise _fault(
                    site,
                    f"its `reporting` reaches outside that of {outer.name!r}, which so cannot count its "
                    "saving. Change one of the periods.",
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
    inner, seen = site, [site.name]
    while inner.inside is not None:
        if inner.inside not in by_name:
            raise _fault(inner, f"no site is named {inner.inside!r}.")
        if inner.inside in seen:
            raise _fault(inner, f"{' is inside '.join(map(repr, [*seen, inner.inside]))}. Remove one.")
        outer = by_name[inner.inside]
        if outer.base_unit != inner.base_unit:
            raise _fault(inner, f"{outer.name!r} measures {outer.commodity}, and not {inner.commodity}.")
        if outer.design == "before_after" and outer.baseline:
            yield outer
        inner = outer
        seen.append(outer.name)


def _fault(site: Site, cause: str) -> InputError:
    return InputError(f'sites["{site.name}"].inside: {cause}')
