"""Against a server on loopback that answers as Open-Meteo's documentation says."""

import datetime as dt
import json
import logging
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from meterproof.pipelines.ingest import (
    WeatherService,
    WeatherUnavailableError,
    fetch_forecast,
    fetch_history,
    weather_service,
)
from meterproof.pipelines.settings import Site
from meterproof.pipelines.site.data import load_data
from meterproof.pipelines.site.ingestion import ingest_files, ingest_service
from meterproof.pipelines.store.site import SiteStore


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        self.server.queries.append(query)
        fault = self.server.faults.pop(0) if self.server.faults else None
        first, last = query.get("start_date", "2024-06-01"), query.get("end_date", "2024-06-02")
        hours = pd.date_range(first, f"{last} 23:00", freq="h")
        values = [None if fault == "nulls" or hour == 5 else hour + 0.5 for hour in hours.hour]
        hourly = {"time": hours.as_unit("s").asi8.tolist(), "temperature_2m": values}
        units = {"time": "unixtime", "temperature_2m": "°C"}
        status, body = 200, json.dumps({"utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly})
        if isinstance(fault, tuple):
            status, body = fault[0], json.dumps({"error": True, "reason": fault[1]})
        elif fault == "page":
            status, body = 504, "<html>Gateway Time-out</html>"
        elif fault == "text in mid-stream":
            body = body[:200] + "Unexpected error while streaming data"
        elif fault == "silence":
            self.server.released.wait(5)
            return
        self.send_response(status)
        self.send_header("Content-Length", str(len(body) + 50 * (fault == "cut off")))
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(weather_service, "PAUSES_SECONDS", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.queries, running.faults, running.released = [], [], threading.Event()
        url = f"http://127.0.0.1:{running.server_port}/v1"
        running.service = WeatherService(latitude=55, longitude=10, history_url=url, forecast_url=url)
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.released.set()
        running.shutdown()


def forecast(server, cache, **changes):
    return fetch_forecast(server.service.model_copy(update=changes), timezone="UTC", cache=cache)


def test_history_is_asked_in_utc_cut_to_local_days_and_cached(server, tmp_path):
    for _ in range(2):
        day = dt.date(2024, 1, 1)
        frame = fetch_history(server.service, day, day, timezone="Europe/Berlin", cache=tmp_path).frame
        assert frame["temperature"].tolist() == [23.5, *(hour + 0.5 for hour in range(23) if hour != 5)]
        for file in tmp_path.iterdir():
            os.utime(file, (1_740_000_000, 1_740_000_000))
    assert [query["start_date"] for query in server.queries] == ["2023-01-01", "2024-01-01"]
    assert {"timezone": "GMT", "timeformat": "unixtime", "models": "ecmwf_ifs"}.items() <= server.queries[
        0
    ].items()


def test_a_year_that_the_model_lacks_is_a_gap(server, tmp_path):
    server.faults += ["nulls"]
    day = dt.date(2017, 1, 1)
    frame = fetch_history(server.service, day, day, timezone="Europe/Berlin", cache=tmp_path).frame
    assert str(frame.index[0].left) == "2017-01-01 01:00:00+01:00"


def test_a_forecast_is_asked_again_once_it_is_stale(server, tmp_path):
    assert forecast(server, tmp_path).files == forecast(server, tmp_path).files
    assert len(server.queries) == 1
    os.utime(next(tmp_path.iterdir()), (0, 0))
    forecast(server, tmp_path)
    assert len(server.queries) == 2


@pytest.mark.parametrize(
    "fault", [(429, "Minutely API request limit exceeded"), "page", "cut off", "text in mid-stream"]
)
def test_a_passing_fault_is_tried_again(server, tmp_path, fault):
    server.faults += [fault]
    assert len(forecast(server, tmp_path).frame) == 46


@pytest.mark.parametrize(
    ("fault", "attempts", "cause"),
    [
        ((503, "Overloaded"), 4, r"answered 503 \(Overloaded\)"),
        ((429, "Daily API request limit exceeded"), 1, "Daily API request limit"),
        ((400, "Latitude must be in range"), 1, "Latitude must be"),
        ("nulls", 1, "every temperature was null"),
        ("silence", 4, "ReadTimeout"),
    ],
)
def test_a_lasting_fault_ends_after_bounded_attempts_and_caches_nothing(
    server, tmp_path, fault, attempts, cause
):
    server.faults += [fault] * 9
    with pytest.raises(WeatherUnavailableError, match=cause):
        forecast(server, tmp_path, timeout_seconds=0.3 if fault == "silence" else 30)
    assert (len(server.queries), list(tmp_path.iterdir())) == (attempts, [])


def test_the_key_is_sent_but_never_shown(server, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("WEATHER_KEY", "s3cret")
    caplog.set_level(logging.DEBUG)
    server.faults += [(400, "The key s3cret is not valid")]
    with pytest.raises(WeatherUnavailableError) as failure:
        forecast(server, tmp_path, api_key_variable="WEATHER_KEY")
    readings = forecast(server, tmp_path, api_key_variable="WEATHER_KEY")
    assert server.queries[0]["apikey"] == "s3cret"
    assert "apikey=hidden" in caplog.text
    assert "s3cret" not in f"{failure.value} {caplog.text} {readings} {next(tmp_path.iterdir()).read_text()}"


def test_a_night_goes_on_with_stored_weather_when_the_service_is_down(server, tmp_path):
    (tmp_path / "meter.csv").write_text("date,kwh\n2024-05-28,5\n2024-05-29,7\n2024-05-30,6\n")
    site = Site(name="A", timezone="UTC", commodity="gas", meter="meter.csv", weather_service=server.service)
    store = SiteStore(tmp_path / "store")
    from_files = ingest_files(site, tmp_path, store)
    assert ingest_service(site, store, tmp_path / "cache") == ({"weather": 1, "weather_forecast": 1}, [])

    server.faults += [(503, "Overloaded")] * 8
    revisions, notices = ingest_service(site, store, tmp_path / "emptied cache")
    assert [notice.code for notice in notices] == ["weather_service_down"]
    data = load_data(site, store, from_files | revisions)
    assert data.weather.loc["2024-05-30 12:00", "temperature"] == 12.5
    assert data.weather_forecast.index[-1] == pd.Timestamp("2024-06-02 23:00", tz="UTC")


def test_an_addresss_own_query_is_kept(server, tmp_path):
    forecast(server, tmp_path, forecast_url=f"{server.service.forecast_url}?models=icon_d2&timezone=CET")
    assert {"models": "icon_d2", "timezone": "GMT"}.items() <= server.queries[0].items()


@pytest.mark.parametrize(
    ("address", "free"),
    [
        (None, True),
        ("https://api.open-meteo.com/v1/dwd-icon", True),
        ("https://customer-api.open-meteo.com/v1/forecast", False),
        ("http://127.0.0.1/v1", False),
    ],
)
def test_the_free_service_is_told_by_the_address_that_was_asked(server, tmp_path, monkeypatch, address, free):
    # Whatever the address, only the test's own server is asked.
    get = weather_service._get
    monkeypatch.setattr(weather_service, "_get", lambda _, *rest: get(server.service.history_url, *rest))
    notices = forecast(server, tmp_path, forecast_url=address).notices
    assert ("weather_non_commercial" in {notice.code for notice in notices}) == free
