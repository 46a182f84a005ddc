import re
import shutil

import pytest

from meterproof.features.records import from_json
from meterproof.pipelines.records.report import ProjectHeader, ReportDocument
from meterproof.pipelines.records.state import SiteOutcome
from meterproof.pipelines.reports import summarise, write_index, write_site_report

# What sticks out of the page, and the smallest chart label, in pixels.
MEASURE = """() => [
    document.documentElement.scrollWidth - innerWidth,
    Math.min(...[...document.querySelectorAll(".plot")].map(e => parseFloat(getComputedStyle(e).fontSize))),
]"""


@pytest.mark.system
def test_a_client_can_read_and_print_the_reports(document_of, tmp_path):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    documents, entries = [document_of("hostile"), document_of("network", "ru"), document_of("forecast")], []
    for number, document in enumerate(documents):
        folder = write_site_report(document, tmp_path / f"Школа #{number}").parent.name
        name, summary = document["site"]["name"], summarise(from_json(ReportDocument, document))
        entries.append(SiteOutcome(name, "updated", None, folder, summary=summary))
    write_index(ProjectHeader("Town", "en", simulated=True), entries, tmp_path / "index.html")

    with sync_playwright() as playwright:
        page, surprises = playwright.chromium.launch(executable_path=chromium).new_page(), []
        page.on("dialog", lambda dialog: (surprises.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: surprises.append(message.text))
        page.on("request", lambda request: request.url.endswith(".html") or surprises.append(request.url))
        page.goto((tmp_path / "index.html").as_uri())
        for entry in entries:
            page.get_by_role("link", name=entry.name, exact=True).click()
            assert page.inner_text("h1") == entry.name
            for width in (360, 1280):
                page.set_viewport_size({"width": width, "height": 800})
                overflow, smallest_label = page.evaluate(MEASURE)
                assert overflow <= 0
                assert smallest_label >= 11
            chart = page.locator("#opening svg").bounding_box()
            assert chart["y"] + chart["height"] <= 800
            sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
            assert set(sheets) == {(b"594", b"841")}
            assert 2 <= len(sheets) <= 16
            page.locator(".masthead a").first.click()
        assert surprises == []
