"""How long a night's forecaster and runs are kept."""

from __future__ import annotations

from pydantic import Field

from ..toml_files import Settings


class Pruning(Settings):
    enabled: bool = Field(True, description="delete the forecasters and runs of old nights")
    keep_nights: int = Field(14, ge=1, description="how many of the latest nights keep theirs")

    @property
    def limit(self) -> int | None:
        """None where every night is kept."""
        return self.keep_nights if self.enabled else None
