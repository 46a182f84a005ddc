"""A heat network's losses from its metered series: calibration, balance, alarms and a repair's saving."""

from .alarms import Alarm
from .analysis import NetworkResult, analyse_network
from .calibration import NetworkModel, calibrate_network
from .description import Network
from .loss_change import extra_loss
from .planning import network_loss

__all__ = [
    "Alarm",
    "Network",
    "NetworkModel",
    "NetworkResult",
    "analyse_network",
    "calibrate_network",
    "extra_loss",
    "network_loss",
]
