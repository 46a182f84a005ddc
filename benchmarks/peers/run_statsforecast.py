"""statsforecast's MSTL with AutoARIMA. `benchmarks.forecast` runs this in statsforecast's own environment.

It is fitted once, on the eight weeks before the test, and then rolled forward: from each midnight the
latest eight weeks are decomposed again and the fitted ARIMA is applied. It sees no weather.
Prints JSON: the forecasts by horizon, and the CPU seconds.
"""

import json
import sys
import time

import numpy as np
import pandas as pd
import statsforecast
from statsforecast.models import MSTL, AutoARIMA

WINDOW = 8 * 168


def main(path, test_start, *horizons):
    load = pd.read_csv(path, index_col="time", parse_dates=True)["load_mw"]
    start, values = load.index.get_loc(pd.Timestamp(test_start)), load.to_numpy()
    began = time.process_time()
    model = MSTL(season_length=[24, 168], trend_forecaster=AutoARIMA()).fit(values[start - WINDOW : start])
    fit_s = time.process_time() - began
    paths = {
        origin: model.forward(values[origin - WINDOW : origin], h=max(map(int, horizons)))["mean"]
        for origin in range(start, len(values), 24)
    }
    forecasts = {
        horizon: np.concatenate([paths[origin][:horizon] for origin in range(start, len(values), horizon)])
        for horizon in map(int, horizons)
    }
    result = {
        "version": statsforecast.__version__,
        "fit_s": fit_s,
        "total_s": time.process_time() - began,
        "forecasts": {horizon: path[: len(values) - start].tolist() for horizon, path in forecasts.items()},
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
