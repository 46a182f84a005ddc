"""Real messages to a real mail server and a real webhook."""

import json
import signal
import subprocess

import pytest
from pydantic import SecretStr

from meterproof.features.errors import InputError
from meterproof.pipelines.records.report import ProjectHeader
from meterproof.pipelines.records.trouble import Event, Trouble
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.troubles import addresses
from meterproof.pipelines.troubles.message import compose, trial_message
from projects import (
    COMMAND,
    edit,
    environment,
    free_port,
    make_project,
    meterproof,
    simulated_days,
    wait_for,
    write_readings,
)

# The mail server's own code raises it at each login.
pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
HEADER = ProjectHeader("Town", "ru", False)


def faults(message, *urls):
    given = addresses.addresses_of([SecretStr(url) for url in urls])
    found = dict(addresses.deliver(dict.fromkeys(given, message)))
    return [found[each] and (found[each].cause, found[each].status) for each in given]


def test_users_text_stays_text_in_mail_and_webhook(mail, webhook):
    event = Event("began", Trouble("failed", "<b>Школа</b>", "No <script> & co."), "2024-03-01")
    message = compose(HEADER, [event], "2024-03-01", False)
    assert faults(message, f"{mail.url}&format=html", webhook.url) == [None, None]
    [letter], [posted] = mail.received, webhook.received
    page = letter.get_body("html").get_content()
    assert "&lt;b&gt;Школа&lt;/b&gt;" in page
    assert "<script>" not in page
    assert letter["Subject"] == posted["title"] == "meterproof, Town – новое: 1"
    assert "<b>Школа</b>: Расчёт завершился ошибкой: No <script> & co." in posted["message"]


@pytest.mark.system
def test_a_failure_has_a_cause_in_the_catalogues_words(mail, webhook):
    webhook.status = 503
    urls = (
        webhook.url,
        mail.url.replace(webhook.secret, "wrong"),
        f"json://127.0.0.1:{free_port()}",
        "$NO_SUCH",
    )
    causes = [("status", 503), ("login", None), ("unreachable", None), ("unset", None)]
    assert faults(trial_message(HEADER), *urls) == causes


@pytest.mark.system
def test_a_hanging_server_is_given_up_and_holds_up_no_other(mail, webhook, monkeypatch):
    monkeypatch.setattr(addresses, "TIME_LIMIT_S", 10)
    webhook.status = "hang"
    assert faults(trial_message(HEADER), f"{webhook.url}?rto=600", mail.url) == [("timeout", None), None]


@pytest.mark.parametrize(
    "value",
    [
        '"json://a:hunter2@b"',
        '["hunter2"]',
        '[{url = "hunter2"}]',
        '["json://${A}/hunter2"]',
        '["$hunter2", "$hunter2"]',
    ],
)
def test_a_wrong_entry_is_refused_without_being_repeated(tmp_path, value):
    with pytest.raises(InputError, match="notify: ") as refusal:
        load_project(make_project(tmp_path, head=f"notify = {value}"))
    assert "hunter2" not in str(refusal.value)


def test_check_names_a_bad_address_and_sends_a_test(tmp_path, cli, webhook, monkeypatch):
    monkeypatch.setenv("HOOK", webhook.url)
    make_project(tmp_path, head=f'notify = ["${{HOOK}}", "nosuch://{webhook.secret}"]')
    edit(tmp_path / "meterproof.toml", 'commodity = "gas"', 'commodity = "gas"\nreport_unit = "GJ"')
    code, out, error = cli("check", tmp_path, "--send-test")
    assert code == 2
    assert "notify[1] ($HOOK): a test message was sent" in error
    assert "notify[2] (nosuch): Apprise does not accept the address" in error
    assert [each["type"] for each in webhook.received] == ["info"]
    assert webhook.secret not in out + error + repr(load_project(tmp_path))
    assert " GJ)." in out


