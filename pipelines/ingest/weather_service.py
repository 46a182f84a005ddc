"""Fetches outdoor temperature from Open-Meteo, whose data is CC BY 4.0.

Without a key, its terms allow non-commercial use only. Times are asked for in UTC, as the service
applies today's offset to every date of a named zone.
"""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import logging
import os
import re
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import httpx
import pandas as pd

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.notices import Notice
from ..files import write_atomically
from .options import NO_OVERRIDES, WeatherService, parse_zone
from .reader import read_sources
from .readings import Readings
from .source import load

PAUSES_SECONDS = (2.0, 10.0, 60.0)
"""The waits between attempts. The last outlasts the service's limit per minute."""

_MAX_REPLY_BYTES = 20_000_000  # A judgement: a year of hours is under a hundredth of this.
_FRESH_SECONDS = 3 * 3600  # A judgement: long enough for one night's sites to share a reply.
# Reanalysis arrives five days late, and may be revised a little after that.
_SETTLED_AFTER = dt.timedelta(days=10)
_FORECAST_DAYS, _PAST_DAYS = 16, 7  # The service's longest forecast, and enough to meet the history.


class WeatherUnavailableError(RuntimeError):
    """The service gave no usable reply. The message never holds the key."""


class _HideKey(logging.Filter):
    """httpx logs each address that it asks, and the key is part of the address."""

    def filter(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = re.sub(r"apikey=[^&\s\"]+", "apikey=hidden", record.getMessage()), None
        return True


_HIDE_KEY = _HideKey()


def fetch_history(
    service: WeatherService, first: dt.date, last: dt.date, *, timezone: str, cache: Path
) -> Readings:
    """Hourly `temperature` from the first local date to the last, so far as the service has it yet.

    Each calendar year is asked for and cached on its own, so a night's run asks only for this year.
    """
    start, end = period_bounds((first, last), parse_zone(timezone))
    today = dt.datetime.now(dt.UTC).date()
    first = start.tz_convert("UTC").date()
    last = min((end - pd.Timedelta(seconds=1)).tz_convert("UTC").date(), today)
    if first > last:
        raise WeatherUnavailableError(f"There is no weather history yet for {start:%Y-%m-%d}.")
    files = []
    for year in range(first.year, last.year + 1):
        closing = dt.date(year, 12, 31)
        query = {"start_date": f"{year}-01-01", "end_date": str(min(closing, today)), "models": service.model}
        settled = dt.datetime.combine(closing + _SETTLED_AFTER, dt.time(), dt.UTC).timestamp()
        files.append(_cached(service, "archive", query, cache, f"{year}-{service.model}", settled))
    readings = _read(service, service.history_url, files, timezone)
    within = (readings.frame.index.right > start) & (readings.frame.index.left < end)
    if not within.any():
        raise WeatherUnavailableError(f"The weather service has no temperatures from {start:%Y-%m-%d} yet.")
    return replace(readings, frame=readings.frame[within], origin=readings.origin[within])


def fetch_forecast(service: WeatherService, *, timezone: str, cache: Path) -> Readings:
    """Hourly `temperature` for the past week and the next 16 days."""
    query = {"forecast_days": str(_FORECAST_DAYS), "past_days": str(_PAST_DAYS)}
    file = _cached(service, "forecast", query, cache, "forecast", float("inf"))
    return _read(service, service.forecast_url, [file], timezone)


def _read(service: WeatherService, url: str | None, files: list[Path | None], timezone: str) -> Readings:
    sources = [partial(load, file) for file in files if file]
    if not sources:
        raise WeatherUnavailableError(
            "The weather service failed: every temperature was null. Try another `model`."
        )
    try:
        readings = read_sources(sources, timezone, "weather", NO_OVERRIDES)
    except InputError as error:
        raise WeatherUnavailableError(f"The weather service's reply cannot be used: {error}") from None
    known = readings.frame["temperature"].notna().to_numpy()
    notices = [Notice("weather_credit", "Weather data by Open-Meteo.com, under CC BY 4.0.", level="info")]
    if _is_free(service, url):
        message = (
            "Open-Meteo's free service is for non-commercial use only. For paid work, set "
            "`api_key_variable`; history needs the Professional plan or higher."
        )
        notices.append(Notice("weather_non_commercial", message))
    notices = readings.notices + notices
    return replace(readings, frame=readings.frame[known], origin=readings.origin[known], notices=notices)


def _is_free(service: WeatherService, url: str | None) -> bool:
    """Whether Open-Meteo's own service is asked without a key, by default or at the address given."""
    if url is None:
        return not service.api_key_variable
    host = urlsplit(url).hostname or ""
    return f".{host}".endswith(".open-meteo.com") and not host.startswith("customer-")


def _cached(
    service: WeatherService, kind: str, query: dict[str, str], cache: Path, name: str, settled: float
) -> Path | None:
    """The file with the reply, or None if it is all nulls. One fetched after `settled` is kept for good."""
    key = _key(service)
    host = f"{'customer-' if key else ''}{'archive-api' if kind == 'archive' else 'api'}.open-meteo.com"
    chosen = service.history_url if kind == "archive" else service.forecast_url
    place = hashlib.sha256(f"{chosen} {service.latitude} {service.longitude} {name}".encode()).hexdigest()
    file = cache / f"open-meteo-{name.partition('-')[0]}-{place[:12]}.json"
    if file.exists() and _known_hours(file.read_bytes()):
        fetched = file.stat().st_mtime
        if fetched > settled or time.time() - fetched < _FRESH_SECONDS:
            return file
    query = query | {"latitude": str(service.latitude), "longitude": str(service.longitude)}
    query |= {"hourly": "temperature_2m", "timezone": "GMT", "timeformat": "unixtime"}
    query |= {"apikey": key} if key else {}
    url = urlsplit(chosen or f"https://{host}/v1/{kind}")
    # The address's own query is kept, and may choose the model. What the reader relies on is ours.
    own = dict(parse_qsl(url.query))
    kept = {name: own[name] for name in ("models", "forecast_days", "past_days") if name in own}
    body = _ask(url._replace(query="").geturl(), own | query | kept, service.timeout_seconds)
    if not _known_hours(body):
        return None
    reply = json.loads(body)
    # Without the server's stopwatch, the same weather has the same hash.
    reply.pop("generationtime_ms", None)
    write_atomically(file, json.dumps(reply))
    return file


def _key(service: WeatherService) -> str | None:
    if service.api_key_variable is None:
        return None
    key = os.environ.get(service.api_key_variable, "").strip()
    if not key:
        # The name is not shown, in case the key itself was put there by mistake.
        raise WeatherUnavailableError("The environment variable that `api_key_variable` names is not set.")
    return key


def _ask(url: str, query: dict[str, str], timeout_seconds: float) -> bytes:
    logging.getLogger("httpx").addFilter(_HIDE_KEY)
    for pause in (*PAUSES_SECONDS, None):
        try:
            status, body = _get(url, query, timeout_seconds)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            fault, is_transient = f"no full reply came ({type(error).__name__})", True
        else:
            if status == 200 and _known_hours(body) is not None:
                return body
            fault = "its reply was cut off" if status == 200 else f"it answered {status}{_reason(body)}"
            over_quota = status == 429 and re.search("hourly|daily|monthly", fault, re.IGNORECASE)
            is_transient = status >= 500 or (status in (200, 408, 429) and not over_quota)
        if pause is None or not is_transient:
            break
        time.sleep(pause)
    fault = fault.replace(query["apikey"], "hidden") if "apikey" in query else fault
    refused = "start_date" in query and "apikey" in query and fault.startswith("it answered 403")
    plan = " Open-Meteo's history needs the Professional plan or higher." if refused else ""
    raise WeatherUnavailableError(f"The weather service failed: {fault}.{plan}")


def _get(url: str, query: dict[str, str], timeout_seconds: float) -> tuple[int, bytes]:
    deadline, body = time.monotonic() + timeout_seconds, bytearray()
    with httpx.stream("GET", url, params=query, timeout=timeout_seconds) as response:
        for chunk in response.iter_bytes():
            body += chunk
            # The time-out above is for each read, so it would not end a reply that trickles.
            if len(body) > _MAX_REPLY_BYTES or time.monotonic() > deadline:
                raise httpx.ReadTimeout("too long")
    return response.status_code, bytes(body)


def _reason(body: bytes) -> str:
    reason = re.search(rb'"reason"\s*:\s*"((?:[^"\\]|\\.)*)', body)
    return f" ({reason[1].decode(errors='replace').rstrip('.')})" if reason else ""


def _known_hours(body: bytes) -> int | None:
    """How many temperatures are not null. None if the reply is cut off, or is not weather."""
    try:
        hourly = json.loads(body)["hourly"]
        pairs = zip(hourly["time"], hourly["temperature_2m"], strict=True)
        return sum(value is not None for _, value in pairs)
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
