"""CPU time and memory of the nightly forecasting steps, on two years of hours and one core.

python -m benchmarks.forecast_speed
"""

import json
import resource
import sys
import time

from threadpoolctl import threadpool_limits

from meterproof.models.forecasting import KINDS, Forecaster, fit_forecaster, run_contest

from .common import print_table
from .forecast import import_libraries, read


def timed(call, *args, **options):
    began = time.process_time()
    return call(*args, **options), f"{time.process_time() - began:.2f}"


def load_and_forecast(stored, usage, weather, horizon):
    return Forecaster.from_dict(json.loads(stored)).forecast(usage, weather, horizon=horizon)


def main():
    import_libraries()
    usage, weather = (data[:"2013"] for data in read("gefcom2014e.csv"))
    rows = []
    for kind in (*KINDS, "auto"):
        forecaster, fit_s = timed(fit_forecaster, usage, weather, model=kind, country="US")
        stored = json.dumps(forecaster.to_dict())
        forecast_s = [timed(load_and_forecast, stored, usage, weather, horizon)[1] for horizon in (24, 744)]
        rows.append([f"`{kind}`", fit_s, *forecast_s, len(stored) // 1000])
    print_table(["Kind", "Train with bands, s", "Load and forecast 24 h, s", "744 h, s", "JSON, kB"], rows)
    contest_s = timed(run_contest, usage, weather, country="US")[1]
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print_table(
        ["Contest of five kinds, s", "Peak memory of this whole run, MB"], [[contest_s, round(peak_mb)]]
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
