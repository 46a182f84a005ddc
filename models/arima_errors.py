"""ARIMA for what a regression leaves over, with seasonal terms, automatic order and gaps.

Estimation is Hannan and Rissanen's: a long autoregression gives first innovations, then least squares
on past values and innovations gives the coefficients. It is a hundred times faster than maximum
likelihood on a year of hours. The steps are spelled out here because statsmodels' own routine takes no gaps.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import TypedDict

from ..features.errors import InputError, InsufficientDataError

# Judgements, not fitted: they keep the search small, and each coefficient backed by several readings.
MIN_READINGS = 20
_MAX_AR, _MAX_MA = 3, 2
_MIN_CYCLES = 6  # A season's terms are tried only when it has been seen this often.


class StoredArima(TypedDict):
    """ARIMA coefficients by their lag in steps, and the standard deviation of the innovations."""

    format: int
    ar: dict[str, float]
    ma: dict[str, float]
    differences: int
    sigma: float


@dataclass(frozen=True)
class ArimaErrors:
    """x[t] = sum(ar[k] x[t-k]) + e[t] + sum(ma[k] e[t-k]), where x is the residual, differenced
    `differences` times, and e has standard deviation `sigma`. There is no constant."""

    ar: Mapping[int, float]
    ma: Mapping[int, float]
    differences: int
    sigma: float

    @classmethod
    def fit(cls, residuals: ArrayLike, *, seasons: Sequence[int] = (), differences: int = 0) -> Self:
        """Fits residuals on a regular grid, NaN in gaps. `seasons` is in steps: (24, 168) or (7,).

        The order with the lowest BIC that is stationary and invertible wins.
        """
        from statsmodels.tsa.stattools import acovf, levinson_durbin

        values = np.asarray(residuals, dtype=float)
        known = values[np.isfinite(values)]
        if len(known) < MIN_READINGS:
            raise InsufficientDataError(f"ARIMA needs {MIN_READINGS} readings, and there are {len(known)}.")
        if np.ptp(known) <= 1e-9 * np.abs(known).max():
            return cls({}, {}, 0, 0.0)
        scale = float(known.std())
        series = np.diff(np.where(np.isfinite(values), values, np.nan), differences) / scale
        seasons = [season for season in seasons if len(known) >= _MIN_CYCLES * season]
        order = min(max(seasons, default=0) + 12, len(known) // 4)
        covariance = acovf(np.nan_to_num(series), demean=False, nlag=order)
        if covariance[0] == 0:
            return cls({}, {}, differences, 0.0)
        long_ar = levinson_durbin(covariance, order, isacov=True)[1]
        model = cls(dict(enumerate(long_ar, start=1)), {}, 0, 1.0)
        # The second pass mends the bias that gaps, taken as zeros, leave in the long autoregression.
        for _ in range(1 if len(known) == len(values) else 2):
            model = cls(*_best_order(series, *model._filter(series), seasons), 0, 1.0)
        sigma = scale * np.sqrt(np.mean(model._filter(series)[1][np.isfinite(series)] ** 2))
        return cls(model.ar, model.ma, differences, float(sigma))

    @property
    def order(self) -> tuple[int, int, int]:
        """(p, d, q), without the seasonal terms."""
        p, q = (sum(lag <= _MAX_AR for lag in terms) for terms in (self.ar, self.ma))
        return p, self.differences, q

    def forecast(self, residuals: ArrayLike, steps: int) -> np.ndarray:
        """The expected residuals for the `steps` after the given ones, which may have gaps."""
        past = np.asarray(residuals, dtype=float)
        return self._filter(np.r_[past, np.full(steps, np.nan)])[0][len(past) :]

    def innovations(self, residuals: ArrayLike) -> np.ndarray:
        """One-step errors, NaN in gaps."""
        values = np.asarray(residuals, dtype=float)
        return np.where(np.isfinite(values), self._filter(values)[1], np.nan)

    def impulse_response(self, steps: int) -> np.ndarray:
        """What one innovation adds at each later step. The h-step variance is sigma² sum(psi[:h]²)."""
        from scipy.signal import lfilter

        ar, ma = self._polynomials()
        return np.asarray(lfilter(ma, ar, np.eye(1, steps)[0]))

    def to_dict(self) -> StoredArima:
        ar, ma = ({str(lag): value for lag, value in terms.items()} for terms in (self.ar, self.ma))
        return {"format": 1, "ar": ar, "ma": ma, "differences": self.differences, "sigma": self.sigma}

    @classmethod
    def from_dict(cls, stored: StoredArima) -> Self:
        if stored.get("format") != 1:
            raise InputError("This ARIMA model was stored by a newer meterproof. Upgrade to open it.")
        ar, ma = ({int(lag): value for lag, value in terms.items()} for terms in (stored["ar"], stored["ma"]))
        return cls(ar, ma, stored["differences"], stored["sigma"])

    def _polynomials(self) -> tuple[np.ndarray, np.ndarray]:
        size = max([1, *self.ar, *self.ma]) + 1 + self.differences
        ar, ma = np.eye(1, size)[0], np.eye(1, size)[0]
        ar[list(self.ar)] = [-value for value in self.ar.values()]
        ma[list(self.ma)] = list(self.ma.values())
        for _ in range(self.differences):
            ar = np.diff(ar, prepend=0.0)
        return ar, ma

    def _filter(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The series with its gaps forecast, and its innovations, which are zero in gaps."""
        from scipy.signal import lfilter

        ar, ma = self._polynomials()
        filled, innovations, state = values.copy(), np.zeros(len(values)), np.zeros(len(ar) - 1)
        known = np.isfinite(values)
        starts = np.flatnonzero(np.diff(known, prepend=~known[:1]))
        for start, end in zip(starts, np.r_[starts, len(values)][1:], strict=True):
            if known[start]:
                innovations[start:end], state = lfilter(ar, ma, values[start:end], zi=state)
            else:
                # The inverse filter has the same state, with its sign turned.
                filled[start:end], state = lfilter(ma, ar, innovations[start:end], zi=-state)
                state = -state
        return filled, innovations


