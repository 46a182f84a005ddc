"""The forecast's part of a report, and of a site's state."""

from typing_extensions import TypedDict

from ...models.forecasting import records
from ...models.forecasting.rules import ForecastRule
from ...models.fuzzy.rules import Premise


class RecentUse(TypedDict):
    time: list[str]
    measured: list[float | None]


class ForecastSection(TypedDict):
    """The night's forecast, the champion's fuzzy rules, the last contest, and earlier forecasts' scores."""

    forecast: records.StoredForecast
    rules: list[ForecastRule]
    memberships: list[Premise]
    recent: RecentUse
    contest: records.StoredContest | None
    without_physics: records.StoredContest | None
    decision: records.StoredDecision | None
    drift: records.StoredFinding
    scores: list[records.StoredScore]


class ForecastState(TypedDict, total=False):
    """What one night hands to the next. It is empty before the first.

    `settings` and `trained_on` are digests of the last training's settings, and of those with its data.
    `version` and `kind` are the stored champion's. `unscored` has the forecasts not yet fully metered.
    """

    scores: list[records.StoredScore]
    unscored: list[records.StoredForecast]
    contest: records.StoredContest | None
    without_physics: records.StoredContest | None
    decision: records.StoredDecision | None
    drift: records.StoredFinding
    settings: str | None
    trained_on: str | None
    version: int
    kind: str
