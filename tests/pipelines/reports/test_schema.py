import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from meterproof.features.records import as_json, from_json
from meterproof.pipelines.records.report import ReportDocument, json_schema
from meterproof.pipelines.records.state import SiteState

ROOT = Path(__file__).parents[3]
PUBLISHED = json.loads((ROOT / "docs" / "report.schema.json").read_text(encoding="utf-8"))
RELEASED = ROOT / "tests" / "compatibility"


def faults(report):
    return [
        f"{each.json_path}: {each.message[:200]}"
        for each in Draft202012Validator(PUBLISHED).iter_errors(report)
    ]


def lost(stored, again, where=""):
    """The paths of stored values that did not come back."""
    if isinstance(stored, dict) and isinstance(again, dict):
        return [path for key in stored for path in lost(stored[key], again.get(key, ...), f"{where}.{key}")]
    if isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        return [path for pair in zip(stored, again, strict=True) for path in lost(*pair, f"{where}[]")]
    return [] if repr(stored) == repr(again) else [where]


def test_the_published_schema_is_that_of_the_types():
    assert json.loads(json_schema()) == PUBLISHED, (
        "Run python -m meterproof.pipelines.records.report > docs/report.schema.json"
    )


def test_each_kind_of_report_fits_the_schema(document_of, kind):
    assert faults(document_of(kind)) == []


def test_the_schema_refuses_a_wrong_figure(document_of):
    report = document_of("verified")
    report["verification"]["months"][0]["savings"] = "much"
    del report["site"]["currency"]
    assert [fault.partition(":")[0] for fault in faults(report)] == ["$.site", "$.verification"]


@pytest.mark.parametrize("path", sorted(RELEASED.rglob("report.json")), ids=lambda path: path.parent.name)
def test_a_released_report_fits_the_schema_and_loads_whole(path):
    report = json.loads(path.read_bytes())
    assert faults(report) == []
    assert lost(report, as_json(from_json(ReportDocument, report))) == []


@pytest.mark.parametrize("path", sorted(RELEASED.rglob("state.json")), ids=lambda path: path.parent.name)
def test_a_released_state_loads_whole(path):
    state = json.loads(path.read_bytes())
    assert lost(state, as_json(from_json(SiteState, state))) == []
