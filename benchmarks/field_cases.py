"""The field cases, and a cache of their fits with default settings."""

from functools import cache

import pandas as pd

from .common import CALIBRATION_CODE, FITTING_CODE, cached, data_folder
from .savings_cases import outcome

BILL_LENGTHS = {"month": pd.DateOffset(months=1), "7d": pd.DateOffset(days=7)}
PLANTED = (10, 20)


@cache
def field():
    folder = data_folder() / "field"
    cases = pd.read_csv(folder / "cases.csv", dtype=str).merge(pd.read_csv(folder / "meters.csv", dtype=str))
    usage = pd.read_parquet(folder / "usage.parquet").set_index("time").groupby("meter")["value"]
    weather = pd.read_parquet(folder / "weather.parquet").set_index("time").groupby("site")[["temperature"]]
    return cases, usage, weather


def field_case(listed):
    """A baseline year and the year after it, from a row of the list of cases."""
    _, meters, sites = field()
    start = pd.Timestamp(listed.baseline_start, tz=listed.timezone)
    turn, end = (start + pd.DateOffset(years=years) for years in (1, 2))
    usage = meters.get_group(listed.meter).tz_convert(listed.timezone).sort_index()
    usage = usage[(usage.index >= start) & (usage.index < end)]
    if listed.interval in BILL_LENGTHS:
        ends = usage.index + BILL_LENGTHS[listed.interval]
        usage.index = pd.IntervalIndex.from_arrays(usage.index, ends, closed="left")
    day = pd.DateOffset(days=1)
    return {
        "set": listed.set,
        "meter": listed.meter,
        "building": f"{listed.set}/{listed.building}",
        "usage": usage,
        "weather": sites.get_group(listed.site).tz_convert(listed.timezone).sort_index(),
        "baseline": (str(start.date()), str((turn - day).date())),
        "reporting": (str(turn.date()), str((end - day).date())),
        "commodity": listed.commodity,
        "country": listed.country,
    }


def with_saving(case, percent):
    """Use with a saving planted in every reading that reaches into the reporting period."""
    usage = case["usage"]
    turn = pd.Timestamp(case["reporting"][0], tz=case["weather"].index.tz)
    later = usage.index.right > turn if isinstance(usage.index, pd.IntervalIndex) else usage.index >= turn
    return usage.mask(later, usage * (1 - percent / 100))


def field_cases(resolution):
    """Each case with its resolution. "daily" takes them all, bills as bills; "hourly" the hourly meters."""
    cases = field()[0]
    for listed in (cases[cases["interval"] == "1h"] if resolution == "hourly" else cases).itertuples():
        yield field_case(listed), "billing" if listed.interval in BILL_LENGTHS else resolution


def field_outcomes(resolution):
    """They keep the whole baseline, so that it can be measured again under another calibration."""

    def run():
        return [outcome(*each, whole_record=True) for each in field_cases(resolution)]

    code = (*FITTING_CODE, "benchmarks/field_cases.py", "benchmarks/savings_cases.py")
    return cached(f"field-{resolution}", run, code, ignore=CALIBRATION_CODE)