def _best_order(
    series: np.ndarray, filled: np.ndarray, innovations: np.ndarray, seasons: Sequence[int]
) -> tuple[dict[int, float], dict[int, float]]:
    """The AR and MA coefficients, by lag, of the best order."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.tsa.arima_process import ArmaProcess

    # A multiplicative seasonal term also acts at the lag after its season.
    seasonal = [
        [[], [("ar", lag), ("ar", lag + 1)], [("ar", lag), ("ar", lag + 1), ("ma", lag)]] for lag in seasons
    ]
    short = [
        [[(part, lag) for lag in range(1, order + 1)] for order in range(most + 1)]
        for part, most in (("ar", _MAX_AR), ("ma", _MAX_MA))
    ]
    orders = [sorted({term for terms in choice for term in terms}) for choice in product(*short, *seasonal)]
    terms = orders[-1]
    rows = np.flatnonzero(np.isfinite(series))
    rows = rows[rows >= max(lag for _, lag in terms)]
    if len(rows) <= len(terms) + 1:
        return {}, {}
    columns = [(filled if part == "ar" else innovations)[rows - lag] for part, lag in terms]
    # Every order is a regression on some of these columns, so one triangular factor serves them all.
    factor = np.asarray(np.linalg.qr(np.column_stack([*columns, series[rows]]), mode="r"))
    target = factor[:, -1]
    scored = []
    for order in orders[1:]:
        design = factor[:, [terms.index(term) for term in order]]
        if np.linalg.matrix_rank(design) == len(order):
            fit = OLS(target, design, hasconst=False).fit()
            scored.append((max(fit.ssr, 1e-12) * len(rows) ** (len(order) / len(rows)), order, fit.params))
    for score, order, coefficients in sorted(scored, key=lambda entry: entry[0]):
        if score >= target @ target:
            break
        fitted = dict(zip(order, coefficients.tolist(), strict=True))
        ar, ma = ({lag: fitted[part, lag] for part, lag in order if part == each} for each in ("ar", "ma"))
        process = ArmaProcess(*(np.trim_zeros(each) for each in ArimaErrors(ar, ma, 0, 1.0)._polynomials()))
        if process.isstationary and process.isinvertible:
            return ar, ma
    return {}, {}
