import pickle
import subprocess
import sys

import pytest

from meterproof.features.records import as_json, from_json
from meterproof.pipelines.records.report import ProjectHeader, ReportDocument
from meterproof.pipelines.records.state import SiteOutcome
from meterproof.pipelines.reports import summarise, write_index

HEADER = {"project": "<b>Town</b>", "language": "en", "simulated": True}


@pytest.fixture
def entry_of(document_of):
    def entry(kind, name=None, **changes):
        summary = as_json(summarise(from_json(ReportDocument, document_of(kind)))) if kind else None
        return {
            "name": name or kind,
            "status": "updated",
            "error": None,
            "folder": "x",
            "summary": summary,
        } | changes

    return entry


@pytest.fixture
def index_of(read_page, tmp_path):
    def index(entries, **header):
        write_index(
            ProjectHeader(**HEADER | header), from_json(list[SiteOutcome], entries), tmp_path / "index.html"
        )
        return read_page(tmp_path / "index.html")

    return index


def test_sites_are_ordered_by_need_of_attention_with_the_reason(entry_of, index_of):
    kinds = ("verified", "forecast", "provisional", "hostile", "insufficient", "unfinished", "network")
    failed = entry_of("bills", "#failed", status="failed", error="No <times>.", folder="Школа #1")
    page = index_of([*(entry_of(kind, f"#{kind}") for kind in kinds), failed])
    rows = {row.split()[0]: row for row in page.sections["sites"].split("#")[1:]}
    assert " ".join(rows) == "failed network unfinished insufficient hostile provisional verified forecast"
    assert "The last run failed: No <times>. Shown here is the last good report" in rows["failed"]
    assert "leaking more since 16 Jan 2024" in rows["network"]
    assert "falls short" in rows["hostile"]
    assert "%D0%A8%D0%BA%D0%BE%D0%BB%D0%B0%20%231/report.html" in page.links
    assert "Attention needed at 5 sites" in page.sections["opening"]
    assert "<b>Town</b>" in page.text
    assert "Simulated data" in page.text


def test_a_silent_meter_and_late_bills_need_attention(entry_of, index_of):
    kinds = {"#calm": None, "#late": "bills_lag", "#silent": "zeros"}
    entries = [
        entry_of("verified", name, silence=kind and {"kind": kind, "last": "2024-01-31"})
        for name, kind in kinds.items()
    ]
    page = index_of(entries)
    silent, late, _ = page.sections["sites"].split("#")[1:]
    assert "it has read only zero after 31 Jan 2024" in silent
    assert "Bills lag: the last one ends on 31 Jan 2024" in late
    assert "Attention needed at 2 sites" in page.sections["opening"]


def test_totals_never_mix_units_currencies_or_confidences(entry_of, index_of):
    def site(savings, confidence=0.9, **changes):
        entry = entry_of("verified", f"Site {savings}")
        worth = {"savings": savings / 10, "half_width": 300}
        entry["summary"]["savings"] |= {"savings": savings, "half_width": 3000, "money": worth, "co2": None}
        entry["summary"]["savings"] |= {"confidence": confidence, "correlation": 1.0}
        entry["summary"] |= changes
        return entry

    water = {"unit": "m3", "report_unit": "m3", "commodity": "water", "currency": "DKK"}
    sites = [site(10_000), site(20_000), site(50_000, 0.8), site(70_000, **water), entry_of("insufficient")]
    page = index_of(sites)
    for tile in (
        "Energy saved 30,000 kWh 24,000 to 36,000 kWh at 90% confidence; 2 sites",
        "Energy saved 50,000 kWh 47,000 to 53,000 kWh at 80% confidence; 1 site",
        "Water saved 70,000 m³",
        "Money saved 3,000 EUR",
        "Money saved 5,000 EUR",
        "Money saved 7,000 DKK",
    ):
        assert tile in page.sections["opening"]
    assert "The totals cover 4 of 5 sites" in page.sections["totals"]


@pytest.mark.parametrize("outer", ["verified", "insufficient", "forecast"])
def test_a_saving_inside_another_is_counted_once(entry_of, index_of, outer):
    def totals(*entries):
        return index_of(entries).sections["totals"].partition("The totals cover")[0]

    campus, shop = entry_of(outer, "Campus"), entry_of("verified", "Shop")
    lab = entry_of("bills", "Lab", inside=["Campus"])
    assert totals(campus, shop, lab) == (totals(campus, shop) if outer == "verified" else totals(shop, lab))
    assert "inside Campus" in index_of([campus, lab]).sections["sites"]


def test_a_site_that_never_had_a_report_has_no_link(entry_of, index_of):
    page = index_of([entry_of(None, "Школа", status="failed", error="Broken.")], language="ru")
    assert "Последний расчёт завершился ошибкой: Broken. Отчёта пока нет." in page.sections["sites"]
    assert page.links == []


def test_a_stored_summary_can_be_shown_in_another_language(entry_of, index_of):
    assert "С 16.01.2024 выросла утечка" in index_of([entry_of("network")], language="ru").text


def test_the_index_loads_no_drawing_or_workbook_library(entry_of, tmp_path):
    script = (
        "import pathlib, pickle, sys; from meterproof.pipelines.reports import write_index;"
        "write_index(*pickle.load(sys.stdin.buffer), pathlib.Path('index.html'));"
        "print([name for name in ('matplotlib', 'openpyxl', 'xlsxwriter', 'torch') if name in sys.modules])"
    )
    given = pickle.dumps([ProjectHeader(**HEADER), [from_json(SiteOutcome, entry_of("bills"))]])
    run = subprocess.run([sys.executable, "-c", script], input=given, cwd=tmp_path, capture_output=True)
    assert run.stdout == b"[]\n", run.stderr
