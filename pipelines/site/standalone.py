"""One verification straight from two files, with no project and no store."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...features.notices import Notice
from ...models.savings import Calibration
from ..ingest import Readings
from ..records.audit_trail import InputTrail
from ..records.report import ProjectHeader, ReportDocument
from ..settings import Site
from .baselines import prepare_to_freeze
from .data import SiteData
from .datasets import METER
from .document import Findings, build_document
from .verification import read_side_files


def verify_readings(
    site: Site,
    readings: Mapping[str, Readings],
    *,
    language: str,
    compare: Sequence[str] = (),
    flags: Sequence[Notice] = (),
    built_in: Calibration | None = None,
) -> ReportDocument:
    """The report. `readings` are by dataset, and the site's paths are absolute."""
    frames = {name: each.frame for name, each in readings.items()}
    notices = {name: each.notices for name, each in readings.items()}
    data = SiteData(site, frames, notices, readings[METER].unit, readings[METER].decisions)
    frozen = prepare_to_freeze(site, data, Path(), compare, built_in)
    inputs: dict[str, InputTrail] = {
        name: {"files": [{"name": file, "sha256": sha256} for file, sha256 in each.files.items()]}
        for name, each in readings.items()
    }
    header = ProjectHeader(site.name, language, simulated=False)
    findings = Findings(site, data, frozen, read_side_files(site, Path()))
    return build_document(header, site, data, findings, flags=flags, audit={"inputs": inputs})
