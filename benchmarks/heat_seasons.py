"""Baselines of one heating season, on real meters with no known measure: `python -m benchmarks.heat_seasons`."""

from __future__ import annotations

import numpy as np
import pandas as pd

from meterproof.features.errors import InsufficientDataError
from meterproof.features.season import HeatingSeason
from meterproof.models import verify_savings

from .common import data_folder, print_table
from .field_cases import field
from .savings_cases import cambridge, cambridge_case

SEASONAL = ("L4", "L8", "L17", "5004")
USUAL = "10-15..04-15"


def own_dates(usage: pd.Series, year: int) -> str:
    """No operator's record is public, so these are the winter's first and last day of clear use."""
    days = usage[f"{year}-07" : f"{year + 1}-06"].resample("D").sum()
    heated = days.index[days > 0.2 * days[days > 0].median()]
    return f"{heated[0]:%Y-%m-%d}..{heated[-1]:%Y-%m-%d}"


def next_winter(usage: pd.Series, weather: pd.DataFrame, year: int, **options):
    periods = {
        name: (f"{start}-07-01", f"{start + 1}-06-30")
        for name, start in (("baseline", year), ("reporting", year + 1))
    }
    return verify_savings(usage, weather, resolution="daily", **periods, **options)


def shown(result) -> str:
    if result.verdict == "data_insufficient":
        return f"no verdict ({', '.join(result.insufficient_because)})"
    return f"{result.savings_fraction:+.1%} ± {(result.interval[1] - result.savings) / result.adjusted_baseline.sum():.0%}"


def seasonal_meters() -> None:
    """Each file lacks its summers, as a meter's does that is switched off with the heating."""
    _, meters, sites = field()
    listed, rows = pd.read_csv(data_folder() / "field" / "meters.csv", index_col="meter"), []
    for name, meter in listed.loc[list(SEASONAL)].iterrows():
        usage = meters.get_group(name).tz_convert(meter.timezone).sort_index()
        usage, weather = usage[~usage.index.month.isin((6, 7, 8))], sites.get_group(meter.site).sort_index()
        for year in range(usage.index[0].year, usage.index[-1].year - 1):
            own = [own_dates(usage, each) for each in (year, year + 1)]
            terms = {"commodity": "heat", "country": meter.country}
            try:
                results = [
                    next_winter(usage, weather, year, heating_season=each, **terms)
                    for each in (None, USUAL, own)
                ]
            except InsufficientDataError:
                rows.append([name, year, "", *["no fit"] * 3])
                continue
            days = " and ".join(str(len(pd.date_range(*each.split("..")))) for each in own)
            rows.append([name, year, days, *map(shown, results)])
    print_table(["Meter", "First winter", "Days of the seasons", "Undeclared", USUAL, "Own dates"], rows)


def gas_meters() -> None:
    """They run all year, so their readings outside the usual season are removed."""
    listed = {(meter, year) for meter, year in cambridge()[0].iloc[:, :2].itertuples(index=False)}
    outcomes = []
    for meter, year in sorted(
        each for each in listed if "gas" in each[0] and (each[0], each[1] + 1) in listed
    ):
        case = cambridge_case(meter, year, 2)
        usage = case["usage"][HeatingSeason.parse(USUAL).contains(case["usage"].index)]
        outcomes.append(
            next_winter(usage, case["weather"], year, commodity="gas", country="GB", heating_season=USUAL)
        )
    judged = [each for each in outcomes if each.verdict != "data_insufficient"]
    holds = np.mean([each.verdict == "not_distinguishable" for each in judged])
    sizes = [
        np.array([abs(each.savings), each.interval[1] - each.savings]) / each.adjusted_baseline.sum()
        for each in judged
    ]
    error, width = (f"{each:.1%}" for each in np.median(sizes, axis=0))
    header = [
        "Pairs of winters",
        "With a verdict",
        "90% interval holds zero",
        "Median false saving",
        "Median half-width",
    ]
    print_table(header, [[len(outcomes), len(judged), f"{holds:.1%}", error, width]])


if __name__ == "__main__":
    seasonal_meters()
    gas_meters()
