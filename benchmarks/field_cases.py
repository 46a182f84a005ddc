"""The field cases, on which no setting was chosen, and their verification with default settings."""

from functools import cache

import pandas as pd

from meterproof.models import fit_baseline, measure_savings

from .common import FITTING_CODE, cached, data_folder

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
        "meter": listed.meter,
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


def outcome(listed, resolution):
    """A refusal or a crash is an outcome too: it has no interval and no verdict."""
    case = field_case(listed)
    row = {name: getattr(listed, name) for name in ("set", "meter", "commodity", "baseline_start")}
    row["building"] = f"{listed.set}/{listed.building}"
    resolution = "billing" if listed.interval in BILL_LENGTHS else resolution
    terms = {name: case[name] for name in ("baseline", "commodity", "country")}
    try:
        baseline = fit_baseline(case["usage"], case["weather"], resolution=resolution, **terms)
        result, *planted = (
            measure_savings(
                baseline, with_saving(case, percent), case["weather"], reporting=case["reporting"]
            )
            for percent in (0, *PLANTED)
        )
    except Exception as error:
        return row | {"verdict": None, "error": repr(error)}
    return row | {
        "verdict": result.verdict,
        "savings": result.savings,
        "adjusted_baseline": float(result.adjusted_baseline.sum()),
        **dict(
            zip(("low", "high", "g14_low", "g14_high"), result.interval + result.g14_interval, strict=True)
        ),
        **{f"planted_{percent}": each.verdict for percent, each in zip(PLANTED, planted, strict=True)},
    }


def outcomes(resolution):
    """ "daily" is the default, and takes every case, bills as bills. "hourly" takes the hourly meters."""
    cases = field()[0]
    cases = cases[cases["interval"] == "1h"] if resolution == "hourly" else cases

    def run():
        return [outcome(listed, resolution) for listed in cases.itertuples()]

    return pd.DataFrame(cached(f"field-{resolution}", run, (*FITTING_CODE, "benchmarks/field_cases.py")))
