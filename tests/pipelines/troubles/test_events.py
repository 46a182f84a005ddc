"""What each address hears from night to night. Delivery is replaced here, and real in `test_delivery.py`."""

import datetime as dt
from dataclasses import fields, replace

import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.records.report import SourcedNotice
from meterproof.pipelines.records.state import Silence, SiteOutcome, SiteSummary
from meterproof.pipelines.records.trouble import Undelivered
from meterproof.pipelines.settings import Project
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.troubles import notifier

SITE = {"name": "Hall", "commodity": "gas", "meter": "meter.csv", "timezone": "UTC"}


def leak(start, end=None):
    return {"kind": "leak", "start": start, "end": end, "cost_per_day": None}


def settled(new, size=1):
    values = {"old": 900 / size, "new": new / size, "unit": "kWh" if size == 1 else "MWh"}
    return SourcedNotice(
        "settled_saving_changed", "", 1, "2024-01-01", "2024-01-31", values=values, source="run"
    )


def site(*alarms, name="Hall", error=None, silence=None, flags=(), until="2024-03-01", size=1):
    known = {
        "alarms": [each for each in alarms if not each["end"]],
        "ended_alarms": [each for each in alarms if each["end"]],
        "flags": list(flags),
        "metered_until": until,
        "report_unit_size": size,
    }
    summary = SiteSummary(**dict.fromkeys(each.name for each in fields(SiteSummary)) | known)
    silent = silence and Silence(silence, "2024-02-20")
    return SiteOutcome(name, "failed" if error else "updated", error, "", None, summary, silent)


class Nights:
    def __init__(self, folder):
        self.file, self.now = folder / "meterproof.toml", dt.datetime(2024, 3, 1, tzinfo=dt.UTC)
        self.addresses, self.down, self.killed_after, self.heard = ["$A", "$B"], set(), None, {}
        Layout(folder).create()

    def deliver(self, messages):
        for address, message in messages.items():
            name = address.url or address.key
            if name not in self.down:
                self.heard[name] = message.body
            if name == self.killed_after:
                raise KeyboardInterrupt
            yield address, Undelivered(address.label, "unreachable") if name in self.down else None

    def __call__(self, *entries):
        self.heard, self.now = {}, self.now + dt.timedelta(days=1)
        project = Project(name="Town", sites=[SITE], notify=self.addresses)
        notifier.notify_night(project, self.file, entries, self.now)
        return self.heard


@pytest.fixture
def night(tmp_path, monkeypatch):
    nights = Nights(tmp_path)
    monkeypatch.setattr(notifier, "deliver", nights.deliver)
    return nights


def test_each_trouble_is_told_once_as_it_begins_and_once_as_it_ends_in_one_message(night):
    troubled = [
        site(leak("2024-02-10"), flags=[settled(300)]),
        site(name="Pool", error="No file."),
        site(name="Gym", error="No file."),
        site(name="Shop", silence="zeros"),
        site(name="Depot", silence="bills_lag"),
    ]
    heard = night(*troubled)
    assert heard["$A"] == heard["$B"]
    assert heard["$A"].splitlines()[:4] == [
        "New:",
        "• Pool, Gym: The run failed: No file.",
        "• Hall: The network has been leaking more since 10 Feb 2024.",
        "• Shop: The meter is silent: it has read only zero after 20 Feb 2024.",
    ]
    assert "from 900.00 to 300.00 kWh" in heard["$A"]
    assert "Depot" not in heard["$A"]
    assert night(*troubled) == {}
    calm = [site(leak("2024-02-10", "2024-03-02")), *(site(name=each.name) for each in troubled[1:])]
    ended = night(*calm)["$A"].splitlines()
    assert (ended[0], len(ended)) == ("Ended:", 5)
    assert "• Hall: The network's leak of 10 Feb 2024 ended on 2 Mar 2024." in ended
    assert night(*calm) == {}


def test_a_lost_database_is_told_once_whatever_its_cause_and_once_when_it_is_back(night):
    def lost(cause):
        message = f"No rows were fetched: {cause}"
        return site(flags=[SourcedNotice("query_failed", message, values={"cause": cause}, source="run")])

    assert night(lost("no file."))["$A"] == "New:\n• Hall: No rows were fetched: no file."
    assert night(lost("locked.")) == {}
    assert night(site())["$A"] == "Ended:\n• Hall: The database gives its rows again."
    assert night(site()) == {}


def test_each_silent_part_of_a_sum_is_named(night):
    annex, pool = (
        replace(site(), silence=Silence("zeros", "2024-02-20", part)) for part in ("Annex", "Pool")
    )
    assert "• Hall: Annex: The meter is silent" in night(annex)["$A"]
    assert night(annex) == {}
    assert "• Hall: Pool: The meter is silent" in night(pool)["$A"]


