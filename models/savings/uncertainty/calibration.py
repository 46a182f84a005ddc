"""How far untouched meters stray from their baselines: the constants behind the calibrated interval."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, NotRequired, Self

import numpy as np
from typing_extensions import TypedDict

from ....features.errors import InputError
from ....features.records import OMITTED_IF_NONE, JsonObject, as_json

CONFIDENCES = (0.5, 0.6, 0.68, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99)
TERMS = ("constant", "spread", "load", "length", "distance", "length_distance", "distance_squared")
_YEAR_DAYS = 365.25
# The curve is not followed beyond what it was fitted on; past five years, drift grows as a random walk does.
_LENGTH_YEARS = (1 / 12, 5.0)
_MAX_DISTANCE_YEARS = 5.0


class Window(NamedTuple):
    """A stretch of a reporting period; each field may be an array.

    `distance_days` runs from the baseline's end to the stretch's middle. `load` is its baseline over the
    mean of the baseline period. `spread` is that of the site's monthly residuals, as a share of that mean.
    """

    days: Any
    distance_days: Any
    load: Any
    spread: Any

    def terms(self) -> np.ndarray:
        """The regressors named in `TERMS`. The offsets and floors only keep the logarithms finite."""
        length = np.log(np.clip(self.days / _YEAR_DAYS, *_LENGTH_YEARS))
        distance = np.log(2 * np.clip(self.distance_days / _YEAR_DAYS, 0, _MAX_DISTANCE_YEARS) + 0.25)
        spread, load = np.log(self.spread + 0.01), np.log(np.maximum(self.load, 0.1))
        return np.stack(
            np.broadcast_arrays(1.0, spread, load, length, distance, length * distance, distance**2), -1
        )


@dataclass(frozen=True)
class Curve:
    """The 90% half-width is exp(coefficients · terms). `multipliers` take it to each of CONFIDENCES.

    That is the width for a commodity that `scales` does not name. `for_commodity` applies the others' scales.
    """

    coefficients: list[float]
    multipliers: list[float]
    scales: dict[str, float] | None = field(default=None, metadata=OMITTED_IF_NONE)

    def scale_of(self, commodity: str) -> float:
        return (self.scales or {}).get(commodity, 1.0)

    def for_commodity(self, commodity: str) -> Curve:
        """The curve of one commodity, with its scale in the constant."""
        constant, *others = self.coefficients
        return Curve([constant + float(np.log(self.scale_of(commodity))), *others], self.multipliers)

    def half_width(self, window: Window, confidence: float = 0.9) -> np.ndarray:
        """As a share of the use that so many average days of the baseline period had."""
        years = np.maximum(window.distance_days / _YEAR_DAYS / _MAX_DISTANCE_YEARS, 1)
        # Past three times the baseline's load, the error stays the same share of use.
        busy = np.maximum(window.load / 3, 1)
        tails = -np.log1p(-np.array(CONFIDENCES))
        multiplier = np.interp(-np.log1p(-confidence), tails, self.multipliers)
        within = window._replace(load=window.load / busy)
        return np.asarray(multiplier * np.exp(within.terms() @ self.coefficients) * np.sqrt(years) * busy)


class CommoditySource(TypedDict):
    """The meters of one commodity in a calibration. `pooled` if so few that other commodities' count too."""

    meters: int
    cases: int
    pooled: bool


class CalibrationSource(TypedDict):
    """What a calibration was fitted on. `years` is how far from their baselines its meters reached.

    `by_commodity` is absent from calibrations of release 0.1.0, which had one width for all.
    """

    name: str
    description: str
    resolutions: list[str]
    meters: int
    cases: int
    commodities: list[str]
    years: int
    by_commodity: NotRequired[dict[str, CommoditySource]]


@dataclass(frozen=True)
class Calibration:
    """The constants of the calibrated interval. `recalibrate` fits one to your own untouched meters.

    Attributes
    ----------
    curves : mapping of Curve
        The half-width's curve for "hourly", "daily" and "billing" data, with each commodity's scale.
    correlation : float
        Of the errors of two sites, from 0 to 1. It is the share of their variance that they have in
        common, so it widens a portfolio's interval, and is what a comparison group can remove.
    source : dict
        Its meters: `name`, `description`, `resolutions`, `meters`, `cases`, `commodities`, `years`; and
        `by_commodity`, with each commodity's `meters` and `cases`, and whether it was `pooled` with others.
    format : int
        The version of its stored form.
    """

    format: int = field(default=1, kw_only=True, repr=False)
    curves: Mapping[str, Curve]
    correlation: float
    source: CalibrationSource

    def for_commodity(self, commodity: str) -> Self:
        """Give the calibration as a baseline freezes it.

        Parameters
        ----------
        commodity : str
            What the meter measures, in lower case.

        Returns
        -------
        Calibration
            Its curves have this commodity's width, and no other's.
        """
        curves = {resolution: curve.for_commodity(commodity) for resolution, curve in self.curves.items()}
        return replace(self, curves=curves)

    def to_dict(self) -> JsonObject:
        """Give the calibration for storing.

        Returns
        -------
        dict
            Plain JSON. A project's `calibration` names a file that holds it.
        """
        return dict(as_json(self))

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Open a stored calibration.

        Parameters
        ----------
        stored : mapping
            What `to_dict` gave.

        Returns
        -------
        Calibration

        Raises
        ------
        InputError
            If it is no calibration, or is from a newer release.
        """
        if isinstance(stored, Mapping) and stored.get("format", 1) != 1:
            raise InputError("This calibration was stored by a newer meterproof. Upgrade to open it.")
        try:
            curves = {resolution: Curve(**curve) for resolution, curve in stored["curves"].items()}
            return cls(curves, float(stored["correlation"]), stored["source"])
        except (KeyError, TypeError, AttributeError):
            raise InputError(
                "This is not a stored calibration. Pass what Calibration.to_dict() gave."
            ) from None
