"""An estimate with a standard error, and the Student interval that follows from it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import stdtr, stdtrit

from .arithmetic import around
from .records.savings import Interval


@dataclass(frozen=True)
class Estimate:
    """`value` is off by `standard_error` times a Student variable with `freedom` degrees of freedom."""

    value: float
    standard_error: float
    freedom: int

    @classmethod
    def jackknife(cls, values: np.ndarray, leverage: float) -> Self:
        """From the figure of all the groups, followed by the figure without each one (Tukey's jackknife).

        Terms that take up the share `leverage` of the degrees of freedom leave so many fewer. They also make
        the jackknife overstate the variance by 1 / (1 - leverage), which is taken out.
        """
        freedom = (len(values) - 2) * (1 - leverage)
        return cls(float(values[0]), math.sqrt(freedom * np.var(values[1:])), max(round(freedom), 1))

    def half_width(self, confidence: float) -> float:
        return float(stdtrit(self.freedom, (1 + confidence) / 2) * self.standard_error)

    def interval(self, confidence: float) -> Interval:
        return around(self.value, self.half_width(confidence))

    def times(self, factor: float) -> Self:
        return replace(self, value=self.value * factor, standard_error=self.standard_error * abs(factor))

    def chance_if_zero(self) -> float:
        """Of an estimate this high or higher, were the truth zero: the one-sided p-value."""
        if not self.standard_error:
            return float(self.value <= 0)
        return float(stdtr(self.freedom, -self.value / self.standard_error))