def test_an_address_that_was_down_alone_hears_what_began_and_ended_meanwhile(night):
    night.down = {"$B"}
    assert list(night(site(error="No file."))) == ["$A"]
    assert list(night(site())) == ["$A"]
    night.down = set()
    assert night(site()) == {
        "$B": "Began and ended:\n• Hall: The run failed: No file. (Found on 2 Mar 2024.)"
    }
    assert night(site()) == {}


def test_history_is_not_news_but_an_alarm_between_two_nights_is(night):
    old, short = leak("2022-01-05", "2022-02-01"), leak("2024-03-03", "2024-03-20")
    assert night(site(old)) == {}
    # A new baseline finds one more in the past.
    assert night(site(old, leak("2023-05-01", "2023-06-01"))) == {}
    assert night(site(old, short, until="2024-04-01"))["$A"].startswith("Began and ended:")
    assert night(site(old, leak("2024-03-04", "2024-03-21"), until="2024-04-02")) == {}


def test_an_alarm_whose_start_moves_is_the_same_and_a_second_one_is_new(night):
    night(site(leak("2024-02-10")))
    assert night(site(leak("2024-02-08"))) == {}
    assert "27 Feb" in night(site(leak("2024-02-08"), leak("2024-02-27")))["$A"]
    assert "no longer show the leak of 27 Feb" in night(site(leak("2024-02-08")))["$A"]
    body = night(site(leak("2024-02-08", "2024-03-01"), leak("2024-03-04")))["$A"]
    assert [line for line in body.splitlines() if line.endswith(":")] == ["New:", "Ended:"]


def test_an_address_added_later_hears_only_what_is_open(night):
    night(site(leak("2024-02-10")), site(name="Pool", error="No file."))
    night(site(leak("2024-02-10")), site(name="Pool"))
    night.addresses = ["$C", "$B", "$A"]
    heard = night(site(leak("2024-02-10")), site(name="Pool"))
    assert heard == {"$C": "New:\n• Hall: The network has been leaking more since 10 Feb 2024."}


@pytest.mark.parametrize("mended", ["json://me:right@127.0.0.1:1", "json://me:wrong@127.0.0.1:2"])
def test_a_mended_address_gets_what_it_missed(night, mended):
    night.addresses = ["json://me:wrong@127.0.0.1:1"]
    night.down = set(night.addresses)
    night(site(error="No file."))
    night(site())
    night.addresses = [mended]
    assert "No file." in night(site())[mended]


def test_a_failed_site_keeps_its_other_troubles_and_a_removed_one_ends_them(night):
    night(site(leak("2024-02-10"), silence="no_readings"))
    assert (
        night(SiteOutcome("Hall", "failed", "Damaged.", ""))["$A"] == "New:\n• Hall: The run failed: Damaged."
    )
    assert night(SiteOutcome("Hall", "failed", "Still damaged.", "")) == {}
    assert night(site(leak("2024-02-10"), silence="bills_lag"))["$A"].count("•") == 1
    removed = night(site(name="Pool"))["$A"]
    assert removed.startswith("No longer watched")
    assert removed.count("• Hall") == 2


def test_a_further_change_to_settled_months_is_told_and_another_unit_is_not(night):
    night(site(flags=[settled(300)]))
    assert night(site(flags=[settled(300, size=1000)], size=1000)) == {}
    assert night(site(flags=[SourcedNotice("statements_unreadable", "", source="run")])) == {}
    assert night(site(flags=[settled(500)]))["$A"].startswith("Changed again:")


def test_a_kill_after_sending_loses_nothing_and_the_repeat_says_so(night):
    night.killed_after = "$B"
    with pytest.raises(KeyboardInterrupt):
        night(site(error="No file."))
    night.killed_after = None
    heard = night(site(error="No file."))
    assert list(heard) == ["$B"]
    assert "No file." in heard["$B"]
    assert "may have had some of this already" in heard["$B"]


def test_a_damaged_ledger_is_set_aside_and_open_troubles_are_told_again(night, capsys):
    night(site(error="No file."))
    (night.file.parent / "store" / "notifications.json").write_text("[1")
    assert list(night(site(error="No file."))) == ["$A", "$B"]
    assert "was damaged" in capsys.readouterr().err


@pytest.mark.parametrize("text", ['name = "Town\nnotify = [\n"$A", # [1]\n"$B"]\n', "notify = [", None])
def test_a_project_file_that_no_longer_loads_is_told_once(night, text):
    night(site(leak("2024-02-10")))
    if text:
        night.file.write_text(text)
    for expected in ("New:\n• The whole run stopped, and no site is being watched: Not TOML.", None):
        night.heard = {}
        with pytest.raises(InputError), notifier.notifying_if_stopped(night.file):
            raise InputError("Not TOML.")
        assert night.heard.get("$B") == expected
    assert night(site(leak("2024-02-10")))["$A"] == "Ended:\n• The project runs again."
