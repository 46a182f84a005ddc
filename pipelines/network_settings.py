"""The description of a heat network in a project or audit file."""

from __future__ import annotations

import datetime as dt
import math
from functools import partial
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from ..features.errors import InputError
from ..features.physics.norm import NORM_LEAK_SHARE
from ..features.physics.tree import Tree
from ..models.network.description import Network
from .ingest.queries.settings import FilePath
from .pipe_table import PipeBuild, Segment, draws_by_node, read_pipes


class NetworkSettings(PipeBuild):
    """Either `length_m` and `diameter_m` for the whole, or `pipes`, for whose rows the build is a default."""

    length_m: float | None = Field(None, gt=0, description="Length of pipe in all, supply plus return, m.")
    pipes: FilePath | None = Field(
        None, description="CSV or Excel table with a row for each stretch of route."
    )
    source_node: str | None = Field(None, description="The node of the pipe table at which the plant is.")
    far_node: str | None = Field(None, description="The node of the pipe table where far_supply_c is read.")
    system: Literal["closed", "open"] = Field("closed", description="open if consumers draw network water.")
    draw_off_t_h: float = Field(0.0, ge=0, description="Water taken on purpose from a closed system, t/h.")
    refills: list[dt.date] = Field([], description="Days on which pipes were drained, flushed or filled.")
    norm_w_m: float | None = Field(
        None, gt=0, description="Insulation norm for a metre of pipe. By default, the loss in good condition."
    )
    norm_leak_share: float = Field(
        NORM_LEAK_SHARE, ge=0, le=0.05, description="The leak allowed an hour, as a share of the volume."
    )
    cold_water_c: float = Field(5.0, ge=0, le=60, description="Make-up water, where it is not measured.")
    ground_c: float | None = Field(
        None, ge=-30, le=40, description="A fixed ground temperature. By default it is derived from the air."
    )
    temperature_accuracy_k: float = Field(0.5, ge=0, description="Each thermometer's limit of error, ± K.")
    flow_accuracy: float = Field(0.02, ge=0, lt=1, description="Water meters' limit of error, as a share.")
    heat_meter_accuracy: float = Field(0.03, ge=0, lt=1, description="Heat meters' limit, as a share.")
    makeup_tolerance_t_h: float = Field(
        0.0, ge=0, description="A further error in make-up water, as when it is two meters' difference."
    )

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if self.pipes is None and (self.length_m is None or self.diameter_m is None):
            raise ValueError('give length_m and diameter_m, or a table of pipes as pipes = "table.csv".')
        if self.pipes is not None and self.length_m is not None:
            raise ValueError("pipes and length_m both describe the network. Remove one.")
        if self.far_node is not None and (self.source_node is None or self.pipes is None):
            raise ValueError("far_node needs pipes and source_node. Add them.")
        return self

    def load(self, folder: Path) -> Network:
        """The network as one whole. `pipes` is relative to `folder`."""
        same = Network.__dataclass_fields__.keys() - {"length_m", "refills"}
        network = partial(Network, **self.model_dump(include=same), refills=tuple(self.refills))
        if self.pipes is None:
            assert self.length_m is not None and self.diameter_m is not None
            now, as_new = self.resistance(), self.resistance(as_new=True)
            return network(
                length_m=self.length_m,
                surface_m2=math.pi * self.diameter_m * self.length_m,
                volume_m3=math.pi / 4 * self.diameter_m**2 * self.length_m,
                conductance_w_k=now and self.length_m / now,
                norm_conductance_w_k=as_new and self.length_m / as_new,
                overhead_share=float(self.laying == "overhead"),
            )
        segments = read_pipes(folder / self.pipes, self)
        pipes = [segment.pipe for segment in segments]
        conductance = sum(pipe.conductance_w_k for pipe in pipes)
        as_new_w_k = sum(s.pipe.length_m / (s.as_new_resistance_m_k_w or math.nan) for s in segments)
        return network(
            length_m=2 * sum(pipe.length_m for pipe in pipes),
            surface_m2=2 * math.pi * sum(pipe.diameter_m * pipe.length_m for pipe in pipes),
            volume_m3=2 * sum(pipe.volume_m3 for pipe in pipes),
            conductance_w_k=2 * conductance,
            norm_conductance_w_k=None if math.isnan(as_new_w_k) else 2 * as_new_w_k,
            overhead_share=sum(p.conductance_w_k for p in pipes if p.laying == "overhead") / conductance,
            far_end_factor=self._far_end_factor(segments),
        )

    def _far_end_factor(self, segments: list[Segment]) -> float | None:
        pipes = [segment.pipe for segment in segments]
        try:
            if self.source_node is None and any(pipe.ends is None for pipe in pipes):
                return 1.0 if len(pipes) == 1 else None
            # Any node will do as the root for finding a loop.
            tree = Tree(pipes, self.source_node or next(pipe.ends[0] for pipe in pipes if pipe.ends))
            if self.far_node is None:
                return None if tree.branches else 1.0
            if not (draws := draws_by_node(segments, tree)):
                raise InputError("far_node needs the consumers' usual flows. Add a column flow_t_h.")
            return tree.far_end_factor(draws, self.far_node)
        except InputError as error:
            raise InputError(f"{self.pipes}: {error}") from None
