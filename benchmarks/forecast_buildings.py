"""The forecasters on building meters that played no part in choosing their settings.

python -m benchmarks.forecast_buildings

Each is trained on one year and tested on the next, with observed temperature.
"""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from meterproof.models.forecasting import backtest, detect_drift

from .common import data_folder, print_table
from .forecast import coverage

KINDS = ("last_week", "arima", "fnn")
HORIZONS = (24, 744)


def buildings():
    """Every sixth scored case. Settings were tried on every twelfth, starting from the fourth."""
    folder = data_folder() / "cambridge"
    weather = pd.read_parquet(folder / "weather.parquet").set_index("time")[["temperature"]]
    for case in pd.read_csv(folder / "cases.csv").query("scored").iloc[::6].itertuples():
        table = pd.read_parquet(folder / "usage.parquet", filters=[("meter", "==", case.meter)])
        usage = table.set_index("time")["kwh"].tz_convert("Europe/London").sort_index()
        usage = usage[str(case.baseline_year) : str(case.baseline_year + 1)]
        # A missing reading is stored as zero, which gas can also truly be.
        usage = usage.where(usage > 0) if case.meter.endswith("electricity") else usage
        yield usage, weather[str(case.baseline_year) :], f"{case.baseline_year + 1}-01-01"


def drift_share(frame):
    """The share of nights on which drift would be flagged, had the model never been refitted."""
    sums = pd.DataFrame(
        {"error": (frame["forecast"] - frame["actual"]).abs(), "width": frame["high"] - frame["low"]}
    )
    sums = sums.groupby(frame["origin"]).sum()
    scores = [
        {"origin": origin, "miss": miss} for origin, miss in (2 * sums["error"] / sums["width"]).items()
    ]
    return 100 * np.mean(
        [bool(detect_drift(scores[max(night - 5, 0) : night])) for night in range(len(scores))]
    )


def main():
    results = []
    for number, (usage, weather, start) in enumerate(buildings()):
        for kind in KINDS:
            for horizon in HORIZONS:
                frame = backtest(
                    usage, weather, model=kind, horizon=horizon, test_start=start, country="GB"
                ).dropna()
                error = 100 * (frame["forecast"] - frame["actual"]).abs().mean() / frame["actual"].mean()
                drift = drift_share(frame) if horizon == 24 else np.nan
                results.append((kind, horizon, number, error, coverage(frame), drift))
    table = pd.DataFrame(results, columns=["kind", "horizon", "building", "error", "covered", "drift"])
    floor = table[table["kind"] == "last_week"].set_index(["horizon", "building"])["error"]
    rows = [
        [
            f"`{kind}`",
            horizon,
            f"{part['error'].median():.1f}",
            f"{(part['error'].to_numpy() < floor[horizon].to_numpy()).sum()} of {len(part)}",
            f"{part['covered'].mean():.1f} ({part['covered'].min():.0f} to {part['covered'].max():.0f})",
            f"{part['drift'].mean():.1f}" if horizon == 24 else "",
        ]
        for (horizon, kind), part in table.groupby(["horizon", "kind"])
    ]
    header = ["Kind", "Horizon, h", "Median error, % of mean use", "Beats last week", "90% band covers, %"]
    print_table([*header, "Nights with drift, %"], rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
