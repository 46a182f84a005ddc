"""What `meterproof forecast` says of a supply plan and of its rules."""

from types import SimpleNamespace

import pandas as pd
import pytest

from meterproof.models.forecasting.rules import in_words, summary
from meterproof.models.forecasting.supply import hold_set_points
from meterproof.pipelines.cli.forecast import _report_effect


def test_set_points_are_held_until_the_next():
    times = pd.Timestamp("2021-03-01", tz="Europe/Berlin") + pd.to_timedelta([1, 5, 8.5, 22], unit="h")
    held = hold_set_points(pd.Series([70.0, 85, 75, 70], times))
    assert held.tolist() == [70] * 4 + [85] * 3 + [80] + [75] * 13 + [70]


@pytest.mark.parametrize(("total", "words"), [(-150.0, "passes, as heat stored"), (-60.0, "cannot be heat")])
def test_only_what_has_its_sign_is_called_stored_heat(capsys, total, words):
    usual = pd.DataFrame({"forecast": [1000.0], "supply_loss": 0.0, "supply_c": 80.0})
    planned = SimpleNamespace(frame=usual.add([total, -100, -5]).assign(weather="forecast"))
    _report_effect(planned, SimpleNamespace(frame=usual.assign(weather="forecast")), "kWh", None)
    assert words in capsys.readouterr().err


def test_the_longest_lead_is_worded_as_open_and_as_counted_from_the_last_reading():
    rule = {"if": [{"column": "lead_h", "set": 7, "label": "near", "about": 500.0}], "share": 0.1}
    text = in_words(summary("memory", 7, rule, carried=0.0), "kWh", "hourly")
    assert "since the last reading in use is about 500 h or more" in text
