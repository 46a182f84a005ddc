"""The links that `ui` and `serve` print."""

from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.tracking.links import describe_links


def test_a_site_with_no_contest_gets_no_link_to_an_empty_page(tmp_path):
    text = describe_links("http://127.0.0.1:5000", {"Flats": "#/experiments/1"}, Layout(tmp_path))
    assert "Flats: no contest yet" in text and "http" not in text
