"""What reading a file gives."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from ...features.notices import Notice


@dataclass(frozen=True)
class Readings:
    """What `read_file` gives: the numbers of a file or folder, and how they were read.

    Attributes
    ----------
    frame : DataFrame
        Floats on an IntervalIndex that is closed on the left, in the site's zone, in order and
        without overlaps. Use is `energy_kwh` or `volume_m3` in each interval, and outdoor
        `temperature` is in °C. Other columns of numbers are kept, and `estimated` is 1 where the file
        marks an estimate.
    origin : Series
        For each row, the SHA-256 of the file that it came from.
    files : dict of str to str
        Each file's name and SHA-256.
    notices : list of Notice
        All that was left out, merged or guessed.
    decisions : dict of str to str
        How the file was read: its format, encoding, columns, unit and so on.
    unit : str or None
        The unit of energy or volume that the meter counts in, such as MWh for a file in MW. It is not
        that of `frame`. None if no meter was read.
    """

    frame: pd.DataFrame
    origin: pd.Series
    files: dict[str, str]
    notices: list[Notice]
    decisions: dict[str, str]
    unit: str | None
