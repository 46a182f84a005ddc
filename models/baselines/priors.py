"""The terms of the ridge regressions, each with its penalty: the precision of a normal prior about zero.

A penalty is in days: a 0/1 term with penalty 10 reaches half its measured effect after ten such days.
A slope's penalty is multiplied by its column's variance, so that it does not depend on the unit.

The penalties, the knots and the count of harmonics come from no standard. They were chosen on the 447
Cambridge cases of docs/benchmarks.md that are not scored against OpenDSM, and the optimum is flat. Those
cases have no factors and no heat meters, so take the penalties of such terms as judgements.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...features.weekends import first_and_last
from .base import Setup
from .conditions import factor_columns
from .declared_season import season_switch
from .heating_season import is_switch, summer_break
from .terms import Term, among, term

Priors = dict[Term, float]

_KNOT_QUANTILES = (0.15, 0.35, 0.55, 0.75, 0.9)
_HARMONICS = 12
# A judgement: how much harder a heating meter's response to weather is held back out of season.
_UNHEATED_PENALTY = 30
_OFF, _WORKING = term("value", "day_off"), among("day_off", 0)
_DAY_PARTS = [among("hour", range(first, first + 3)) for first in range(0, 24, 3)]


def weather_and_calendar(X: pd.DataFrame, y: np.ndarray, setup: Setup) -> Priors:
    """Broken lines in present and lagged temperature, kinds of day, the heating season, and the factors."""
    variance = max(float(X["temperature"].var(ddof=0)), 1.0)
    if setup.resolution == "billing":
        return _switched(_bill_terms(X, variance), X, setup) | _factor_terms(X, [], setup)
    knots = _knots(X["temperature_1d"], _KNOT_QUANTILES)
    slopes = {term("value", "temperature_1d"): 1.0, term("value", "temperature_1d") + _OFF: 30.0}
    slopes |= {term("value", "temperature"): 10, term("value", "temperature_4d"): 10}
    slopes[term("value", "temperature_14d")] = 30
    for knot in knots:
        slopes |= {term("below", name, knot): 10 for name in ("temperature", "temperature_4d")}
        slopes |= {term("below", "temperature_1d", knot): 5, term("below", "temperature_1d", knot) + _OFF: 30}
    priors: Priors = {among("weekday", day): 0.3 if day in setup.weekend else 3.0 for day in range(7)}
    priors |= {term("value", name): 0.3 for name in ("holiday", "year_end", "year_turn")}
    priors |= {term("value", name) + _WORKING: 0.3 for name in ("year_end", "year_turn")}
    priors |= {_OFF: 0.01, term("value", "near_holiday"): 3, term("value", "closed"): 0.01}
    if setup.weekend:
        priors[term("value", "closed") + among("weekday", setup.weekend)] = 0.3
    heating = term("below", "temperature_1d", knots[-2 if len(knots) > 1 else 0])
    slopes[heating + term("value", "closed")] = 1
    if dates := summer_break(X, y, setup):
        heated = term("outside", "day_of_year", dates)
        priors |= {heated: 0.01, heated + _OFF: 1}
        slopes |= {
            heated + term("value", name): 0.1 for name in ("temperature", "temperature_1d", "temperature_4d")
        }
        priors |= {heated + part: 0.3 for part in _DAY_PARTS if setup.resolution == "hourly"}
    if setup.resolution == "hourly":
        priors |= {among("hour", hour) + kind: 0.01 for hour in range(24) for kind in (_OFF, _WORKING)}
        # The weekend's first day and its eve have hours of their own.
        first = first_and_last(setup.weekend)[0]
        priors |= {part + among("weekday", day % 7): 0.3 for part in _DAY_PARTS for day in (first, first - 1)}
        slopes[term("value", "temperature_3h")] = 10
        warm = term("above", "temperature_3h", heating[0].value)
        slopes |= {
            line + part + kind: 1 for line in (heating, warm) for part in _DAY_PARTS for kind in ((), _OFF)
        }
    priors |= _switched({each: penalty * variance for each, penalty in slopes.items()}, X, setup)
    return priors | _factor_terms(X, [heating], setup)


def seasons(setup: Setup) -> Priors:
    """Waves of the year, for what temperature does not explain: terms, daylight, the heating season."""
    priors: Priors = {}
    for harmonic in range(1, _HARMONICS + 1):
        for wave in (term(op, "day_of_year", harmonic) for op in ("sin", "cos")):
            priors |= {wave: 80.0 * harmonic, wave + _WORKING: 80.0 * harmonic}
            if setup.resolution == "hourly" and harmonic == 1:
                priors |= {wave + part: 5.0 for part in _DAY_PARTS}
    return priors


def _switched(priors: Priors, X: pd.DataFrame, setup: Setup) -> Priors:
    """Gives each line in temperature a twin that acts in the declared season alone."""
    if not (switch := season_switch(X, setup)):
        return priors
    lines = {each: penalty for each, penalty in priors.items() if each[0].column.startswith("temperature")}
    held = {} if setup.cooling else {each: _UNHEATED_PENALTY * penalty for each, penalty in lines.items()}
    return priors | held | {each + switch: penalty for each, penalty in lines.items()}


def _knots(temperature: pd.Series, quantiles: tuple[float, ...]) -> list[float]:
    return [float(knot) for knot in np.unique(np.round(np.quantile(temperature.to_numpy(), quantiles)))]


def _bill_terms(X: pd.DataFrame, variance: float) -> Priors:
    priors: Priors = {term("value", "temperature"): 0.3 * variance, term("value", "closed"): 0.01}
    if len(X) >= 8 and np.ptp(X["temperature"]) > 8:
        knots = np.unique(np.clip(_knots(X["temperature"], (0.4, 0.6, 0.8)), -20, 32))
        priors |= {term("heating_degree_days", "temperature", float(knot)): variance for knot in knots}
    return priors


def _factor_terms(X: pd.DataFrame, slopes: list[Term], setup: Setup) -> Priors:
    """A line in each factor. A 0/1 factor, such as the heating season, may also switch the slope."""
    priors: Priors = {}
    for name in factor_columns(X):
        line, variance = term("value", name), float(X[name].var(ddof=0))
        priors[line] = 0.05 * variance
        if setup.resolution == "hourly":
            priors |= {line + among("hour", hour): 0.3 * variance for hour in range(24)}
        if is_switch(X[name]):
            priors |= {line + slope: 1.0 for slope in slopes}
    return priors
