"""What a newly read file does to the stored values: which it adds or corrects, and which it withdraws.

A file speaks for the times of its own rows, blank ones included. If it is the last file again, edited, it
also speaks for a hole that was cut into it, and for a stray date that was taken off its end. It never speaks
for a time that it merely spans, so neither a shorter export nor a mistyped date withdraws anything.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .coverage import DAY_US, Spans, holes_in, microseconds, spans_of, time_within

LARGE_DAYS = 7
"""A withdrawal of more than this needs the user's word."""
# A reading is replaced, and not lost, if new ones of up to a day or of about its own length cover it.
_FINE_DAYS, _FINE_MULTIPLE = 1.5, 3
_MOST_STRAYS = 2
_FOR_EVER = 2**62


@dataclass(frozen=True)
class Merge:
    """`rows` has each value of the file, and each stored one as `value_old`.

    `spans` are those of the file's rows, and `last_spans` those of the file before. `projected` is the time
    of its forward estimates.
    """

    rows: pd.DataFrame
    spans: Spans
    last_spans: Spans
    projected: Spans

    @cached_property
    def is_read(self) -> pd.Series:
        return self.rows["value"].notna()

    @cached_property
    def differs(self) -> pd.Series:
        return self.is_read & ~np.isclose(self.rows["value"], self.rows["value_old"], rtol=1e-12, atol=0)

    def withdrawn(self, *, read_again: bool, replaces: bool) -> pd.Series:
        """`read_again` means the same files, read in another way. A file that `replaces` has no history."""
        own, in_last = (time_within(self.rows, spans) > 0 for spans in (self.spans, self.last_spans))
        if read_again:
            return ~self.is_read & (own | in_last)
        taken_out = [[self.spans[0][0], _FOR_EVER]] if replaces else self._taken_out()
        # A forward estimate says nothing against a reading that was measured.
        own &= (time_within(self.rows, self.projected) == 0) | self._is_estimate
        return ~self.is_read & (own | (in_last & (time_within(self.rows, taken_out) > 0)))

    def is_large(self, withdrawn: pd.Series) -> bool:
        """Whether some column would be left with no measurement, or only a far coarser one, for too long."""
        new = self.rows[self.is_read]
        gone = self.rows[withdrawn & ~self._is_estimate & (self.rows["column"] != "estimated")]
        for column, rows in gone.groupby("column"):
            others = new[new["column"] == column]
            # A reading whose date was mended keeps its value and its other end.
            for edge in ("start", "end"):
                pairs = pd.MultiIndex.from_frame(rows[[edge, "value_old"]].round({"value_old": 6}))
                rows = rows[
                    ~pairs.isin(pd.MultiIndex.from_frame(others[[edge, "value"]].round({"value": 6})))
                ]
            if len(rows):
                fine = max(_FINE_DAYS * DAY_US, _FINE_MULTIPLE * float(np.median(_lengths(rows))))
                covered = time_within(rows, spans_of(others[_lengths(others) <= fine]))
                if (_lengths(rows) - covered).sum() > LARGE_DAYS * DAY_US:
                    return True
        return False

    @cached_property
    def _is_estimate(self) -> np.ndarray:
        marked = self.rows[(self.rows["column"] == "estimated") & (self.rows["value_old"] > 0)]
        return np.asarray(self.rows["start"].isin(marked["start"]))

    def _taken_out(self) -> Spans:
        """Nothing, unless the file repeats the last one's values and reaches as far."""
        repeated = ~self.differs[self.is_read & self.rows["value_old"].notna()]
        if not self.last_spans or not repeated.mean() >= 0.5:
            return []
        stray = self._stray_end()
        reach = self.last_spans[-2 if stray else -1][1]
        return (
            holes_in(self.spans) + [span for span in stray if span[0] > self.spans[-1][1]]
            if self.spans[-1][1] >= reach
            else []
        )

    def _stray_end(self) -> Spans:
        """The last file's last rows, if they are so few and so far ahead that their date was mistyped."""
        if len(self.last_spans) < 2 or self.last_spans[-1][0] - self.last_spans[-2][1] <= LARGE_DAYS * DAY_US:
            return []
        rows = self.rows[time_within(self.rows, self.last_spans[-1:]) > 0]
        is_short = self.last_spans[-1][1] - self.last_spans[-1][0] <= _FINE_DAYS * DAY_US
        return self.last_spans[-1:] if is_short or rows["start"].nunique() <= _MOST_STRAYS else []


def _lengths(rows: pd.DataFrame) -> np.ndarray:
    return np.asarray(microseconds(rows["end"]) - microseconds(rows["start"]))
