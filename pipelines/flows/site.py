"""One site's night."""

from __future__ import annotations

import contextlib
import io
import uuid
from collections.abc import Callable, Mapping

from prefect import flow, get_run_logger

from ...features.errors import InputError
from ...features.notices import Notice
from ..files import digest_of, write_atomically, write_together
from ..records.audit_trail import InputTrail
from ..records.forecast import ForecastSection, ForecastState
from ..records.state import SiteState, TrackingState
from ..reports import summarise, write_site_report
from ..schedule_files import schedule_files
from ..site import baselines
from ..site.data import SiteData, load_data
from ..site.datasets import COMPARISON, feeds_baseline
from ..site.document import Findings, build_document, store_trail
from ..site.forecasting import ForecastNight, is_forecast
from ..site.frozen import Frozen, FrozenBaseline, FrozenTest, with_extensions_noted
from ..site.frozen_terms import baseline_flags, past_end_flags, require_same_structure
from ..site.headline import headline_of
from ..site.ingestion import ingest_files, ingest_service, query_flags
from ..site.switched import states_of
from ..site.verification import read_side_files
from ..site.withdrawals import withdrawal_flags
from ..statements.changes import settled_flags, unreadable_flags
from ..store.journal import Journal, Written
from ..store.layout import Layout
from ..store.site import SiteStore
from ..tracking.contests import baseline_seconds, log_baseline, log_forecaster
from ..tracking.location import open_tracking, ui_address
from ..tracking.nights import log_night, log_saving
from ..tracking.site_log import SiteLog
from ..tracking.views import View
from ..troubles.readings import meter_activity, mistyped_flags
from .job import IncompleteNightError, Job, explain, say
from .pruning import prune_site
from .retries import stage

_UNTRAINED: ForecastState = {"settings": None, "trained_on": None}
# Raise it when runs or registered models gain something, and each site's next night logs them again.
_LAYOUT_OF_RUNS = 2
# The night on which this process found MLflow out of reach, and why, so that no later site waits for it.
_unreachable: dict[str, OSError] = {}


class Night:
    """What every stage needs, and the flags that the stages raise."""

    def __init__(self, job: Job) -> None:
        self.job, self.site, self.layout = job, job.site, Layout(job.folder)
        self.store = SiteStore(self.layout.site_store(job.site.name))
        state = self.store.state()
        is_kept = job.site.is_verified and job.rebaseline_reason is None
        self.frozen = baselines.newest_baseline(self.store) if is_kept else None
        self.revisions: dict[str, int] = {}
        self.flags: list[Notice] = []
        self.logged = state.mlflow
        self.forecast_state = state.forecast
        self.baseline_seconds = state.baseline_seconds
        self.log: SiteLog | None = None
        self.links: dict[str, str] = {}
        self.champion_kind: str | None = None
        self.forecast: ForecastSection | None = None
        self.forecasting: ForecastNight | None = None
        self.faults: list[str] = []
        self.written = Written(uuid.uuid4().hex)

    def report_progress(self, doing: str) -> None:
        get_run_logger().info("%s", doing)
        say(f"  {self.site.name}: {doing}")

    def attempt(self, step: Callable[[], object], flag: Callable[[str], Notice]) -> None:
        """Runs a step that the saving does not need. A failure costs a flag, and a retry next night."""
        try:
            step()
        except Exception as error:
            self.flags.append(flag(explain(error, self.job)))
            self.faults.append(self.flags[-1].message)
            # Whatever was trained is trained and logged again.
            self.forecast_state = self.forecast_state | _UNTRAINED
        # What is not noted is merely kept. Pruning tells of a damaged journal.
        with contextlib.suppress(InputError, OSError):
            Journal(self.store.folder).note(self.written)


@flow(name="meterproof-site", flow_run_name="{job.site.name}", persist_result=False)
def site_flow(job: Job) -> None:
    with Layout(job.folder).site_locked(job.site.name):
        night = Night(job)
        ingest(night)
        data = clean(night)
        frozen = freeze_baseline(night, data)
        findings = verify_savings(night, data, frozen)
        if frozen:
            write_report(night, data, findings, finished=False)
        night.attempt(lambda: reach_mlflow(night), _tracking_failed)
        night.attempt(lambda: train_forecaster(night, data, frozen), _forecast_failed)
        night.attempt(lambda: log_to_mlflow(night, findings), _tracking_failed)
        write_report(night, data, findings, finished=True)
        prune_site(job.site.name, night.store, night.log.tracking if night.log else None, job.keep_nights)
    if night.faults:
        raise IncompleteNightError(" ".join(night.faults))


