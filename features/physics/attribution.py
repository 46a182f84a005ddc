"""Why a network's loss changed between two regimes, factor by factor."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..errors import InputError
from .losses import Method, losses_from_cooling, losses_of_means
from .screen import Screen


def explain_loss_change(
    before: Mapping[str, float], after: Mapping[str, float], *, method: Method = "conserving"
) -> pd.DataFrame:
    """Shares out the change in a network's total loss among the inputs of `losses_from_cooling`.

    Parameters
    ----------
    before, after : mapping of str to float
        The arguments of `losses_from_cooling` in each regime, with the same keys.
    method : {"conserving", "published"}, default "conserving"
        "published" keeps a term of the paper that does not conserve energy; see
        `losses_from_cooling`.

    Returns
    -------
    DataFrame
        A row for each input, with its values `before` and `after`, and its effect in MW by two rules:
        `one_at_a_time_mw` and `shapley_mw`.

    Raises
    ------
    InputError
        If the keys differ, or either regime is impossible.

    Notes
    -----
    `one_at_a_time_mw` changes that input alone, as the paper does. It leaves out the inputs' interactions,
    and so does not add up to the change. `shapley_mw` is the Shapley value: the input's mean effect over
    every order of making the changes. It adds up exactly.

    References
    ----------
    B. A. Bairashevsky and N. P. Borushko (2009), "Теплопотери в сетях как результат утечек и охлаждения
    теплоносителя".

    Examples
    --------
    >>> before = dict(mean_supply_c=110, mean_return_c=55, flow_t_h=50, leak_t_h=5, cooling_k=4,
    ...               ambient_c=5, cold_water_c=5)
    >>> effects = explain_loss_change(before, before | dict(leak_t_h=7, cooling_k=2))
    >>> effects.loc[["leak_t_h", "cooling_k"], "shapley_mw"].round(2).tolist()
    [0.18, -0.17]
    """
    if odd := before.keys() ^ after.keys():
        raise InputError(f"Only one of the two regimes has {', '.join(sorted(odd))}.")
    for regime in (before, after):
        losses_from_cooling(**regime, method=method)
    names = list(before)
    # Bit j of a mixture's number says whether factor j has changed. A mixture need not be a possible
    # regime (one's return may be hotter than the other's supply), so the checks are not applied to it.
    mixtures = np.arange(2 ** len(names))
    changed = (mixtures[:, None] >> np.arange(len(names)) & 1).astype(bool)
    inputs = {name: np.where(changed[:, j], after[name], before[name]) for j, name in enumerate(names)}
    total = losses_of_means(Screen(**{"draw_off_t_h": 0.0} | inputs), method).total_mw
    weights = np.array([1 / (len(names) * math.comb(len(names) - 1, size)) for size in range(len(names))])
    rows = []
    for j, name in enumerate(names):
        without = mixtures[~changed[:, j]]
        effects = total[without + 2**j] - total[without]
        rows.append((before[name], after[name], effects[0], weights[changed[without].sum(axis=1)] @ effects))
    return pd.DataFrame(rows, index=names, columns=["before", "after", "one_at_a_time_mw", "shapley_mw"])
