"""The calibration that ships. `python -m benchmarks.savings` fits it again and prints these constants."""

from .calibration import Calibration, Curve

_FIRST = Curve([0.08, 0.74, 0.44, -0.16, 0.6, 0.08, 0.0], [0.3, 0.38, 0.46, 0.65, 0.8, 1.0, 1.4, 2.2, 3.0])

BUILT_IN = Calibration(
    curves={"hourly": _FIRST, "daily": _FIRST, "billing": _FIRST},
    correlation=0.05,
    source={
        "name": "built_in",
        "description": "Electricity and gas meters of University of Cambridge buildings, 2000-2019. "
        "No heat or water meters.",
        "resolutions": ["billing", "daily", "hourly"],
        "meters": 72,
        "cases": 519,
        "commodities": ["electricity", "gas"],
        "years": 5,
    },
)
