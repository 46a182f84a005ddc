"""One site's night."""

from __future__ import annotations

import io
from typing import Any

from prefect import flow, get_run_logger

from ...features.errors import InputError
from ...features.notices import Notice
from ..files import digest_of, write_atomically
from ..reports import summarise, write_site_report
from ..site import baselines
from ..site.baselines import FrozenBaseline
from ..site.data import SiteData, load_data
from ..site.document import Findings, build_document
from ..site.forecasting import ForecastNight, is_forecast
from ..site.frozen_terms import baseline_flags, require_same_structure
from ..site.headline import headline_of
from ..site.ingestion import ingest_files, ingest_service
from ..site.trail import store_trail
from ..site.verification import read_side_files
from ..store.layout import Layout
from ..store.site import SiteStore
from ..tracking.contests import log_baseline, log_forecaster
from ..tracking.location import locate_tracking
from ..tracking.site_log import SiteLog
from .job import Job, say
from .retries import stage


class Night:
    """What every stage needs, and the flags that the stages raise."""

    def __init__(self, job: Job) -> None:
        self.job, self.site, self.layout = job, job.site, Layout(job.folder)
        self.store = SiteStore(self.layout.site_store(job.site.name))
        tracking = locate_tracking(self.layout)
        self.log = SiteLog(tracking, job.header["project"], job.site.name, job.header["simulated"])
        self.state = self.store.state()
        is_kept = job.site.baseline and job.rebaseline_reason is None
        self.frozen = baselines.newest_baseline(self.store) if is_kept else None
        self.revisions: dict[str, int] = {}
        self.flags: list[Notice] = []
        self.logged: dict[str, Any] = self.state.get("mlflow", {})
        # Another MLflow, or another project name, has none of the earlier runs.
        place = digest_of([tracking.identity, job.header["project"]])
        if self.logged.get("place") != place:
            self.logged = {"place": place}

    def report_progress(self, doing: str) -> None:
        get_run_logger().info("%s", doing)
        say(f"  {self.site.name}: {doing}")


@flow(name="meterproof-site", flow_run_name="{job.site.name}", persist_result=False)
def site_flow(job: Job) -> None:
    with Layout(job.folder).site_locked(job.site.name):
        night = Night(job)
        ingest(night)
        data = clean(night)
        frozen = freeze_baseline(night, data)
        findings = verify_savings(night, data, frozen)
        forecasting = train_forecaster(night, data, frozen)
        log_to_mlflow(night, frozen, forecasting)
        write_report(night, data, findings, forecasting)


@stage
def ingest(night: Night) -> None:
    # Until this night ends well, the site counts as changed, even if its files are changed back.
    night.store.commit(night.state | {"fingerprint": None})
    if night.frozen:
        require_same_structure(night.site, night.frozen.record)
    from_files = ingest_files(night.site, night.job.folder, night.store)
    from_service, night.flags = ingest_service(night.site, night.store, night.layout.store / "weather_cache")
    night.revisions = from_files | from_service


@stage
def clean(night: Night) -> SiteData:
    return load_data(night.site, night.store, night.revisions)


@stage
def freeze_baseline(night: Night, data: SiteData) -> FrozenBaseline | None:
    site, store, reason = night.site, night.store, night.job.rebaseline_reason
    if site.baseline is None:
        return None
    if night.frozen:
        night.flags += baseline_flags(site, night.frozen.record, store, night.revisions)
        return night.frozen
    if waiting := baselines.baseline_unfinished(site, data):
        if reason is not None:
            raise InputError(f"No new baseline was made. {waiting.message}")
        night.flags.append(waiting)
        return None
    night.report_progress("fitting and comparing baselines")
    fitted = baselines.fit_site_baseline(site, data, night.job.folder)
    return baselines.freeze(store, site, fitted, night.revisions, reason)


@stage
def verify_savings(night: Night, data: SiteData, frozen: FrozenBaseline | None) -> Findings:
    findings = Findings(night.site, data, frozen, read_side_files(night.site, night.job.folder))
    if findings.network:
        features = io.BytesIO()
        findings.network.daily.to_parquet(features)
        write_atomically(night.store.folder / "network_features.parquet", features.getvalue())
    return findings


@stage
def train_forecaster(night: Night, data: SiteData, frozen: FrozenBaseline | None) -> ForecastNight | None:
    if not is_forecast(night.site, data):
        return None
    kept, champion = night.state.get("forecast", {}), night.log.champion("forecast")
    if champion is None or "forecast" not in night.logged:
        # Hold the contest again, so that this MLflow shows it.
        kept = kept | {"settings": None, "trained_on": None}
    forecasting = ForecastNight(night.site, data, frozen.physics if frozen else None, kept)
    forecasting.refresh(night.store, champion.tags.get("kind") if champion else None, night.report_progress)
    return forecasting


@stage
def log_to_mlflow(night: Night, frozen: FrozenBaseline | None, forecasting: ForecastNight | None) -> None:
    logged = night.logged
    in_mlflow = logged.get("baseline", {}).get("baseline_version") if night.log.champion("baseline") else None
    if frozen and in_mlflow != frozen.record["version"]:
        entry = log_baseline(night.log, night.site, frozen)
        night.log.crown("baseline", entry["version"])
        logged["baseline"] = entry
    if forecasting and forecasting.refitted:
        entry = log_forecaster(night.log, night.site, forecasting, logged.get("forecast", {}))
        night.log.crown("forecast", entry["version"])
        logged["forecast"] = entry


@stage
def write_report(night: Night, data: SiteData, findings: Findings, forecasting: ForecastNight | None) -> None:
    """Also commits the state. Until then, the next run does this night again."""
    forecast = forecasting.forecast() if forecasting else None
    baseline_version = findings.frozen.record["version"] if findings.frozen else None
    forecaster_version = forecasting.kept["version"] if forecasting and forecast else None
    document = build_document(
        night.job.header,
        night.site,
        data,
        findings,
        forecast=forecast,
        flags=[*night.flags, *(forecasting.notices if forecasting else [])],
        audit={
            **store_trail(night.store, night.revisions, baseline_version, forecaster_version),
            "mlflow": {name: night.logged.get(name) for name in ("baseline", "forecast")},
        },
    )
    write_site_report(document, night.layout.site_reports(night.site.name))
    night.store.commit(
        {
            "settings": night.site.model_dump(mode="json", exclude_defaults=True),
            "fingerprint": night.job.fingerprint,
            "revisions": night.revisions,
            "forecast": forecasting.kept if forecasting else night.state.get("forecast", {}),
            "mlflow": night.logged,
            "headline": headline_of(document),
            "summary": summarise(document),
        }
    )
