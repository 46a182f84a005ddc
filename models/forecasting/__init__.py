"""Forecasts of use with a 90% band, their backtest, and the nightly choice among them."""

from .contest import BacktestResult, Contest, run_contest
from .forecaster import Forecast, Forecaster
from .kinds import KINDS
from .policy import Decision, Finding, Score, choose_champion, contest_due, detect_drift, score_forecast
from .rolling import backtest
from .training import fit_forecaster

Entry = BacktestResult  # Its earlier name, which stays public.

__all__ = [
    "KINDS",
    "BacktestResult",
    "Contest",
    "Decision",
    "Entry",
    "Finding",
    "Forecast",
    "Forecaster",
    "Score",
    "backtest",
    "choose_champion",
    "contest_due",
    "detect_drift",
    "fit_forecaster",
    "run_contest",
    "score_forecast",
]
