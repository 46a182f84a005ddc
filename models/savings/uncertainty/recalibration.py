"""Fits the calibrated interval to meters on which nothing was done."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....features.errors import InsufficientDataError
from ..records.savings import Summary
from ..result import ResultLike, summary_of
from .built_in import BUILT_IN
from .calibration import CONFIDENCES, TERMS, Calibration, CalibrationSource, Curve, Window
from .commodity_scales import commodity_scales, commodity_sources
from .intervals import MONTH_DAYS

# These counts are judgements, not fitted. Ten meters are the fewest with one beyond a 90% interval.
MIN_METERS = 10
# With fewer, or with no late years, only the overall width is fitted and the curve keeps its shape.
_METERS_FOR_SHAPE = 40
_DAYS_FOR_SHAPE = 3 * 365
_WINDOW_MONTHS = (1, 3, 6, 12, 24, 36, 60)
_PORTFOLIO_SIZES = (5, 10, 20, 40)
# The curves and the commodities' scales are fitted in turn, so many times.
_ROUNDS = 3


def recalibrate(
    meters: Mapping[str, ResultLike | Sequence[ResultLike]], *, prior: Calibration = BUILT_IN
) -> Calibration:
    """Fit the calibrated interval to your own untouched meters, whose every saving is an error.

    Verify them as you will verify real sites, with no adjustments or comparison group.

    Parameters
    ----------
    meters : mapping
        Each meter's name, with its result or several for different baseline years. A result is a
        `SavingsResult`, its `to_dict()` or its `summary`.
    prior : Calibration, default the built-in one
        Gives the curves of the resolutions that `meters` lacks, and the shape of the others. It also says how
        much wider one commodity's interval is than another's, as far as `meters` do not.

    Returns
    -------
    Calibration
        For `fit_baseline`. Ten meters fit the overall width. With 40, and a fourth reporting year, the whole
        curve is fitted by quantile regression. Each commodity gets a width of its own; one with fewer than 20
        meters is pooled with the others.

    Raises
    ------
    InsufficientDataError
        If a resolution has fewer than ten meters with a sufficient baseline and a month of later readings.
    """
    needed = ("months", "resolution", "commodity", "baseline_sufficient", "use_per_day", "spread")
    cases = [
        (name, summary_of(site, needed))
        for name, given in meters.items()
        for site in (given if isinstance(given, Sequence) else [given])
    ]
    table = pd.DataFrame(
        {"meter": name, "resolution": summary.resolution, "commodity": summary.commodity}
        # A meter's year is one case, at however many resolutions it is given.
        | {"case": (name, summary.months[0].first[:7])}
        | window
        for name, summary in cases
        if summary.baseline_sufficient
        for window in windows(summary)
    )
    if not len(table):
        raise InsufficientDataError("No meter has a sufficient baseline and a month of later readings.")
    for resolution, count in table.groupby("resolution")["meter"].nunique().items():
        if count < MIN_METERS:
            raise InsufficientDataError(
                f"Calibration needs {MIN_METERS} untouched meters with {resolution} data, not {count}."
            )
    # Each length weighs about the same, and the first year, which most contracts settle, three times as much.
    table["weight"] = np.minimum(table["months"], 12) * np.where(table["distance_days"] < 365, 3.0, 1.0)
    table["size"] = table["error"].abs() + 1e-4
    curves = _fit_curves(table, prior.curves)
    table["half_width"] = _half_widths(table, curves)
    correlation = _correlation(table[table["months"] == 12])
    source: CalibrationSource = {
        "name": "own",
        "description": "The user's own untouched meters.",
        "resolutions": sorted(set(table["resolution"])),
        "meters": int(table["meter"].nunique()),
        "cases": int(table["case"].nunique()),
        "commodities": sorted(set(table["commodity"])),
        "years": int(np.ceil(table["distance_days"].max() / 365.25)),
        "by_commodity": commodity_sources(table),
    }
    return Calibration(curves, prior.correlation if correlation is None else correlation, source)


def windows(summary: Summary) -> list[dict[str, float | str]]:
    """A result's months, joined into stretches of each length. `error` is scaled as `Curve.half_width` is."""
    months = summary.months
    values = np.array([[each.days, each.distance_days, each.magnitude, each.savings] for each in months])
    found: list[dict[str, float | str]] = []
    for length in _WINDOW_MONTHS if months else ():
        position = values[:, 1] // (length * MONTH_DAYS)
        for each in np.unique(position):
            part = values[position == each]
            days, _, magnitude, savings = part.sum(axis=0)
            if 0.8 <= days / (length * MONTH_DAYS) <= 1.3:
                usual = days * summary.use_per_day
                found.append(
                    {
                        "months": length,
                        "position": int(each),
                        "first": months[int(np.argmax(position == each))].first,
                        "days": days,
                        "distance_days": part[:, 0] @ part[:, 1] / days,
                        "load": magnitude / usual,
                        "spread": summary.spread,
                        "error": savings / usual,
                    }
                )
    return found


