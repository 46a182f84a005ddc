import json

import pandas as pd
import pytest

from meterproof.features.errors import InsufficientDataError
from meterproof.models.forecasting import (
    KINDS,
    BacktestResult,
    Contest,
    Entry,
    choose_champion,
    contest_due,
    detect_drift,
    run_contest,
    score_forecast,
)


def test_a_contest_scores_every_kind_on_the_same_unseen_weeks(office):
    usage, weather = office
    contest = run_contest(usage.mask(usage.index.day == 7), weather)
    assert (contest.test_end - contest.test_start).days == 17
    for entry in contest.entries.values():
        assert entry.forecaster.trained_until == contest.test_start == entry.frame.index[0]
        assert entry.metrics["mae"] == pytest.approx(
            (entry.frame["forecast"] - entry.frame["actual"]).abs().mean()
        )
    assert set(contest.ranking[:3]) == {"regression", "arima", "fnn"}
    record = json.loads(json.dumps(contest.to_dict(), allow_nan=False))
    assert record["entries"][0]["steps"]["actual"].count(None) == 24


def test_a_backtests_result_keeps_its_earlier_public_name():
    assert Entry is BacktestResult


def test_a_kind_that_cannot_be_trained_is_refused_and_the_rest_go_on(office, monkeypatch):
    def refuse(timeline, seed):
        raise InsufficientDataError

    monkeypatch.setattr(KINDS["ann"], "fit", refuse)
    contest = run_contest(*office, kinds=["ann"])
    assert (contest.ranking, contest.entries["ann"].refusal.code) == (["last_week"], "forecaster_lacks_data")
    with pytest.raises(InsufficientDataError, match="needs 35 days of hourly readings, and there are 30"):
        run_contest(office[0][:720], None)


@pytest.mark.parametrize(
    ("errors", "champion", "kind", "code"),
    [
        ((10, 5, 4), None, "fnn", "first_champion"),
        ((10, 5, 4), "fnn", "fnn", "champion_best"),
        ((10, 5, 4.7), "arima", "fnn", "challenger_won"),
        ((10, 5, 4.8), "arima", "arima", "margin_not_met"),
        ((10, 12, 9.8), "last_week", "last_week", "margin_not_met"),
        ((10, 10.1, 11), "arima", "last_week", "champion_below_floor"),
        ((0, 0, 0), None, "last_week", "floor_unbeaten"),
        ((10, 5, 4), "ann", "fnn", "champion_absent"),
    ],
)
def test_the_champion_changes_only_by_the_margin(errors, champion, kind, code):
    entries = {
        name: BacktestResult(name, {"mae": mae})
        for name, mae in zip(("last_week", "arima", "fnn"), errors, strict=True)
    }
    decision = choose_champion(Contest(24, pd.Timestamp(0), pd.Timestamp(0), entries, []), champion)
    assert (decision.kind, decision.to_dict()["code"]) == (kind, code)


@pytest.mark.parametrize(
    ("last", "until", "drift", "due", "code"),
    [
        (None, "2023-03-20", False, True, "no_contest_yet"),
        ("2023-03-20T00:00+01:00", "2023-03-26T00:00+01:00", False, False, "contest_not_due"),
        ("2023-03-20T00:00+01:00", "2023-03-27T00:00+02:00", False, True, "contest_scheduled"),
        ("2023-03-20", "2023-03-21", True, True, "contest_on_drift"),
        ("2023-03-20", "2023-03-20", True, False, "contest_not_due"),
        ("2023-03-20", "2023-03-01", False, True, "readings_withdrawn"),
    ],
)
def test_a_contest_is_due_weekly_or_on_drift(last, until, drift, due, code):
    finding = contest_due(last, until, drift=drift)
    assert (bool(finding), finding.code) == (due, code)


def test_a_stored_forecast_is_scored_on_what_has_been_metered():
    times = pd.date_range("2023-10-29", periods=4, freq="h", tz="Europe/Berlin")
    steps = {
        "time": [time.isoformat() for time in times],
        "forecast": [10] * 4,
        "low": [8] * 4,
        "high": [12] * 4,
    }
    stored = {"format": 1, "kind": "fnn", "step": "hourly", "origin": steps["time"][0], "steps": steps}
    score = score_forecast(stored, pd.Series([9, None, 13, None], times, dtype=float))
    assert (score.steps, score.of_steps, score.miss, score.metrics["mae"], score.metrics["coverage"]) == (
        2,
        4,
        1,
        2,
        0.5,
    )
    assert score_forecast(stored, pd.Series(9.0, times - pd.Timedelta(days=1))) is None


def test_drift_is_flagged_when_the_site_changes_and_not_before(trained, office):
    usage, weather = office
    # A new night shift, which the forecaster has never seen.
    changed = usage + 40 * ((usage.index >= "2023-03-06") & (usage.index.hour < 8))
    scores = [
        score_forecast(
            trained("regression").forecast(changed, weather, origin=origin).to_dict(), changed
        ).to_dict()
        for origin in pd.date_range("2023-03-01", "2023-03-08")
    ]
    found = [detect_drift(reversed(scores[:nights])).code for nights in (2, 5, 6, 8)]
    assert found == ["too_few_scores", "no_drift", "no_drift", "forecast_drift"]
