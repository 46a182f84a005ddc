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
    """A two-pipe heat network as one whole: what is known of it before any reading.

    Sizes count both pipes. Accuracies are limits of error, plus or minus; their defaults are typical values,
    to be replaced by those of the instruments.

    Parameters
    ----------
    length_m : float
        The length of the supply and return pipes together, m.
    surface_m2 : float
        Their surface without insulation, m².
    volume_m3 : float
        The water in them, m³.
    conductance_w_k : float, optional
        The loss for each kelvin that the pipes' build implies, W/K. It is needed only where the
        cooling is not measured.
    overhead_share : float, default 0
        The share of the conductance that faces the air, not the ground.
    depth_m : float, default 1.2
        The depth of the buried pipes' axis, m.
    ground_c : float, optional
        The ground's temperature where it is not measured, °C. By default it is derived from the
        air's.
    cold_water_c : float, default 5
        The make-up water's temperature where it is not measured, °C.
    far_end_factor : float or None, default 1
        The consumers' mean cooling over that at the far sensor, as `Tree.far_end_factor` gives it.
        None if the network branches and the sensor's place is unknown.
    system : {"closed", "open"}, default "closed"
        In an open system consumers draw network water, so make-up water shows a leak only if that is
        metered.
    draw_off_t_h : float, default 0
        A steady draw-off that is declared and not metered, t/h.
    refills : tuple of date, default none
        Days on which the network was refilled. They take the leak of the week before.
    norm_w_m : float, optional
        The insulation norm for a metre of pipe at the baseline's mean temperatures, W/m.
    norm_conductance_w_k : float, optional
        The conductance with the insulation in good condition, W/K. It is the norm where `norm_w_m` is
        None.
    norm_leak_share : float, default 0.0025
        The leak that the norm allows each hour, as a share of the volume, as in `normative_losses`.
    temperature_accuracy_k : float, default 0.5
        That of each thermometer, K.
    flow_accuracy : float, default 0.02
        That of each flow meter, as a share of its reading.
    heat_meter_accuracy : float, default 0.03
        That of the heat meters, as a share of their readings.
    makeup_tolerance_t_h : float, default 0
        A further error in make-up water, t/h, as when it is the difference of two meters.

    Raises
    ------
    InputError
        If a size is not above zero.

    Examples
    --------
    >>> network = Network(length_m=10_000, surface_m2=8576.5, volume_m3=585.3)
    >>> round(network.norm_leak_t_h, 2)
    1.46
    """

    length_m: float
    surface_m2: float
    volume_m3: float
    conductance_w_k: float | None = None
    overhead_share: float = 0.0
    depth_m: float = DEPTH_M
    ground_c: float | None = None
    cold_water_c: float = 5.0
    far_end_factor: float | None = 1.0
    system: Literal["closed", "open"] = "closed"
    draw_off_t_h: float = 0.0
    refills: tuple[dt.date, ...] = ()
    norm_w_m: float | None = None
    norm_conductance_w_k: float | None = None
    norm_leak_share: float = NORM_LEAK_SHARE
    temperature_accuracy_k: float = 0.5
    flow_accuracy: float = 0.02
    heat_meter_accuracy: float = 0.03
    makeup_tolerance_t_h: float = 0.0

    def __post_init__(self) -> None:
        require_positive(length_m=self.length_m, surface_m2=self.surface_m2, volume_m3=self.volume_m3)

    @property
    def norm_leak_t_h(self) -> float:
        """The leak that the norm allows, t/h."""
        return self.norm_leak_share * self.volume_m3
