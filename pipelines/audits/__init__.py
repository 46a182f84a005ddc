"""Audit calculations, each described by a TOML file.

A kind is a module with a class `AuditFile` and `calculate(file, folder) -> Audit`, and a line in `KINDS`.
"""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ...features.errors import InputError

if TYPE_CHECKING:
    from .result import Audit

__all__ = ["KINDS", "expected_saving_kwh", "run_audit"]

KINDS = {
    "losses": "a network's insulation and leak losses against the norm, and why they changed",
    "efficiency": "a line's efficiency, the flow for a target, the season's curve and pumping",
    "riser": "heat and room temperature floor by floor on a one-pipe riser",
    "exchanger": "steady against pulsed flow in a plate exchanger",
    "storage": "switching among heat accumulators",
    "pipes": "temperatures and losses along a branched network, from a table of pipes",
}


def run_audit(path: Path, kind: str | None = None) -> Audit:
    """Runs an audit file. `kind` is needed only if the file names none."""
    from ..toml_files import read_toml, validate

    content = read_toml(path)
    named = content.pop("kind", kind)
    if not isinstance(named, str) or named not in KINDS:
        raise InputError(f"{path}: kind: must be one of {', '.join(KINDS)}. Add or mend this key.")
    if kind not in (None, named):
        raise InputError(f"{path}: is an audit of kind {named}, not {kind}. Run `meterproof audit {named}`.")
    module = import_module(f".{named}", __name__)
    file = validate(module.AuditFile, content, path)
    try:
        audit: Audit = module.calculate(file, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return audit


def expected_saving_kwh(path: Path) -> float:
    """The yearly saving that an audit file predicts."""
    audit = run_audit(Path(path))
    if audit.expected_saving_kwh is None:
        raise InputError(f"{path}: predicts no saving. {audit.why_no_saving}")
    return audit.expected_saving_kwh
