import datetime as dt
import json
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from meterproof.features.records import OMITTED_IF_NONE, as_json, from_json


@dataclass(frozen=True)
class Part:
    limits: tuple[float, float]
    accuracy: float = field(metadata={"key": "meter.accuracy"})


@dataclass(frozen=True)
class Whole:
    parts: dict[str, list[Part]]
    main: Part | None
    added: int = 7
    note: str | None = field(default=None, metadata=OMITTED_IF_NONE)


def test_only_what_strict_json_has_is_left():
    given = {
        1: (np.float64("inf"), np.int64(2), np.bool_(True), float("nan")),
        "columns": [pd.Series([1.5, np.nan]), np.array([[1.0, np.inf]]), np.array(["a"])],
        "times": [dt.date(2024, 1, 2), pd.Timestamp("2024-01-02", tz="UTC")],
    }
    assert json.dumps(as_json(given), allow_nan=False) == (
        '{"1": [null, 2, true, null], "columns": [[1.5, null], [[1.0, null]], ["a"]], '
        '"times": ["2024-01-02", "2024-01-02T00:00:00+00:00"]}'
    )


def test_a_record_comes_back_with_its_order_and_its_whole_numbers():
    text = '{"parts": {"a": [{"limits": [1, 2.0], "meter.accuracy": 0}]}, "main": null, "added": 3}'
    whole = from_json(Whole, json.loads(text))
    assert whole == Whole({"a": [Part((1, 2.0), 0)]}, None, 3)
    assert json.dumps(as_json(whole)) == text


def test_keys_of_other_releases_may_be_absent_or_unknown():
    assert from_json(Whole, {"parts": {}, "main": None, "later": 1}) == Whole({}, None, 7)
