"""Week-ahead forecasts of real seasonal heat meters, in the four weeks around each start and end.

python -m benchmarks.forecast_season [--model KIND] [--each]

No operator's declaration is public for these meters, so each season's own dates are read from its meter:
the first and last day with over a twentieth of a usual day's use. Temperatures are as observed.
"""

import argparse

import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.models.forecasting import backtest

from .common import data_folder, print_table
from .forecast import coverage

# Each meter's usual dates, rounded to a half-month.
USUAL = {"5004": "10-01..05-15", "L4": "10-15..04-15", "L8": "10-15..04-15", "L17": "10-15..04-15"}
TRACE = 0.05
DAY = pd.Timedelta(days=1)
# A backtest's origins are a week apart, so three that begin on different days meet the date differently.
EARLIER_DAYS = (0, 2, 5)


def read(meter):
    folder = data_folder() / "field"
    about = pd.read_csv(folder / "meters.csv", index_col="meter").loc[meter]
    usage = pd.read_parquet(folder / "usage.parquet", filters=[("meter", "==", meter)])
    weather = pd.read_parquet(folder / "weather.parquet", filters=[("site", "==", about["site"])])
    usage, weather = (
        each.set_index("time").tz_convert(about["timezone"]).sort_index() for each in (usage, weather)
    )
    return usage["value"], weather[["temperature"]], about["country"]


def seasons_of(usage):
    """Each season's first and last day; and those of them that an unheated day beside them confirms."""
    daily = usage.tz_localize(None).resample("D").sum(min_count=1)
    heated = daily > TRACE * daily[daily > 0].median()
    used = daily.index[heated].to_series()
    spans = used.groupby((used.diff() > 60 * DAY).cumsum()).agg(["first", "last"])
    spans = spans[spans["last"] - spans["first"] > 60 * DAY]
    edges = [("start", day) for day in spans["first"] if not heated[daily.notna()][day - 3 * DAY : day].all()]
    edges += [("end", day) for day in spans["last"] if not heated[daily.notna()][day : day + 3 * DAY].all()]
    # A forecaster must have seen some of a season, and the readings must go on for two weeks.
    edges = [
        (side, day)
        for side, day in edges
        if spans["first"].min() + 100 * DAY < day < daily.index[-1] - 14 * DAY
    ]
    return [f"{first:%F}..{last:%F}" for first, last in spans.itertuples(index=False)], sorted(
        edges, key=lambda edge: edge[1]
    )


def around(day, usage, weather, **options):
    first, last = (f"{day + days * DAY:%F}" for days in (-14, 13))
    frames = (
        backtest(usage[:last], weather, horizon=168, test_start=day - (14 + days) * DAY, **options)
        for days in EARLIER_DAYS
    )
    return pd.concat(frame[first:] for frame in frames).dropna(subset="actual")


def scores(frame, side, day):
    running = frame.index.tz_localize(None).normalize()
    running = running >= day if side == "start" else running <= day
    error = (frame["forecast"].fillna(0) - frame["actual"]).abs().sum() / frame["actual"].sum()
    width = (frame["high"] - frame["low"]).sum() / frame["actual"].sum()
    return coverage(frame), coverage(frame[running]), 100 * error, 100 * width


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="fnn")
    parser.add_argument("--each", action="store_true", help="also print every start and end")
    arguments, rows = parser.parse_args(), []
    for meter, usual in USUAL.items():
        usage, weather, country = read(meter)
        dated, edges = seasons_of(usage)
        for name, season in {"each season's own": dated, "the usual": usual, "none": None}.items():
            for side, day in edges:
                frame = around(
                    day, usage, weather, model=arguments.model, country=country, heating_season=season
                )
                rows.append([name, meter, side, day.date(), *scores(frame, side, day)])
    table = pd.DataFrame(rows, columns=["dates", "meter", "side", "day", "all", "running", "error", "width"])
    if arguments.each:
        print_table(table.columns, table.round(0).to_numpy())
    header = ["Dates declared", "Around", "Cases", "Band covers", "Least", "Cases at 80% or more"]
    summary = [
        [
            *key,
            len(part),
            f"{part['all'].mean():.1f}%",
            f"{part['all'].min():.0f}%",
            (part["all"] >= 80).sum(),
            f"{part['running'].mean():.1f}%",
            f"{part['error'].median():.0f}%",
            f"{part['width'].median():.0f}%",
        ]
        for key, part in table.groupby(["dates", "side"], sort=False)
    ]
    print_table([*header, "Covers in season", "Median error", "Median width"], summary)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
