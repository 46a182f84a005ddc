"""The calibration that ships. `python -m benchmarks.calibration` fits it again, and says if it differs."""

from .calibration import Calibration, Curve

# Fitted on the Cambridge University Estates building energy archive (Langtry and Choudhary 2024),
# the CUNY Building Performance Lab's bills, and the seven field sets that docs/benchmarks.md credits.
_SCALES = {
    "cooling": 1.138,
    "electricity": 0.652,
    "gas": 0.936,
    "heat": 0.637,
    "steam": 1.224,
    "water": 1.123,
}

BUILT_IN = Calibration(
    curves={
        "hourly": Curve(
            coefficients=[0.2965, 0.6634, 0.5129, -0.1653, 0.5007, 0.0682, 0.0445],
            multipliers=[0.3081, 0.392, 0.4868, 0.6798, 0.7996, 1.0, 1.4829, 2.5521, 3.5678],
            scales=_SCALES,
        ),
        "daily": Curve(
            coefficients=[0.2541, 0.6634, 0.5129, -0.1653, 0.5007, 0.0682, 0.0445],
            multipliers=[0.2971, 0.3844, 0.4805, 0.679, 0.8, 1.0, 1.4326, 2.3192, 3.867],
            scales=_SCALES,
        ),
        "billing": Curve(
            coefficients=[0.1571, 0.6635, 0.4384, -0.1728, 0.3963, 0.0748, 0.098],
            multipliers=[0.3111, 0.3982, 0.4853, 0.6805, 0.8043, 1.0, 1.3954, 2.1632, 3.569],
            scales=_SCALES,
        ),
    },
    correlation=0.187,
    source={
        "name": "built_in",
        "description": "Meters of buildings and one heat network in Europe and North America, from the nine "
        "public sets that docs/benchmarks.md lists.",
        "resolutions": ["billing", "daily", "hourly"],
        "meters": 678,
        "cases": 1446,
        "commodities": ["cooling", "electricity", "gas", "heat", "steam", "water"],
        "years": 5,
        "by_commodity": {
            "cooling": {"meters": 57, "cases": 111, "pooled": False},
            "electricity": {"meters": 447, "cases": 1016, "pooled": False},
            "gas": {"meters": 95, "cases": 157, "pooled": False},
            "heat": {"meters": 6, "cases": 9, "pooled": True},
            "steam": {"meters": 70, "cases": 137, "pooled": False},
            "water": {"meters": 3, "cases": 16, "pooled": True},
        },
    },
)

# What release 0.1.0 shipped, with one width for all commodities. It recomputes that release's reports.
SUPERSEDED = Calibration(
    curves={
        "hourly": Curve(
            coefficients=[-0.1087, 0.6839, 0.472, -0.1604, 0.4901, 0.0677, 0.052],
            multipliers=[0.3186, 0.4062, 0.5025, 0.7006, 0.8165, 1.0, 1.469, 2.3659, 3.517],
        ),
        "daily": Curve(
            coefficients=[-0.1067, 0.6839, 0.472, -0.1604, 0.4901, 0.0677, 0.052],
            multipliers=[0.2988, 0.387, 0.4811, 0.6843, 0.8053, 1.0, 1.4573, 2.4315, 3.9855],
        ),
        "billing": Curve(
            coefficients=[-0.1026, 0.7102, 0.5318, -0.1707, 0.4328, 0.0716, 0.07],
            multipliers=[0.2984, 0.3886, 0.4797, 0.6725, 0.8013, 1.0, 1.4325, 2.3363, 3.7127],
        ),
    },
    correlation=0.176,
    source={
        "name": "built_in",
        "description": "Electricity and gas meters of University of Cambridge buildings, and monthly "
        "electricity and fuel bills of New York buildings. No heat or water meters.",
        "resolutions": ["billing", "daily", "hourly"],
        "meters": 170,
        "cases": 617,
        "commodities": ["electricity", "gas"],
        "years": 5,
    },
)
