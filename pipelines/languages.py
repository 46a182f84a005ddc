"""The languages of reports and audits. `--help` and the settings need them, so this imports no library."""

from __future__ import annotations

from pathlib import Path

CATALOGUES = Path(__file__).parent / "reports" / "wording"


def languages() -> list[str]:
    """Each code `xx` that has both an `xx.toml` and an `xx-notices.toml`."""
    names = {path.stem for path in CATALOGUES.glob("*.toml")}
    return sorted(code for code in names if f"{code}-notices" in names)


def workbench_wording(code: str) -> Path:
    """The file of the workbench's own sentences. A language without it has reports, but no workbench."""
    return CATALOGUES / f"{code}-workbench.toml"


def known_language(code: str) -> str:
    """Validates a setting, as `Annotated[str, BeforeValidator(known_language)]`."""
    if code not in languages():
        raise ValueError(f"must be {' or '.join(map(repr, languages()))}, not {code!r}.")
    return code
