import json
from pathlib import Path

import jsonschema
import pytest
from pydantic import TypeAdapter

from meterproof.models.forecasting import KINDS, score_forecast
from meterproof.models.forecasting.records import StoredForecast, StoredScore
from meterproof.pipelines.records.forecast import ForecastSection, ForecastState

STORED = Path(__file__).parents[2] / "compatibility" / "format-1"


def check(kind, value):
    """The type must admit the value, and name each of its keys."""
    adapter = TypeAdapter(kind)
    jsonschema.validate(value, adapter.json_schema())
    assert adapter.validate_python(value, strict=True) == value


def test_the_types_describe_the_report_and_state_of_an_earlier_release():
    section = json.loads((STORED / "reports/Block-211d0b/report.json").read_bytes())["forecast"]
    check(ForecastSection, section)
    check(
        ForecastState, json.loads((STORED / "store/sites/Block-211d0b/state.json").read_bytes())["forecast"]
    )
    del section["rules"][0]["if"]
    with pytest.raises(jsonschema.ValidationError, match="'if' is a required"):
        check(ForecastSection, section)


@pytest.mark.parametrize("kind", KINDS)
def test_the_types_describe_a_new_forecast_and_its_score(kind, trained, office):
    stored = trained(kind).forecast(*office, origin="2023-02-27").to_dict()
    check(StoredForecast, stored)
    check(StoredScore, score_forecast(stored, office[0]).to_dict())
