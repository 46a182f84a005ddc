import io

import pandas as pd

from meterproof.pipelines.tracking.comparison import Comparison, Contestant


def contestant(kind, metrics, won=False, refused=None):
    rest = {"physics": None, "parameters": {}, "seconds": None, "plot": None}
    return Contestant(kind=kind, metrics=metrics, won=won, refused=refused, **rest)


def compared(*contestants):
    return Comparison("forecast", "forecast", contestants, "It keeps its place.", "", simulated=False)


def test_a_winner_need_not_be_first_and_a_refused_model_is_last_with_its_reason():
    comparison = compared(
        contestant("ann", {}, refused="Too few | <b>readings</b>."),
        contestant("fnn", {"nmae": 0.044}, won=True),
        contestant("arima", {"nmae": 0.036}),
    )
    text = comparison.description()
    rows = [[cell.strip() for cell in line.split("|")[1:3]] for line in text.splitlines()[-3:]]
    assert text.startswith("**Winner: Fuzzy neural network.** It keeps its place.")
    assert rows[:2] == [["Regression with ARIMA errors", "3.60"], ["Fuzzy neural network ★", "4.40"]]
    assert ("readings" in rows[2][0], "<b>" in text, rows[2][1]) == (True, False, "–")
    assert list(pd.read_csv(io.BytesIO(comparison.table()))["model"]) == ["arima", "fnn", "ann"]


def test_a_meter_of_zeros_has_no_relative_error_and_is_still_drawn():
    comparison = compared(contestant("last_week", {"mae": 0.0, "coverage": 1.0}, won=True))
    assert comparison.chart().startswith(b"\x89PNG")
    assert comparison.description().endswith("| – | – | 100.00 | – |")
