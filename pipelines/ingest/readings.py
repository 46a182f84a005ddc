"""What reading a file gives."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from ...features.notices import Notice


@dataclass(frozen=True)
class Readings:
    frame: pd.DataFrame
    """Floats on an IntervalIndex: closed left, in the site's zone, in order, with no overlaps."""
    origin: pd.Series
    """For each row, the SHA-256 of the file that it came from."""
    files: dict[str, str]
    """Each file's name and SHA-256."""
    notices: list[Notice]
    decisions: dict[str, str]
    """How the file was read: its format, encoding, columns, unit and so on."""
    unit: str | None
    """The unit of energy or volume that the meter counts in, such as MWh for a file in MW."""
