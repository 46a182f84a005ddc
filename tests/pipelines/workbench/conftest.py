import contextlib
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from projects import COMMAND, environment, simulated_days


@dataclass
class Server:
    process: subprocess.Popen
    url: str
    projects: Path
    temporary: Path
    stopped: bool = False

    def stop(self, kill=False):
        """Once only, as a second signal could reach it while it is cleaning up."""
        if not self.stopped:
            self.stopped = True
            (self.process.kill if kill else self.process.terminate)()

    @property
    def host(self):
        return self.url.removeprefix("http://")

    def files_with(self, content):
        """Those among its temporary files. One that it deletes meanwhile does not end the search."""
        found = []
        for path in (Path(folder, name) for folder, _, names in os.walk(self.temporary) for name in names):
            with contextlib.suppress(FileNotFoundError):
                found += [path] * (content in path.read_bytes())
        return found


@contextlib.contextmanager
def _started(folder):
    projects, temporary = folder / "projects", folder / "temporary"
    temporary.mkdir(exist_ok=True)
    command = [*COMMAND, "app", str(projects), "--no-browser"]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(
            command, env=environment(TMPDIR=temporary), stdout=subprocess.PIPE, stderr=log, text=True
        ) as process,
    ):
        server = Server(process, "", projects, temporary)
        try:
            server.url = process.stdout.readline().split()[-1]
            yield server
        finally:
            server.stop()
    assert (folder / "log").read_text() == ""


@pytest.fixture
def start_server(tmp_path):
    return lambda: _started(tmp_path)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with _started(tmp_path_factory.mktemp("workbench")) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_tab(browser):
    """Every test that uses it fails on an outside request, a dialog, or a complaint of the browser."""
    context, surprises = browser.new_context(viewport={"width": 1366, "height": 768}), []

    def open_on(server):
        def watch(url):
            if not url.startswith((f"{server.url}/", f"ws://{server.host}/", "data:")):
                surprises.append(url)

        def hear(message):
            # A page that is still settling may write to the socket of a server that the test has stopped.
            if not (server.stopped and message.text.startswith("WebSocket ")):
                surprises.append(message.text)

        page = context.new_page()
        page.on("request", lambda request: watch(request.url))
        page.on("websocket", lambda socket: watch(socket.url))
        # A request that the page's policy stops is reported here.
        page.on("console", hear)
        page.on("pageerror", lambda error: surprises.append(str(error)))
        page.on("dialog", lambda dialog: (surprises.append(dialog.message), dialog.dismiss()))
        page.goto(server.url)
        page.wait_for_selector("#meter_card p")
        return page

    yield open_on
    # A round trip brings in what each page has said so far. What it says while it is closed does not count.
    for page in context.pages:
        page.evaluate("0")
    heard = list(surprises)
    context.close()
    assert heard == []


@pytest.fixture
def faulty_files(tmp_path):
    """Two years of simulated days, with a gap in the baseline, and later an outage and a step up."""
    days = simulated_days().loc["2022":"2023"]
    use = days[["kwh"]].copy()
    use.loc["2023-09-01":] *= 1.3
    use.loc["2023-03-06":"2023-03-12"] = 3 + use.loc["2023-03-06":"2023-03-12"] / 100
    meter, weather = tmp_path / "hall.csv", tmp_path / "weather.csv"
    use.drop(use.loc["2022-05-02":"2022-05-05"].index).round(1).to_csv(meter)
    days[["temperature_c"]].to_csv(weather)
    return meter, weather
