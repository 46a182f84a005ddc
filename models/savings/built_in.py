"""The calibration that ships. `python -m benchmarks.savings` fits it again, and says if it differs."""

from .calibration import Calibration, Curve

# Fitted on the Cambridge University Estates building energy archive (Langtry and Choudhary 2024),
# and on the CUNY Building Performance Lab's bills.
BUILT_IN = Calibration(
    curves={
        "hourly": Curve(
            coefficients=[-0.1131, 0.6839, 0.472, -0.1604, 0.4901, 0.0677, 0.052],
            multipliers=[0.3187, 0.4054, 0.5014, 0.7027, 0.814, 1.0, 1.469, 2.3545, 3.4976],
        ),
        "daily": Curve(
            coefficients=[-0.1067, 0.6839, 0.472, -0.1604, 0.4901, 0.0677, 0.052],
            multipliers=[0.2988, 0.387, 0.4811, 0.6843, 0.8053, 1.0, 1.4573, 2.4315, 3.9855],
        ),
        "billing": Curve(
            coefficients=[-0.0092, 0.7113, 0.4962, -0.1596, 0.4813, 0.0666, 0.0528],
            multipliers=[0.2997, 0.3895, 0.4816, 0.684, 0.8006, 1.0, 1.4324, 2.3018, 3.8271],
        ),
    },
    correlation=0.171,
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
