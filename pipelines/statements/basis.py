"""Pins a site as its last night left it, so that a statement rests on what the report showed."""

from __future__ import annotations

from pathlib import Path

from ...features.errors import InputError
from ..records.state import SiteState
from ..records.statement import Basis, Hold
from ..settings import Site
from ..site.baselines import newest_baseline
from ..site.datasets import WEATHER_FORECAST, datasets_of, files_at, read_dataset, signature_of
from ..site.document import store_trail
from ..site.frozen import with_extensions_noted
from ..site.verification import read_side_files
from ..store.credits import stored_bills
from ..store.site import SiteStore


def pin_site(site: Site, store: SiteStore, folder: Path) -> Basis | Hold:
    if not site.is_verified:
        return "no_baseline"
    try:
        state = store.state()
        if not _is_up_to_date(site, state, store, folder):
            return "not_run"
        side = read_side_files(site, folder)
    except (InputError, OSError):
        # The site's night fails on this too, and says why.
        return "not_run"
    if (frozen := newest_baseline(store)) is None:
        return "no_baseline"
    revisions = {name: number for name, number in (state.revisions or {}).items() if name != WEATHER_FORECAST}
    trail = with_extensions_noted(store_trail(store, revisions, frozen.version, None), frozen)
    return Basis(site.model_dump(mode="json", exclude_defaults=True), side, frozen.version, trail)


def _is_up_to_date(site: Site, state: SiteState, store: SiteStore, folder: Path) -> bool:
    """Whether the last report had today's settings, files and stored readings."""
    if state.settings is None or state.revisions is None:
        return False
    if Site.model_validate(state.settings).model_dump(mode="json") != site.model_dump(mode="json"):
        return False
    for dataset in (each for each in datasets_of(site) if each.name != WEATHER_FORECAST):
        log = store.readings(dataset.name)
        if log.revision != state.revisions.get(dataset.name):
            return False
        stored, files = signature_of(log.revisions[-1]["files"]), files_at(dataset.path(folder))
        if len(files) > len(stored):
            # A revision lists no file that the reader skips, such as an empty one or another meter's.
            read = read_dataset(dataset, site, folder, bills=stored_bills(log.rows)).files
            files = [file for file in files if file["name"] in read]
        if signature_of(files) != stored:
            return False
    return True
