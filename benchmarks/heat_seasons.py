"""Baselines of one heating season, on real untouched meters: `python -m benchmarks.heat_seasons`."""

from __future__ import annotations

from collections import defaultdict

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


def shares(result) -> np.ndarray:
    """The saving and its half-width, as shares of the adjusted baseline."""
    return np.array([result.savings, result.interval[1] - result.savings]) / result.adjusted_baseline.sum()


def shown(result) -> str:
    if result.verdict == "data_insufficient":
        return f"no verdict ({', '.join(result.insufficient_because)})"
    return "{:+.1%} ± {:.0%}".format(*shares(result))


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
    """They run all year, so the season alone can be set beside the whole year, on the same meters."""
    cases = cambridge()[0]
    listed = {(each.meter, each.baseline_year) for each in cases.itertuples() if each.meter.endswith("gas")}
    outcomes = defaultdict(list)
    for meter, year in sorted(listed):
        case, terms = cambridge_case(meter, year, 2), {"commodity": "gas", "country": "GB"}
        years = {"baseline": case["baseline"], "reporting": cambridge_case(meter, year)["reporting"]}
        for season in (None, USUAL):
            usage, weather = case["usage"], case["weather"]
            usage = usage[HeatingSeason.parse(season).contains(usage.index)] if season else usage
            terms["heating_season"] = season
            outcomes["January to December", season].append(verify_savings(usage, weather, **years, **terms))
            if (meter, year + 1) in listed:
                outcomes["July to June", season].append(next_winter(usage, weather, year, **terms))
    rows = []
    for (periods, season), results in outcomes.items():
        error, width = np.abs([shares(each) for each in results]).T
        holds = f"{(error <= width).sum()} of {len(results)}"
        rows.append([periods, season or "all", holds, f"{np.median(error):.1%}", f"{np.median(width):.1%}"])
    header = ["Periods", "Days", "90% interval holds zero", "Median false saving", "Median half-width"]
    print_table(header, sorted(rows))


if __name__ == "__main__":
    seasonal_meters()
    gas_meters()
