"""What the store and the model registry keep of a model."""

from typing import Literal, TypedDict

from ...features.records import JsonObject
from ...models.network.report import StoredNetworkModel

Stage = Literal["baseline", "forecast"]
LIBRARIES = ("numpy", "pandas", "scipy", "scikit-learn", "statsmodels", "torch", "lightgbm", "holidays")
"""Those that a model's figures depend on. A report states their versions, and the registry pins them."""


class ModelPackage(TypedDict):
    """A baseline's or a forecaster's JSON, with all that it needs to predict elsewhere."""

    format: int
    stage: Stage
    timezone: str
    unit: str
    model: JsonObject
    network: StoredNetworkModel | None
