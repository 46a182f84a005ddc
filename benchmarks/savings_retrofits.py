"""A real retrofit, by every model: python -m benchmarks.savings_retrofits"""

import pandas as pd

from meterproof.models.savings import MODELS, verify_savings

from .common import data_folder, print_table

NMECR_KWH = 408_142


def daily_column(name):
    table = pd.read_csv(data_folder() / "retrofit_daily" / name, index_col="date", parse_dates=True)
    return table.iloc[:, 0].set_axis(table.index.normalize().tz_localize("America/New_York"))


def report():
    usage, weather = (
        daily_column("usage.csv"),
        ((daily_column("weather.csv") - 32) / 1.8).to_frame("temperature"),
    )
    periods = {"baseline": ("2012-03-01", "2013-02-28"), "reporting": ("2014-03-01", "2015-02-28")}
    rows = []
    for model in MODELS:
        result = verify_savings(usage, weather, country="US", model=model, **periods)
        level = result.to_dict()["breakdown"]["carried_level"]
        widths = (interval[1] - result.savings for interval in (result.interval, result.g14_interval))
        kwh = (f"{value:,.0f}" for value in (result.measured.sum(), result.savings, level, *widths))
        rows.append([f"`{model}`", *kwh, f"{(result.savings - level) / NMECR_KWH - 1:+.1%}", result.verdict])
    header = [
        "Measured, kWh",
        "Saving",
        "Of which carried level",
        "Calibrated ±",
        "G14 ±",
        "Rest against nmecr",
    ]
    print_table(["Model", *header, "Verdict"], rows)


if __name__ == "__main__":
    report()
