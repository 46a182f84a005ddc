"""Steady temperatures and losses in a branched network, for many moments at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..notices import Notice
from .pipes import Pipe
from .screen import Screen, Values, ratio
from .water import MW_PER_T_H_K

# A judgement: of the readings that make a mean, at most this share may find a pipe at a standstill.
MAX_STANDSTILL_SHARE = 0.1


@dataclass(frozen=True)
class TreeState:
    """The steady state of a tree, with a row for each moment.

    A node that no water reaches has no steady temperature, and is NaN. Its pipe loses nothing.

    Attributes
    ----------
    supply_c : DataFrame
        The supply temperature at each node, °C.
    flow_t_h : DataFrame
        The flow in each pipe, t/h.
    supply_loss_mw : DataFrame
        The loss of each supply pipe, MW.
    return_loss_mw : DataFrame or None
        The loss of each return pipe, MW, if the consumers' return was given.
    source_return_c : Series or None
        The mixed return at the source, °C, if the consumers' return was given.
    flagged : mapping of str to int
        The count of impossible rows by reason. They are NaN.
    """

    supply_c: pd.DataFrame
    flow_t_h: pd.DataFrame
    supply_loss_mw: pd.DataFrame
    return_loss_mw: pd.DataFrame | None
    source_return_c: pd.Series | None
    flagged: Mapping[str, int]


class Tree:
    """A branched network with one source and no loops.

    Parameters
    ----------
    pipes : sequence of Pipe
        Each with its `ends`. A pipe may be listed from either end.
    source : str
        The node at which the network is fed.

    Attributes
    ----------
    nodes : list of str
        The source first, and each other node after the one that feeds it.
    pipes : list of Pipe
        In the same order: each ends at the matching one of `nodes[1:]`.

    Raises
    ------
    InputError
        If a pipe lacks its ends, the pipes form a loop, or some are not joined to the source.

    Examples
    --------
    >>> from meterproof.features.physics import Pipe
    >>> main = Pipe("main", 800, 0.2, 2.0, ends=("plant", "fork"))
    >>> branch = Pipe("branch", 400, 0.08, 3.0, ends=("fork", "school"))
    >>> tree = Tree([main, branch], source="plant")
    >>> state = tree.solve({"fork": 30, "school": 5}, supply_c=90, air_c=-5, ground_c=5)
    >>> state.supply_c.iloc[0].round(1).to_dict()
    {'plant': 90.0, 'fork': 89.2, 'school': 87.3}
    """

    def __init__(self, pipes: Sequence[Pipe], source: str) -> None:
        touching = defaultdict(list)
        for number, pipe in enumerate(pipes):
            if pipe.ends is None:
                raise InputError(f"The pipe {pipe.name} needs the nodes at both of its ends.")
            touching[pipe.ends[0]].append((number, pipe.ends[1]))
            touching[pipe.ends[1]].append((number, pipe.ends[0]))
        if source not in touching:
            raise InputError(f"The source {source!r} is not an end of any pipe.")
        # Pipe i runs from node _upstream[i] to node i + 1, and comes after the pipe that feeds it.
        self.nodes, self.pipes, self._upstream = [source], list[Pipe](), list[int]()
        self._position, walked = {source: 0}, set[int]()
        for here, node in enumerate(self.nodes):
            for number, other in touching[node]:
                if number in walked:
                    continue
                if other in self._position:
                    loop = {*self._path(node)} ^ {*self._path(other)}
                    names = ", ".join([*(self.pipes[i].name for i in sorted(loop)), pipes[number].name])
                    raise InputError(f"These pipes form a loop: {names}. Leave out the one that is shut.")
                walked.add(number)
                self._position[other] = len(self.nodes)
                self.nodes.append(other)
                self.pipes.append(pipes[number])
                self._upstream.append(here)
        if apart := [pipe.name for number, pipe in enumerate(pipes) if number not in walked]:
            raise InputError(f"These pipes are not joined to the source {source!r}: {', '.join(apart[:10])}.")

    @property
    def branches(self) -> bool:
        """Whether any node feeds more than one pipe."""
        return len(set(self._upstream)) < len(self._upstream)

    def distance_m(self, node: str) -> float:
        """The length of the route from the source to a node.

        Parameters
        ----------
        node : str
            The node's name.

        Returns
        -------
        float
            The length, one way, m.

        Raises
        ------
        InputError
            If the node is unknown.
        """
        return sum(self.pipes[i].length_m for i in self._path(node))

    @property
    def inlets(self) -> list[str]:
        """The node that each of `pipes` starts from."""
        return [self.nodes[i] for i in self._upstream]

    def solve(
        self,
        draws_t_h: pd.DataFrame | Mapping[str, float],
        *,
        supply_c: Values,
        air_c: Values,
        ground_c: Values,
        consumer_return_c: Values | None = None,
    ) -> TreeState:
        """The steady temperatures, flows and losses, for one moment or many.

        Parameters
        ----------
        draws_t_h : DataFrame or mapping of str to float
            The flow that consumers take at each node, t/h: a column for each node and a row for each
            moment, or a mapping for one moment.
        supply_c : float, array or Series
            The supply temperature at the source, °C.
        air_c : float, array or Series
            The temperature around overhead pipes, °C.
        ground_c : float, array or Series
            The temperature around the other pipes, °C.
        consumer_return_c : float, array or Series, optional
            The temperature at which consumers return their water, °C. With it the return pipes are solved
            too, mixing at each junction.

        Returns
        -------
        TreeState
            A row for each moment.

        Raises
        ------
        InputError
            If a node is unknown, the series differ in length, or a single number is impossible. In a
            series, an impossible row is NaN instead.

        Notes
        -----
        Along each pipe t = t0 + (t1 - t0) exp(-l / (c R G)). Heat stored in pipes and soil is not modelled:
        use means over more than the transit time, as `solve_means` does.
        """
        one_moment = isinstance(draws_t_h, Mapping)
        draws = pd.DataFrame([draws_t_h] if one_moment else draws_t_h)
        returns = {} if consumer_return_c is None else {"consumer_return_c": consumer_return_c}
        drawn = self._at_nodes(draws)
        least = drawn.min(axis=0)
        screen = Screen(
            flow_t_h=least[0] if one_moment else pd.Series(least, draws.index),
            **{"supply_c": supply_c, "air_c": air_c, "ground_c": ground_c} | returns,
        )
        screen.not_negative("flow_t_h")
        if returns:
            screen.above("supply_c", "consumer_return_c", "return_above_supply")
        if screen.valid.size != len(draws):
            raise InputError("With temperatures in a series, draws_t_h must be a table of as many rows.")
        drawn[:, ~screen.valid.reshape(-1)] = np.nan
        flow = self._carried(drawn)
        ambient = [screen["air_c" if pipe.laying == "overhead" else "ground_c"] for pipe in self.pipes]
        conductance = np.array([[pipe.conductance_w_k / 1e6] for pipe in self.pipes])
        kept = np.exp(-ratio(conductance, MW_PER_T_H_K * flow))

        supply = np.empty_like(drawn)
        supply[0] = screen.clean("supply_c")[0]
        for i, upstream in enumerate(self._upstream):
            supply[i + 1] = ambient[i] + (supply[upstream] - ambient[i]) * kept[i]
        supply_loss = np.where(flow == 0, 0.0, MW_PER_T_H_K * flow * (supply[self._upstream] - supply[1:]))

        def by_pipe(values: np.ndarray) -> pd.DataFrame:
            return pd.DataFrame(values.T, draws.index, [pipe.name for pipe in self.pipes], copy=False)

        return_loss = source_return = None
        if returns:
            # Water that arrives colder than the usual return gives up no heat.
            heat = drawn * np.fmin(screen["consumer_return_c"], supply)
            lost = np.empty_like(flow)
            for i in reversed(range(len(self.pipes))):
                lost[i] = np.where(flow[i] == 0, 0.0, (heat[i + 1] - flow[i] * ambient[i]) * (1 - kept[i]))
                heat[self._upstream[i]] += heat[i + 1] - lost[i]
            return_loss = by_pipe(MW_PER_T_H_K * lost)
            source_return = pd.Series(ratio(heat[0], drawn.sum(axis=0)), draws.index)
        temperatures = pd.DataFrame(supply.T, draws.index, self.nodes, copy=False)
        return TreeState(
            temperatures, by_pipe(flow), by_pipe(supply_loss), return_loss, source_return, screen.flagged
        )

    def solve_means(
        self, draws_t_h: pd.DataFrame, *, supply_c: Values, air_c: Values, ground_c: Values, every: str = "D"
    ) -> tuple[pd.DataFrame, list[Notice]]:
        """The supply temperature at each node, from the means of finer readings.

        Parameters
        ----------
        draws_t_h : DataFrame
            The flow that consumers take, t/h, with a column for each node, on a DatetimeIndex.
        supply_c : float, array or Series
            The supply temperature at the source, °C.
        air_c : float, array or Series
            The temperature around overhead pipes, °C.
        ground_c : float, array or Series
            The temperature around the other pipes, °C.
        every : str, default "D"
            The pandas frequency of the means. The default is a day.

        Returns
        -------
        supply_c : DataFrame
            The temperature at each node, °C, with a row for each mean.
        notices : list of Notice
            One for each node that is NaN in some rows because its flow stopped.

        Raises
        ------
        InputError
            As `solve` does.

        Notes
        -----
        Where a node's flow stops for over a tenth of the time, its water cools at rest. A steady law cannot
        describe that, so the node has no temperature then.
        """
        given = pd.DataFrame({"supply_c": supply_c, "air_c": air_c, "ground_c": ground_c}, draws_t_h.index)
        means = given.resample(every).mean()
        supply = self.solve(draws_t_h.resample(every).mean(), **dict(means.items())).supply_c
        still = pd.DataFrame(self._carried(self._at_nodes(draws_t_h)).T == 0, draws_t_h.index, self.nodes[1:])
        unsteady = still.resample(every).mean() > MAX_STANDSTILL_SHARE
        notices = []
        for node in unsteady.columns[unsteady.any()]:
            supply.loc[unsteady[node], node] = np.nan
            message = f"The flow to {node} stops for long spells, so a steady model gives no temperature."
            notices.append(Notice.at("flow_not_steady", message, supply.index[unsteady[node]], node=node))
        return supply, notices

    def far_end_factor(self, draws_t_h: Mapping[str, float], node: str) -> float:
        """The consumers' mean cooling, weighted by flow, over the cooling at one node.

        It scales one far thermometer to the whole network, and holds for slight cooling.

        Parameters
        ----------
        draws_t_h : mapping of str to float
            The usual flow that consumers take at each node, t/h.
        node : str
            Where the thermometer is.

        Returns
        -------
        float
            The `far_end_factor` of a `Network`.

        Raises
        ------
        InputError
            If a node is unknown, or no water flows to `node`.
        """
        flow = self._carried(self._at_nodes(pd.DataFrame([draws_t_h])))[:, 0]
        path = self._path(node)
        if not path or flow[path[0]] <= 0:
            raise InputError(f"No water flows to {node!r}, so its temperature says nothing of the cooling.")
        in_use = sum(pipe.conductance_w_k for pipe, g in zip(self.pipes, flow, strict=True) if g > 0)
        at_node = sum(self.pipes[i].conductance_w_k / flow[i] for i in path)
        return float(in_use / sum(draws_t_h.values()) / at_node)

    def _find(self, node: str) -> int:
        if node not in self._position:
            raise InputError(f"The node {node!r} is not an end of any pipe.")
        return self._position[node]

    def _path(self, node: str) -> list[int]:
        """The pipes from a node back to the source."""
        path, here = [], self._find(node)
        while here:
            path.append(here - 1)
            here = self._upstream[here - 1]
        return path

    def _at_nodes(self, draws: pd.DataFrame) -> np.ndarray:
        drawn = np.zeros((len(self.nodes), len(draws)))
        drawn[[self._find(node) for node in draws.columns]] = draws.to_numpy(dtype=float).T
        drawn[np.isinf(drawn)] = np.nan
        return drawn

    def _carried(self, drawn: np.ndarray) -> np.ndarray:
        through = drawn.copy()
        for i in reversed(range(len(self.pipes))):
            through[self._upstream[i]] += through[i + 1]
        return through[1:]