@stage
def ingest(night: Night) -> None:
    # Until this night ends well, the site counts as changed, even if its files are changed back.
    night.store.mark_changed()
    if night.frozen:
        require_same_structure(night.site, night.frozen)
    from_files = ingest_files(night.site, night.job.folder, night.store)
    from_service, night.flags = ingest_service(night.site, night.store, night.layout.store / "weather_cache")
    night.revisions = from_files | from_service
    night.flags += query_flags(night.site, night.job.folder)
    night.flags += withdrawal_flags(night.site, night.store, night.revisions)


@stage
def clean(night: Night) -> SiteData:
    return load_data(night.site, night.store, night.revisions)


@stage
def freeze_baseline(night: Night, data: SiteData) -> Frozen | None:
    site, store, reason = night.site, night.store, night.job.rebaseline_reason
    if not site.is_verified:
        return None
    if night.frozen:
        night.frozen = baselines.extend_reporting(store, site, night.frozen)
        night.flags += baseline_flags(site, night.frozen, store, night.revisions)
        return night.frozen
    if site.baseline and (waiting := baselines.baseline_unfinished(site, data)):
        if reason is not None:
            raise InputError(f"No new baseline was made. {waiting.message}")
        night.flags.append(waiting)
        return None
    night.report_progress("freezing the schedule" if site.switching else "fitting and comparing baselines")
    fitted = baselines.prepare_to_freeze(site, data, night.job.folder)
    frozen = baselines.freeze(store, site, fitted, night.revisions, reason)
    if isinstance(fitted, FrozenBaseline):
        night.baseline_seconds = {str(frozen.version): baseline_seconds(fitted)}
    if isinstance(frozen, FrozenBaseline):
        # Shown first on this night. Later, such readings come to the top only for what they do to the saving.
        night.flags += [notice for notice in frozen.model.warnings if notice.code == "baseline_flagged"]
    return frozen


@stage
def verify_savings(night: Night, data: SiteData, frozen: Frozen | None) -> Findings:
    findings = Findings(night.site, data, frozen, read_side_files(night.site, night.job.folder))
    night.flags += settled_flags(night.site, data, findings, night.job.settled)
    night.flags += unreadable_flags(night.job.statements_fault) + past_end_flags(frozen, data)
    night.flags += mistyped_flags(night.site, data)
    if findings.network:
        features = io.BytesIO()
        findings.network.daily.to_parquet(features)
        write_atomically(night.store.folder / "network_features.parquet", features.getvalue())
    return findings


def reach_mlflow(night: Night) -> None:
    if night.job.night in _unreachable:
        raise _unreachable[night.job.night]
    try:
        open_mlflow(night)
    except OSError as error:
        if night.job.night:
            _unreachable[night.job.night] = error
        raise


@stage
def open_mlflow(night: Night) -> None:
    tracking, header = open_tracking(night.layout), night.job.header
    log = SiteLog(tracking, header.project, night.site.name, header.simulated, night.written)
    # Another MLflow, or another project name, has none of the earlier runs.
    place = digest_of([tracking.identity, header.project, _LAYOUT_OF_RUNS])
    if night.logged.place != place:
        night.logged = TrackingState(place)
    champion = log.champion("forecast")
    if champion is None or night.logged.forecast is None:
        # Hold the contest again, so that this MLflow shows it.
        night.forecast_state = night.forecast_state | _UNTRAINED
    night.log, night.champion_kind = log, champion.tags.get("kind") if champion else None


@stage
def train_forecaster(night: Night, data: SiteData, frozen: Frozen | None) -> None:
    if not is_forecast(night.site, data):
        return
    forecasting = ForecastNight(night.site, data, frozen.physics if frozen else None, night.forecast_state)
    forecasting.refresh(night.store, night.champion_kind, night.report_progress, night.job.contest_turn)
    if forecasting.refitted:
        night.written.forecasters.append(forecasting.state["version"])
    night.forecast = forecasting.section()
    night.forecasting = forecasting
    night.forecast_state = forecasting.state | ({} if night.log else _UNTRAINED)
    night.flags += forecasting.notices


