"""The links that `ui` and `serve` print."""

from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.tracking.links import describe_links


def test_a_site_with_no_contest_is_told_that_its_page_is_empty(tmp_path):
    text = describe_links("http://127.0.0.1:5000", {"Flats": "#/experiments/1"}, Layout(tmp_path))
    assert "Flats: http://127.0.0.1:5000/#/experiments/1 (empty so far" in text
