"""What the public `to_dict` methods give. Times are ISO text, and amounts in the unit of the readings."""

from typing import NotRequired

from typing_extensions import TypedDict

from ...features.grid import Step
from ...features.notices import StoredNotice
from .rules import FiredRule


class Reason(TypedDict):
    code: str
    message: str
    values: dict[str, str | float]


class StoredDecision(Reason):
    """A `Decision` as JSON."""

    kind: str


class StoredFinding(Reason):
    """A `Finding` as JSON."""

    answer: bool


class ForecastSteps(TypedDict):
    """Each step's start, its forecast and band in the unit of the readings, and its source of weather.

    `supply_c` and `supply_loss` are as in `Forecast`.
    """

    time: list[str]
    forecast: list[float]
    low: list[float]
    high: list[float]
    weather: list[str]
    supply_c: NotRequired[list[float]]
    supply_loss: NotRequired[list[float]]


class StoredForecast(TypedDict):
    """A `Forecast` as JSON. `horizon` is in hours, and `confidence` is the band's, as a fraction."""

    format: int
    kind: str
    step: Step
    origin: str
    horizon: int
    trained_until: str
    confidence: float
    total: float
    steps: ForecastSteps
    rules: list[FiredRule]
    notices: list[StoredNotice]


class StoredBacktest(TypedDict):
    """A `BacktestResult` as JSON."""

    kind: str
    metrics: dict[str, float]
    parameters: dict[str, str | float]
    steps: NotRequired[dict[str, list[str | float | None]] | None]  # A report leaves these out.
    refusal: StoredNotice | None


class StoredContest(TypedDict):
    """A `Contest` as JSON."""

    format: int
    horizon: int
    test_start: str
    test_end: str
    ranking: list[str]
    entries: list[StoredBacktest]
    notices: list[StoredNotice]


class StoredScore(TypedDict):
    """A `Score` as JSON."""

    format: int
    kind: str
    origin: str
    steps: int
    of_steps: int
    metrics: dict[str, float]
    miss: float
