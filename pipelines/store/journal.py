"""What each night wrote that may later be pruned. Whatever no journal lists is never pruned."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from ...features.errors import InputError
from ...features.records import from_json
from ..files import read_json, write_json

_FILE = "prunable.json"


@dataclass
class Written:
    """One night's entry. A site's has its `forecasters` and MLflow's ids, and the project's its `flow_run`.

    `mlflow` is the identity of the MLflow that has the `runs` and the `logged_models`, and `model` the name
    under which these were registered.
    """

    night: str
    forecasters: list[int] = field(default_factory=list)
    mlflow: str | None = None
    runs: list[str] = field(default_factory=list)
    logged_models: list[str] = field(default_factory=list)
    model: str | None = None
    flow_run: str | None = None


class Journal:
    """An entry is removed only after all that it lists, so pruning that is cut off is simply done again."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / _FILE

    def entries(self) -> list[Written]:
        """Oldest first."""
        try:
            return [from_json(Written, each) for each in read_json(self._path)] if self._path.exists() else []
        except (ValueError, TypeError):
            raise InputError(f"{self._path} is damaged. Delete it; what it listed is then kept.") from None

    def expired(self, keep_nights: int | None) -> list[Written]:
        return self.entries()[:-keep_nights] if keep_nights else []

    def note(self, entry: Written) -> None:
        """Adds a night, or brings its entry up to date."""
        entries = self.entries()
        if (entry.forecasters or entry.runs or entry.flow_run) and entry not in entries:
            write_json(self._path, [*(each for each in entries if each.night != entry.night), entry], None)

    def remove(self, entry: Written) -> None:
        write_json(self._path, [each for each in self.entries() if each.night != entry.night], None)