@stage
def log_to_mlflow(night: Night, findings: Findings) -> None:
    log, logged, frozen = night.log, night.logged, findings.frozen
    if log is None:
        return
    site, store = night.site, night.store
    if isinstance(frozen, FrozenBaseline):
        before = logged.baseline
        if not (before and before["baseline_version"] == frozen.version and log.champion("baseline")):
            seconds = night.baseline_seconds.get(str(frozen.version), {})
            entry = log_baseline(log, site, frozen, _training_inputs(store, frozen.revisions), seconds)
            log.set_champion("baseline", entry["version"])
            logged.baseline = entry
    nights = log_night(log, site, findings, night.forecast_state)
    if frozen and findings.design_savings:
        logged.saving = log_saving(log, site, frozen, findings.design_savings, logged.saving, nights)
    if night.forecasting and night.forecasting.refitted:
        inputs = _training_inputs(store, night.revisions)
        entry = log_forecaster(log, site, night.forecasting, inputs, logged.forecast, nights)
        log.set_champion("forecast", entry["version"])
        logged.forecast = entry
    views: list[View] = [*logged.contests(), "nights"]
    night.links = {view: f"{ui_address(night.layout)}/{log.route(view)}" for view in views}


@stage
def write_report(night: Night, data: SiteData, findings: Findings, *, finished: bool) -> None:
    """Also commits the state. Until the night has finished well, the next run does it again."""
    baseline_version = findings.frozen.version if findings.frozen else None
    forecaster_version = night.forecast_state["version"] if night.forecast else None
    flags = list(night.flags)
    if not finished:
        message = "The saving is written; the forecast and tracking have not finished."
        flags.append(Notice("night_unfinished", message, level="info"))
    # What MLflow holds of another version is not this report's.
    baseline, forecast = night.logged.baseline, night.logged.forecast
    audit = store_trail(night.store, night.revisions, baseline_version, forecaster_version)
    audit = with_extensions_noted(audit, findings.frozen)
    audit["mlflow"] = {
        "baseline": baseline if baseline and baseline["baseline_version"] == baseline_version else None,
        "forecast": forecast if forecast and forecast["forecaster_version"] == forecaster_version else None,
    }
    if findings.design_savings:
        saving = night.logged.saving
        audit["mlflow"]["saving"] = (
            saving if saving and saving["baseline_version"] == baseline_version else None
        )
    if night.links:
        audit["mlflow_links"] = night.links
    document = build_document(
        night.job.header, night.site, data, findings, forecast=night.forecast, flags=flags, audit=audit
    )
    folder = night.layout.site_reports(night.site.name)
    if isinstance(frozen := findings.frozen, FrozenTest):
        write_together(schedule_files(states_of(frozen.schedule), folder, night.site.name, document.language))
    # The workbook holds the saving alone, so the second writing leaves it.
    write_site_report(document, folder, workbook=not (finished and findings.frozen))
    night.store.commit(
        SiteState(
            settings=document.audit["settings"],
            fingerprint=night.job.fingerprint if finished and not night.faults else None,
            revisions=night.revisions,
            forecast=night.forecast_state,
            mlflow=night.logged,
            headline=headline_of(document),
            summary=summarise(document),
            baseline_seconds=night.baseline_seconds,
            activity=meter_activity(night.site, data, night.store, findings.frozen),
        )
    )


def _training_inputs(store: SiteStore, revisions: Mapping[str, int]) -> dict[str, InputTrail]:
    names = [name for name in revisions if feeds_baseline(name) and not name.startswith(COMPARISON)]
    return store_trail(store, {name: revisions[name] for name in names}, None, None)["inputs"]


def _forecast_failed(cause: str) -> Notice:
    message = f"The forecast failed, and the next run tries it again. {cause}"
    return Notice("forecasting_failed", message, values={"cause": cause})


def _tracking_failed(cause: str) -> Notice:
    message = f"Logging to MLflow failed, and the next run tries it again. {cause}"
    return Notice("tracking_failed", message, values={"cause": cause})