def as_window(rows: pd.DataFrame) -> Window:
    return Window(*(rows[name].to_numpy() for name in Window._fields))


def _half_widths(table: pd.DataFrame, curves: Mapping[str, Curve]) -> pd.Series:
    return pd.concat(
        pd.Series(curves[resolution].for_commodity(commodity).half_width(as_window(rows)), rows.index)
        for (resolution, commodity), rows in table.groupby(["resolution", "commodity"])
    )


def _fit_curves(table: pd.DataFrame, prior: Mapping[str, Curve]) -> dict[str, Curve]:
    """A curve for each resolution. What `table` shows of a commodity's scale holds for all of them."""

    def fitted(factors: Mapping[str, float]) -> dict[str, Curve]:
        curves = dict(prior)
        for resolution, rows in table.groupby("resolution"):
            curve = prior[resolution]
            scales = {name: round(curve.scale_of(name) * factor, 3) for name, factor in factors.items()}
            curves[resolution] = _fit_curve(rows, replace(curve, scales=(curve.scales or {}) | scales))
        return curves

    curves = fitted({})
    for _ in range(_ROUNDS):
        common = {name: replace(curve, scales=prior[name].scales) for name, curve in curves.items()}
        curves = fitted(commodity_scales(table.assign(excess=table["size"] / _half_widths(table, common))))
    return curves


def _fit_curve(rows: pd.DataFrame, prior: Curve) -> Curve:
    """It keeps the scales of `prior`."""
    size = np.log((rows["size"] / rows["commodity"].map(prior.scale_of)).to_numpy())
    weight = rows["weight"].to_numpy()
    terms, coefficients = as_window(rows).terms(), np.array(prior.coefficients)
    many = rows["meter"].nunique() >= _METERS_FOR_SHAPE
    if many and rows["distance_days"].max() >= _DAYS_FOR_SHAPE:
        coefficients = _quantile_regression(terms, size, weight / weight.sum())
    # A new meter is one more draw, so a small sample's quantile is taken a little higher.
    levels = np.array(CONFIDENCES) * (1 + 1 / rows["case"].nunique() * (not many))
    excess = np.quantile(
        size - terms @ coefficients, np.minimum(levels, 1), weights=weight, method="inverted_cdf"
    )
    at_90 = excess[CONFIDENCES.index(0.9)]
    coefficients[TERMS.index("constant")] += at_90
    return Curve(
        coefficients.round(4).tolist(),
        np.exp(excess - at_90).round(4).tolist() if many else prior.multipliers,
        prior.scales,
    )


def _quantile_regression(terms: np.ndarray, size: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The 90% line, by a pinball loss whose corner is rounded."""
    from scipy.optimize import minimize
    from scipy.special import expit

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        above, corner = size - terms @ coefficients, 0.1
        value = weight @ (0.9 * above + corner * np.logaddexp(0, -above / corner))
        return value, -terms.T @ (weight * (0.9 - expit(-above / corner)))

    return np.asarray(minimize(loss, np.zeros(len(TERMS)), jac=True, method="BFGS", options={"gtol": 1e-7}).x)


def _correlation(years: pd.DataFrame) -> float | None:
    """The least correlation with which nine in ten portfolios of the same year hold zero."""
    needed, random = [], np.random.default_rng(0)
    for _, rows in years.groupby(["resolution", "position", years["first"].str[:7]]):
        errors, widths = rows["error"].to_numpy(), rows["half_width"].to_numpy()
        for size in (size for size in _PORTFOLIO_SIZES if size <= len(rows)):
            drawn = random.random((len(rows), len(rows))).argsort(axis=1)[:, :size]
            apart = (widths[drawn] ** 2).sum(axis=1)
            needed.append((errors[drawn].sum(axis=1) ** 2 - apart) / (widths[drawn].sum(axis=1) ** 2 - apart))
    # One year is one draw of what sites share, which is too few to measure it by.
    if years["first"].str[:4].nunique() < 5 or not needed:
        return None
    return round(float(np.clip(np.quantile(np.concatenate(needed), 0.9), 0, 1)), 3)
