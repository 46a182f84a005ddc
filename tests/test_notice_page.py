"""The page of notice codes against the codes that the source raises."""

import json
import re
import runpy
from pathlib import Path

import pytest

from meterproof.models.savings import MODELS
from meterproof.pipelines.cli import main
from meterproof.pipelines.reports.wording import catalogue
from meterproof.pipelines.settings import Project

TOOL = runpy.run_path(str(Path(__file__).parents[1] / "docs/tools/notice_page.py"))
ENTRIES = [(code, entry) for section in TOOL["advice"]().values() for code, entry in section.items()]
CODES = {code for code, _ in ENTRIES}
SPANS = re.findall(r"`(.*?)`", " ".join(f"{entry['means']} {entry['do']}" for _, entry in ENTRIES))


@pytest.fixture(scope="module")
def levels():
    return TOOL["source_codes"]()


def test_every_code_has_a_meaning_and_advice(levels):
    assert levels.keys() - CODES == set(), "Add these to docs/tools/notices.toml."
    assert [code for code, entry in ENTRIES if not (entry.get("means") and entry.get("do"))] == []


def test_advice_is_given_once_and_only_for_codes_that_exist(levels):
    assert CODES - levels.keys() == set()
    assert len(CODES) == len(ENTRIES)


def test_no_code_that_a_report_can_translate_is_overlooked(levels):
    assert {*catalogue("ru")["notices"], *catalogue("ru")["check_names"]} - levels.keys() == set()


def test_levels_are_read_from_the_source(levels):
    expected = {
        "gap": {"warning"},
        "totals_row": {"info"},
        "counter_rollover": {"info"},
        "interval_partly_read": {"info", "warning"},
        "baseline_days": {"blocking check"},
        "reporting_coverage": {"blocking check"},
        "cvrmse": {"advisory check"},
        "needs_interval_data": {"refusal"},
        "challenger_won": {"reason"},
        "models_blended": {"reason"},
    }
    assert {code: levels[code] for code in expected} == expected


def test_the_page_is_up_to_date(levels):
    written = TOOL["PAGE"].read_text(encoding="utf-8")
    assert written == TOOL["page"](levels), "Run python docs/tools/notice_page.py."


def test_advice_names_only_flags_that_exist(capsys):
    for command in ("verify", "readings", "run", "settle"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
    flags = set(re.findall(r"--[\w-]+", " ".join(SPANS)))
    assert flags and flags <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


def test_advice_names_only_settings_that_exist():
    schema = set(re.findall(r"\w+", json.dumps(Project.model_json_schema())))
    columns, audit_keys = {"far_supply_c", "flow_t_h", "makeup_t_h"}, {"method"}
    names = {found[1] for span in SPANS if (found := re.match(r"([a-z_]+)( = |$)", span))}
    assert len(names) > 30
    assert names - schema - CODES - set(MODELS) - columns - audit_keys == set()
