import re
import tomllib
from functools import cache
from html.parser import HTMLParser
from importlib import resources
from pathlib import Path

import pandas as pd
import pytest

from meterproof.features.records import as_json
from meterproof.pipelines.records.report import ProjectHeader
from meterproof.pipelines.reports import write_site_report
from meterproof.pipelines.settings import Project
from meterproof.pipelines.site.baselines import baseline_unfinished, freeze, prepare_to_freeze
from meterproof.pipelines.site.data import SiteData
from meterproof.pipelines.site.document import Findings, build_document, store_trail
from meterproof.pipelines.site.forecasting import ForecastNight
from meterproof.pipelines.site.ingestion import ingest_files
from meterproof.pipelines.site.verification import read_side_files
from meterproof.pipelines.store.site import SiteStore

TOWN = Path(str(resources.files("meterproof.data"))) / "town"
SCRIPT, FORMULA = "<script>alert(1)</script>", "=1+1"
NO_BASELINE = {"baseline": None, "reporting": None}

# The town's site that each kind of report starts from, and what is changed. `metered` cuts the readings.
KINDS = {
    "verified": ("Bakery", {}),
    "network": ("Heat plant", {"model": "change_point", "design": "before_after"}),
    "losses": ("Heat plant", {"model": "change_point", "network": {"as_feature": False}}),
    "switched": ("Town hall", {}),
    "running": ("Town hall", {"metered": ("2023", "2024-01-20")}),
    "bills": ("School", {}),
    "hourly": (
        "Library",
        {
            "model": "time_of_week",
            "baseline": "2022-10-01..2022-11-15",
            "reporting": "2023-10-01..2023-11-05",
            "tariff": {
                "currency": "EUR",
                "price": 0.2,
                "per": "kWh",
                "periods": [{"name": FORMULA, "price": 0.1, "hours": "22:30-06:00"}],
                # More than the columns up to Z hold.
                "demand_charges": [
                    {"name": f"{SCRIPT} {n}", "price_per_kw": n, "hours": f"{n}:00-18:00"}
                    for n in range(1, 12)
                ],
                "changes": [{"start": "2023-10-20", "prices": {FORMULA: 0.12}}],
            },
        },
    ),
    "fuzzy": ("Apartment block", {"model": "fnn", "report_unit": "Gcal", "interval": "g14"}),
    "provisional": ("Apartment block", {"model": "degree_day", "metered": ("2022", "2023-12-10")}),
    "insufficient": ("Bakery", {"model": "regression", "baseline": "2022-09-01..2022-12-31"}),
    "not_begun": ("School", {"reporting": "2025-01-01..2025-12-31"}),
    "unfinished": ("Bakery", {"metered": ("2022", "2022-02-01")}),
    "forecast": ("Library", NO_BASELINE | {"forecast": {"model": "fnn"}, "metered": ("2024-02-01", "2025")}),
    "hostile": (
        "Bakery",
        {
            "name": f"{SCRIPT} ../x Школа №42/1",
            "model": "change_point",
            "reporting": "2023-02-01..2024-03-31",
            "missing": "average_savings",
            "factors": [{"name": FORMULA, "file": "bakery_production.csv", "column": "production"}],
            "factor_selection": "all",
            "tariff": {"currency": "{0}<b>", "price": 0.19, "per": "kWh"},
            "plan": {"boundary": "</style><img src=x>", "client": SCRIPT, "contractor": "A & B"},
            "measures": [{"name": SCRIPT, "expected_saving": "500 MWh"}, {"name": "{x}", "cost": 5}],
            "adjustments": [
                {"reason": SCRIPT, "start": "2023-06-01", "per_day": "-40 kWh"},
                {"reason": "@SUM(A1)", "start": "2023-08-01", "end": "2023-08-10", "exclude": True},
            ],
        },
    ),
}


def build(kind, folder):
    """A document as the nightly flow builds it, less Prefect and MLflow."""
    town = tomllib.loads((TOWN / "meterproof.toml").read_text(encoding="utf-8"))
    name, changes = KINDS[kind]
    settings = next(site for site in town["sites"] if site["name"] == name) | changes
    if "network" in changes:
        settings["network"] = town["sites"][0]["network"] | changes["network"]
    metered = settings.pop("metered", ("2000", "2100"))
    site, store = Project.model_validate(town | {"sites": [settings]}).sites[0], SiteStore(folder)
    revisions = ingest_files(site, TOWN, store)

    def data_until(end):
        frames = {name: store.readings(name).frame(site.timezone, n) for name, n in revisions.items()}
        first, last = (pd.Timestamp(day, tz=site.timezone) for day in (metered[0], end))
        starts = frames["meter"].index.left
        frames["meter"] = frames["meter"][(starts >= first) & (starts < last)]
        return SiteData(site, frames, {name: store.readings(name).notices(1) for name in frames}, "kWh")

    data, frozen, forecast, flags = data_until(metered[1]), None, None, []
    if not site.is_verified:
        # Two nights, so that the second has a forecast to score.
        kept = {}
        for each in (data_until("2024-03-30"), data):
            night = ForecastNight(site, each, None, kept)
            night.refresh(store, None, lambda doing: None)
            forecast, kept = night.section(), night.state
    elif site.baseline and (waiting := baseline_unfinished(site, data)):
        flags = [waiting]
    else:
        frozen = freeze(store, site, prepare_to_freeze(site, data, TOWN, compare=()), revisions, None)
    runs = {"baseline": frozen and {"runs": {site.model: "f" * 32}, "model": site.name, "version": "1"}}
    return build_document(
        ProjectHeader(town["name"], "en", simulated=True),
        site,
        data,
        Findings(site, data, frozen, read_side_files(site, TOWN)),
        forecast=forecast,
        flags=flags,
        audit=store_trail(store, revisions, frozen and 1, None) | {"mlflow": runs},
    )


class Page(HTMLParser):
    """`text` is what a reader sees, with plain spaces, and `sections` the same by anchor."""

    def __init__(self, path):
        super().__init__()
        self.path, self.tags, self.links, self._parts, self._open = path, set(), [], {"": []}, ""
        self.source = path.read_text(encoding="utf-8")
        self.feed(self.source[self.source.index("<body>") :])
        self.sections = {
            name: re.sub(r"\s+", " ", " ".join(parts)).strip() for name, parts in self._parts.items()
        }
        self.text = " ".join(self.sections.values())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]
        if tag == "section":
            self._open = dict(attributes)["id"]

    def handle_endtag(self, tag):
        if tag == "section":
            self._open = ""

    def handle_data(self, data):
        self._parts.setdefault(self._open, []).append(data)


@pytest.fixture(scope="session")
def document_of(tmp_path_factory):
    built = cache(lambda kind: build(kind, tmp_path_factory.mktemp(kind)))
    return lambda kind, language="en": as_json(built(kind)) | {"language": language}


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def read_page():
    return Page


@pytest.fixture
def page_of(tmp_path):
    return lambda document: Page(write_site_report(document, tmp_path / "site"))