def holding(folder, secret):
    return [
        path.name for path in folder.rglob("*") if path.is_file() and secret.encode() in path.read_bytes()
    ]


@pytest.mark.system
def test_nights_tell_of_a_silent_meter_and_a_changed_month_and_leak_no_secret(tmp_path, mail, webhook):
    """With the project's own Prefect, so that its database is searched too."""
    head = f'notify = ["{mail.url}", "${{HOOK}}"]\nforecast = {{ enabled = false }}'
    file, printed = make_project(tmp_path, head=head) / "meterproof.toml", []
    edit(file, 'commodity = "gas"', 'commodity = "gas"\nreport_unit = "GJ"')
    edit(file, "..2023-12-31", "..2199-12-31")

    def run(*words, expect=0):
        variables = {
            "HOOK": webhook.url,
            "PREFECT_LOGGING_LEVEL": "DEBUG",
            "PREFECT_LOGGING_EXTRA_LOGGERS": "apprise",
        }
        done = meterproof("run", tmp_path, *words, expect=expect, **variables)
        printed.append(done.stdout + done.stderr)
        return done, (tmp_path / "reports" / "index.html").read_text()

    assert " GJ " in run()[0].stdout
    assert mail.received == webhook.received == []
    meterproof("settle", tmp_path, "--until", "2023-03-31")

    # No file of any site changes on this night.
    edit(file, "forecast =", 'silence = { today = "calendar" }\nforecast =')
    webhook.status = 500
    done, index = run("--json")
    [site] = json.loads(done.stdout)["sites"]
    assert (site["status"], site["unit"]) == ("unchanged", "kWh")
    assert site["flags"] == ["The meter is silent: it has no readings after 30 Jun 2023."]
    assert "The meter is silent" in index
    for place in (done.stderr, index):
        assert "notify[2] ($HOOK) was not delivered: the server answered with HTTP status 500" in place

    write_readings(tmp_path, "2023-12-31")
    days = simulated_days()[["kwh"]]
    days.loc["2023-02-07"] *= 10
    days.to_csv(tmp_path / "meter0.csv")
    edit(file, 'today = "calendar"', 'today = "data"')
    webhook.status = 200
    index = run()[1]
    assert "slipped decimal point" in index
    assert "not delivered" not in index
    subjects = ["new: 1", "new: 1, ended: 1", "new: 1, began and ended: 1"]
    titles = [each["Subject"] for each in mail.received] + [each["title"] for each in webhook.received]
    assert titles == [f"meterproof, Test – {each}" for each in subjects]
    assert "These days are settled" in webhook.received[0]["message"]

    edit(file, 'name = "Test"', 'name = "Test')
    run(expect=2)
    assert "is not valid TOML" in webhook.received[1]["message"]
    assert holding(tmp_path, webhook.secret) == [file.name]
    assert webhook.secret not in "".join(printed)


@pytest.mark.system
def test_serve_tells_of_a_project_file_that_no_longer_loads(tmp_path, webhook):
    make_project(tmp_path, head='notify = ["${HOOK}"]\nschedule = { cron = "* * * * *" }')
    ports = ["--prefect-port", str(free_port()), "--mlflow-port", str(free_port())]
    options = {"env": environment(HOOK=webhook.url), "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "serve", str(tmp_path), *ports], **options) as server:
        try:
            assert any("Ctrl-C" in line for line in server.stdout)
            edit(tmp_path / "meterproof.toml", "timezone", "timezon")
            assert "Did you mean `timezone`?" in wait_for(lambda: webhook.received, 400)[0]["message"]
            (tmp_path / "meter0.csv").unlink()
            edit(tmp_path / "meterproof.toml", "timezon", "timezone")
            body = wait_for(lambda: webhook.received[1:], 400)[0]["message"]
        finally:
            server.send_signal(signal.SIGTERM)
    assert "Hall: The run failed" in body
    assert "The project runs again." in body
    assert holding(tmp_path, webhook.secret) == []
