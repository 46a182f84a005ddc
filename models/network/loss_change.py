"""The change in a network's loss that is the network's own doing, and not its consumers'."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ...features.errors import InputError
from .calibration import NetworkModel, measured_days
from .description import Network


def extra_loss(
    network: Network, model: NetworkModel, readings: pd.DataFrame, weather: pd.DataFrame
) -> pd.Series:
    """Give each day's loss beyond the baseline's, from the state of the pipes alone.

    It is the `other_side` of `fit_baseline` and `measure_savings`, where the plant's meter verifies a measure
    at the consumers.

    Parameters
    ----------
    network, model, readings, weather
        As for `analyse_network`.

    Returns
    -------
    pandas.Series
        kWh on each local day, negative for a tighter network. NaN where a part of the loss that the baseline
        measured is not known, as when the make-up meter has stopped, and zero while the water stands still.

    Raises
    ------
    InputError
        If neither the insulation's loss nor the leak is measured.

    Notes
    -----
    With K the day's measured conductance and G its leak, and K0 and G0 the baseline's::

        extra = (K - K0) (1 - z K / (2 K0)) (t_water - t_ambient) + c (G - G0) (t_water - t_cold)

    z is the model's `cooling_share`. The temperatures are those of the baseline's heating curve in the day's
    weather, and never the measured ones. A measure that lowers the return temperature thus keeps the loss
    that it saves.

    Examples
    --------
    A simulated network whose leak doubles on 1 March:

    >>> import pandas as pd
    >>> from meterproof.models.network import Network, calibrate_network
    >>> days = pd.date_range("2024-01-01", periods=75, tz="Europe/Vilnius")
    >>> weather = pd.DataFrame({"temperature": 0.0}, days)
    >>> readings = pd.DataFrame(dict(supply_c=90, far_supply_c=87, return_c=50, flow_t_h=50), days)
    >>> readings["makeup_t_h"] = [2.0] * 60 + [4.0] * 15
    >>> network = Network(length_m=10_000, surface_m2=8576.5, volume_m3=585.3, ground_c=5)
    >>> model = calibrate_network(network, readings, weather, baseline=("2024-01-01", "2024-02-29"))
    >>> extra = extra_loss(network, model, readings, weather)
    >>> round(abs(extra["2024-02-29"])), round(float(extra["2024-03-01"]), -2)
    (0, 3500.0)
    """
    days = measured_days(network, model, readings, weather)[0]
    has_leak = model.makeup_seen and model.leak_t_h is not None
    if not (model.insulation_measured or has_leak):
        raise InputError(
            "The network's loss cannot enter the baseline, as none of it is measured. Give far_supply_c or "
            "makeup_t_h in its readings."
        )
    each_kw = replace(model, conductance_w_k=1.0, leak_t_h=1.0).features(
        days["air_c"].to_frame("temperature")
    )
    extra_kw = pd.Series(0.0, days.index)
    if model.insulation_measured:
        conductance = days["conductance_w_k"]
        # Worse insulation leaves the water cooler along the pipe, which takes back a little of its loss.
        kept = 1 - model.cooling_share / 2 * conductance / model.conductance_w_k
        extra_kw += (conductance - model.conductance_w_k) * kept * each_kw["network_insulation_kw"]
    if has_leak:
        extra_kw += (days["leak_t_h"] - model.leak_t_h) * each_kw["network_leak_kw"]
    return (extra_kw * days["hours"]).mask(days["hours"] == 0, 0.0).rename("extra_loss_kwh")
