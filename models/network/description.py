"""What is known of a network before any reading."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from ...features.physics.ground import DEPTH_M
from ...features.physics.norm import NORM_LEAK_SHARE
from ...features.physics.screen import require_positive


@dataclass(frozen=True, kw_only=True)
class Network:
    """A two-pipe network as one whole. Sizes count both pipes; accuracies are limits, plus or minus."""

    length_m: float
    surface_m2: float
    volume_m3: float
    conductance_w_k: float | None = None
    """The loss for each kelvin that the pipes' build implies. Used where the cooling is not measured."""
    overhead_share: float = 0.0
    """The share of the conductance that faces the air, not the ground."""
    depth_m: float = DEPTH_M
    ground_c: float | None = None
    cold_water_c: float = 5.0
    far_end_factor: float | None = 1.0
    """The consumers' mean cooling over that at the far sensor. None if the sensor's place is unknown."""
    system: Literal["closed", "open"] = "closed"
    draw_off_t_h: float = 0.0
    refills: tuple[dt.date, ...] = ()
    norm_w_m: float | None = None
    """The insulation norm for a metre of pipe, at the baseline's mean temperatures."""
    norm_conductance_w_k: float | None = None
    """The conductance with the insulation in good condition. It is the norm where `norm_w_m` is None."""
    norm_leak_share: float = NORM_LEAK_SHARE
    temperature_accuracy_k: float = 0.5
    flow_accuracy: float = 0.02
    heat_meter_accuracy: float = 0.03
    makeup_tolerance_t_h: float = 0.0

    def __post_init__(self) -> None:
        require_positive(length_m=self.length_m, surface_m2=self.surface_m2, volume_m3=self.volume_m3)

    @property
    def norm_leak_t_h(self) -> float:
        return self.norm_leak_share * self.volume_m3
