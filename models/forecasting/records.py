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
    kind: str


class StoredFinding(Reason):
    answer: bool


class ForecastSteps(TypedDict):
    time: list[str]
    forecast: list[float]
    low: list[float]
    high: list[float]
    weather: list[str]


class StoredForecast(TypedDict):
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
    kind: str
    metrics: dict[str, float]
    parameters: dict[str, str | float]
    steps: NotRequired[dict[str, list[str | float | None]] | None]  # A report leaves these out.
    refusal: StoredNotice | None


class StoredContest(TypedDict):
    format: int
    horizon: int
    test_start: str
    test_end: str
    ranking: list[str]
    entries: list[StoredBacktest]
    notices: list[StoredNotice]


class StoredScore(TypedDict):
    format: int
    kind: str
    origin: str
    steps: int
    of_steps: int
    metrics: dict[str, float]
    miss: float
