"""The public cases that the savings benchmarks run on, and a cache of their fits."""

import time
from functools import cache

import numpy as np
import pandas as pd

from meterproof.models.savings import Baseline, fit_baseline, measure_savings

from .common import CALIBRATION_CODE, FITTING_CODE, cached, data_folder

ZONE = "Europe/London"
LATER_YEARS = 5
KEPT = ("plan", "fit", "spread", "ignored_level", "use_per_day")


@cache
def cambridge():
    folder = data_folder() / "cambridge"
    weather = pd.read_parquet(folder / "weather.parquet").set_index("time")[["temperature"]].tz_convert(ZONE)
    usage = pd.read_parquet(folder / "usage.parquet").set_index("time").groupby("meter")["kwh"]
    return pd.read_csv(folder / "cases.csv"), {name: each.tz_convert(ZONE) for name, each in usage}, weather


def cambridge_case(meter, year, years=1):
    """Use and temperature alone, as OpenDSM was given, from the baseline year to the last reporting year."""
    _, usage, weather = cambridge()
    span = slice(str(year), str(year + years))
    return {
        "meter": meter,
        "set": "cambridge",
        "building": f"cambridge/{meter.split('-')[0]}",
        "usage": usage[meter].loc[span],
        "weather": weather.loc[span],
        "baseline": (f"{year}-01-01", f"{year}-12-31"),
        "reporting": (f"{year + 1}-01-01", f"{year + years}-12-31"),
        "commodity": meter.split("-")[1],
        "country": "GB",
    }


def bill_cases():
    """Two years of monthly bills for each New York meter with no known measure."""
    table = pd.read_csv(data_folder() / "bills" / "unchanged.csv", parse_dates=["end_date"])
    for (building, fuel), bills in table.groupby(["building", "fuel"]):
        bills = bills.sort_values("end_date")
        ends = pd.DatetimeIndex(bills["end_date"] + pd.Timedelta(days=1)).tz_localize("America/New_York")
        index = pd.IntervalIndex.from_arrays(ends - pd.DateOffset(months=1), ends, closed="left")
        dates = bills["end_date"]
        yield {
            "meter": f"{building}-{fuel}",
            "set": "new_york",
            "building": f"new_york/{building}",
            "usage": pd.Series((bills["usage_per_day"] * dates.dt.days_in_month).to_numpy(), index),
            "weather": pd.DataFrame({"temperature": (bills["temperature_f"].to_numpy() - 32) / 1.8}, index),
            "estimated": pd.Series(bills["estimated"].to_numpy() == 1, index),
            "baseline": (index[0].left.date(), dates.iloc[11].date()),
            "reporting": (index[12].left.date(), dates.iloc[-1].date()),
            "commodity": "electricity" if fuel == "Elec" else "gas",
            "country": "US",
        }


def fit(case, resolution, **options):
    terms = {name: case.get(name) for name in ("baseline", "commodity", "country", "estimated")}
    return fit_baseline(case["usage"], case["weather"], resolution=resolution, **terms, **options)


def verify(case, resolution, model="auto"):
    baseline, data = fit(case, resolution, model=model), (case["usage"], case["weather"])
    return baseline, measure_savings(
        baseline, *data, reporting=case["reporting"], estimated=case.get("estimated")
    )


def savings_by_level(case, baseline):
    """Next year's saving with the level and without, whatever the commodity's rule. None if it has none."""
    stored = baseline.to_dict()
    level = stored["blend"]["level"]
    found = level["carried"] + stored["ignored_level"] if level else 0.0
    if not found:
        return None
    first = pd.Timestamp(case["reporting"][0])
    year = (first.date(), (first + pd.DateOffset(years=1, days=-1)).date())
    level["carried"] = found
    result = measure_savings(
        Baseline(stored), case["usage"], case["weather"], reporting=year, estimated=case.get("estimated")
    )
    return {"with": result.savings, "without": result.savings - result.breakdown.carried_level}


def outcome(case, resolution, model="auto", whole_record=False):
    """What scoring needs of one case. A crash is an outcome too."""
    row = {name: case[name] for name in ("set", "meter", "building", "commodity")}
    row |= {"start": str(case["baseline"][0]), "resolution": resolution}
    began = time.process_time()
    try:
        baseline, result = verify(case, resolution, model)
    except Exception as error:
        return row | {"error": repr(error)}
    row["cpu_s"] = time.process_time() - began
    times = result.measured.index.left if resolution == "billing" else result.measured.index
    first_year = times < pd.Timestamp(case["reporting"][0], tz=times.tz) + pd.DateOffset(years=1)
    measured, predicted = result.measured[first_year], result.adjusted_baseline[first_year]
    if not np.isfinite([result.savings, *result.interval, *result.g14_interval, measured.mean()]).all():
        return row | {"error": "not a number"}
    return row | {
        "error": None,
        "cvrmse": float(np.sqrt(((measured - predicted) ** 2).mean()) / (measured.mean() or np.nan)),
        "summary": result.summary,
        "savings_by_level": savings_by_level(case, baseline),
        "record": {name: value for name, value in baseline.to_dict().items() if whole_record or name in KEPT},
    }


def outcomes(source, resolution, model="auto", every=1):
    def run():
        cases = bill_cases()
        if source == "cambridge":
            years = 1 if resolution == "hourly" or model != "auto" else LATER_YEARS
            listed = cambridge()[0][::every].itertuples()
            cases = (cambridge_case(case.meter, case.baseline_year, years) for case in listed)
        return [outcome(case, resolution, model) for case in cases]

    code = (*FITTING_CODE, "benchmarks/savings_cases.py")
    return cached(f"{source}-{resolution}-{model}-{every}", run, code, ignore=CALIBRATION_CODE)
