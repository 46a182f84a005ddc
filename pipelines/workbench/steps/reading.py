"""Step 1: the two files, how each was read, and the reader's doubts as choices."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from functools import partial
from importlib import resources
from pathlib import Path

from shiny import reactive
from shiny.ui import TagChild, tags

from ...drafts.project_text import site_name_of
from ...ingest.commodity import guess_commodity
from ...ingest.formats.profiles import profile_text
from ...ingest.source import require_readable_size
from ...settings.project import load_project
from ..files import ROLES, FileRole, Upload, upload_of
from ..jobs import Failure, attempted
from ..parts import action, waiting
from ..scratch import plain_name
from ..tab import Tab, Values
from .file_card import add_or_replace, answers, doubts, file_names, summary

_EXAMPLE_SITE = "Apartment block"


class Reading:
    """A refused upload or answer leaves the earlier file and its answers in place."""

    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._refusals = {role: reactive.Value[Failure | None](None) for role in ROLES}
        self._example_fields: dict[str, str] = {}
        self._own_fields: dict[str, str] = {}
        tab.on(example=self._take_example, answer=self._answer, too_large=self._refuse_size)
        tab.on(settle_offer=self._settle_offer, remove_file=self._remove_file)
        tab.on(zone=lambda values: tab.fill(timezone=values["zone"]))
        tab.show("site_notes", self._site_notes)
        tab.show("simulated", self._simulated_tag)
        for role in ROLES:
            self._watch(role)

    def _watch(self, role: FileRole) -> None:
        tab = self._tab
        profile_url = tab.offer(f"{role}-profile.toml", partial(self._profile, role))
        tab.show(f"{role}_card", lambda: self._card(role, profile_url))

        @reactive.effect(priority=4)
        @reactive.event(tab.session.input[f"{role}_file"])
        def receive() -> None:
            received = [
                (each["name"], Path(each["datapath"])) for each in tab.session.input[f"{role}_file"]()
            ]
            self._change(role, partial(self._with_received, role, received))

    def _with_received(
        self, role: FileRole, received: list[tuple[str, Path]], before: Upload | None
    ) -> Upload | None:
        """Only the user knows whether a second file is another year, or another meter. So it waits."""
        folder, offer = self._tab.folder, self._tab.offers[role]()
        latest = offer or before
        new = upload_of(role, folder.take(received), latest)
        is_profile = latest is not None and new.files == latest.files
        if not offer and (is_profile or before is None or before.simulated):
            return new
        joined = offer.joined(new, folder.new_folder()) if offer and not is_profile else new
        self._tab.offers[role].set(joined)
        self._discard(offer, joined)
        self._discard(new, joined)
        return before

    def _settle_offer(self, values: Values) -> None:
        role = _role(values)
        if (offer := self._tab.offers[role]()) is None:
            return
        if values["choice"] == "add":
            self._change(role, lambda upload: upload and upload.joined(offer, self._tab.folder.new_folder()))
            if self._refusals[role]():
                return
        else:
            self._change(role, lambda upload: offer if values["choice"] == "replace" else upload)
        self._tab.offers[role].set(None)
        self._discard(offer, self._tab.uploads[role]())

    def _remove_file(self, values: Values) -> None:
        folder = self._tab.folder
        self._change(
            _role(values), lambda upload: upload and upload.without(values["name"], folder.new_folder())
        )

    def _discard(self, old: Upload | None, kept: Upload | None) -> None:
        """Deletes files that are no longer used, once nothing is reading or saving them."""
        if old and not (kept and kept.files == old.files):
            self._tab.workers.reading.submit(shutil.rmtree, old.files[0].parent, ignore_errors=True)

    def _change(self, role: FileRole, change: Callable[[Upload | None], Upload | None]) -> None:
        before = self._tab.uploads[role]()
        after = attempted(change, before)
        self._refusals[role].set(after if isinstance(after, Failure) else None)
        if not isinstance(after, Failure):
            self._tab.uploads[role].set(after)
            if role == "meter" and after and not after.simulated:
                self._forget_example()
            self._discard(before, after)

    def _answer(self, values: Values) -> None:
        value = values.get("value") or None
        if values.get("typed") and value is None:
            return
        self._change(_role(values), lambda upload: upload and upload.answered(values["option"], value))

    def _refuse_size(self, values: Values) -> None:
        """The browser does not send such a file, and the guard would not take it."""
        name = Path(plain_name(values["name"]))
        self._refusals[_role(values)].set(
            attempted(partial(require_readable_size, name), int(values["size"]))
        )

    def _take_example(self, values: Values) -> None:
        tab, town = self._tab, Path(str(resources.files("meterproof.data"))) / "town"
        if any((upload := each()) and not upload.simulated for each in tab.uploads.values()):
            self._refusals["meter"].set(Failure(tab.say()("app_faults.example_over_files")))
            return
        site = load_project(town)[0].site(_EXAMPLE_SITE)
        for role, source in zip(ROLES, (site.meter, site.weather), strict=True):
            assert source and source.file
            self._change(role, partial(self._copy_of, role, town / source.file))
        fields = {
            "name": tab.say()("app.example_name"),
            "timezone": site.timezone,
            "country": site.country or "",
            "commodity": site.commodity,
        }
        if not self._example_fields:
            self._own_fields = {name: tab.text(name) for name in fields}
        self._example_fields = fields
        tab.fill(**fields)

    def _copy_of(self, role: FileRole, file: Path, before: Upload | None) -> Upload:
        copy = shutil.copyfile(file, self._tab.folder.new_folder() / file.name)
        return Upload(role, (copy,), simulated=True)

    def _forget_example(self) -> None:
        """A real meter must not take the example's zone, commodity or weather. Earlier entries return."""
        if (weather := self._tab.uploads["weather"]()) and weather.simulated:
            self._change("weather", lambda _: None)
        untouched = [name for name, text in self._example_fields.items() if self._tab.text(name) == text]
        self._tab.fill(**{name: self._own_fields[name] for name in untouched})
        self._example_fields = {}

    def _profile(self, role: FileRole) -> Callable[[], bytes] | None:
        """Answers can be kept once they read the file."""
        series = self._tab.series(role)
        text = series and profile_text(site_name_of(series.upload.files[0]), series.upload.options)
        return text.encode if text else None

    def _card(self, role: FileRole, profile_url: str) -> TagChild:
        tab, say = self._tab, self._tab.say()
        upload, opened, refusal = tab.uploads[role](), tab.opened[role].outcome(), self._refusals[role]()
        parts: list[TagChild] = [tab.fault(refusal.message) if refusal else None]
        if upload is None:
            return [*parts, tags.p(say(f"app.{role}_hint"), class_="muted")]
        if offer := tab.offers[role]():
            parts.append(add_or_replace(offer, say))
        parts.append(file_names(upload, say))
        if opened is None:
            return [*parts, waiting(say("app.reading"))]
        if isinstance(opened, Failure):
            parts.append(tab.fault(opened.message))
        else:
            attempt = opened.attempt
            if opened.skipped:
                parts.append(tags.p(say("app.skipped", files=", ".join(opened.skipped)), class_="banner"))
            if opened.series:
                parts.append(summary(opened.series, attempt, say))
            elif not any(trial.fits for doubt in attempt.doubts for trial in doubt.trials):
                parts.append(tab.fault(attempt.refusal or ""))
            parts.append(doubts(attempt, role, say, tab.folder.without_paths))
        return [*parts, answers(upload, profile_url if self._profile(role) else None, say)]

    def _simulated_tag(self) -> TagChild:
        """In the header, so that it is in view at every step."""
        uploads = [each() for each in self._tab.uploads.values()]
        is_simulated = any(each and each.simulated for each in uploads)
        return tags.span(self._tab.say()("page.simulated_tag"), class_="tag") if is_simulated else None

    def _site_notes(self) -> TagChild:
        """What was assumed for the fields that are empty."""
        tab, say, meter = self._tab, self._tab.say(), self._tab.series("meter")
        notes: list[TagChild] = []
        is_assumed = meter and any(each.code == "timezone_assumed" for each in meter.notices)
        if is_assumed or (meter and meter.zone == "UTC" and not tab.text("timezone").strip()):
            own = tab.text("browser_zone") if "browser_zone" in tab.session.input else ""
            zones = [
                action(say("app.take_zone", zone=zone), "zone", {"zone": zone})
                for zone in dict.fromkeys((own, "UTC"))
                if zone
            ]
            notes.append(
                tags.p(say("app.zone_assumed" if is_assumed else "app.zone_utc"), *zones, class_="banner")
            )
        if meter and not tab.text("commodity"):
            guess = guess_commodity(meter.readings, meter.upload.files[0])
            notes.append(tags.p(say("app.commodity_guessed", commodity=guess), class_="muted"))
        return notes


def _role(values: Values) -> FileRole:
    return ROLES[ROLES.index(values["role"])]
