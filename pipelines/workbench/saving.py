"""Writes a study as a project that `meterproof run` takes unchanged."""

from __future__ import annotations

import shutil
from pathlib import Path

from ...features.errors import InputError
from ..drafts.project_text import INCLUSIVE, one_site, source_lines, top_of_file
from ..files import write_atomically
from ..reports.wording import Language
from ..settings.project import PROJECT_FILE, load_project
from .scratch import plain_name
from .study import Study


def save_project(study: Study, parent: Path, name: str, say: Language) -> Path:
    """Makes the new folder `name` in `parent`, with copies of the files. If that fails, none is left."""
    name = name.strip() or plain_name(study.site.name)
    if name != plain_name(name):
        raise InputError(say("app_faults.folder_name"))
    if not study.site.reporting:
        raise InputError(say("app_faults.no_reporting_to_save"))
    # A commodity that does not fit the readings is refused now, and not at the first run.
    study.readings()
    folder = parent / name
    parent.mkdir(parents=True, exist_ok=True)
    try:
        folder.mkdir()
    except FileExistsError:
        raise InputError(say("app_faults.folder_exists", folder=str(folder))) from None
    try:
        for upload in (study.meter.upload, study.weather.upload):
            (folder / upload.project_folder).mkdir(parents=True)
            for file in upload.files:
                shutil.copyfile(file, folder / upload.project_folder / file.name)
        write_atomically(folder / PROJECT_FILE, _project_text(study, name, say.code))
        load_project(folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return folder


def _project_text(study: Study, name: str, language: str) -> str:
    site, meter, weather = study.site, study.meter, study.weather
    keys = site.model_dump(mode="json")
    is_zone_assumed = any(each.code == "timezone_assumed" for each in meter.notices)
    top = top_of_file(name, site.timezone, is_zone_assumed, site.country, language, study.simulated)
    return top + one_site(
        name=site.name,
        commodity=site.commodity,
        is_guess=study.is_commodity_guessed,
        periods=(keys["baseline"], keys["reporting"]),
        periods_note=f"{INCLUSIVE} The first run freezes the baseline.",
        meter=source_lines(meter.upload.source_keys, meter.readings),
        weather=source_lines(weather.upload.source_keys, weather.readings),
        tariff=site.tariff,
        heating_season=keys["heating_season"] or (),
        declared=study.declared,
    )
