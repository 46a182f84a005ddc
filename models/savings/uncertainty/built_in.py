"""The calibration that ships. `python -m benchmarks.calibration` fits it again, and says if it differs."""

from .calibration import Calibration, Curve

# Fitted on the Cambridge University Estates building energy archive (Langtry and Choudhary 2024),
# and on the CUNY Building Performance Lab's bills.
BUILT_IN = Calibration(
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
