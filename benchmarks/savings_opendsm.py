"""Times OpenDSM on the cases in a folder. It runs in OpenDSM's own environment, and imports none of ours."""

import json
import logging
import sys
import time
import warnings
from pathlib import Path

import pandas as pd
from opendsm import eemeter


def fit_and_predict(frame, resolution, electric):
    first_year = frame.index.year == frame.index.year[0]
    before, after = frame[first_year], frame[~first_year]
    if resolution == "hourly":
        model = eemeter.HourlyModel()
        data = eemeter.HourlyBaselineData(before, electric), eemeter.HourlyReportingData(after, electric)
    else:
        model = eemeter.DailyModel()
        data = eemeter.DailyBaselineData(before, electric), eemeter.DailyReportingData(after, electric)
    return model.fit(data[0], ignore_disqualification=True).predict(data[1], ignore_disqualification=True)


def cpu_seconds(path, resolution):
    frame = pd.read_csv(path, index_col="time")
    frame.index = pd.to_datetime(frame.index, utc=True).tz_convert("Europe/London").as_unit("ns")
    began = time.process_time()
    try:
        fit_and_predict(frame, resolution, "electricity" in path.name)
    except Exception as error:
        print(f"OpenDSM failed on {path.stem}, {resolution}: {type(error).__name__}", file=sys.stderr)
        return None
    return time.process_time() - began


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    folder = Path(sys.argv[1])
    paths, seconds = sorted(folder.glob("*.csv")), {}
    for resolution in ("daily", "hourly"):
        # The first fit compiles code, and is not counted.
        cpu_seconds(paths[0], resolution)
        seconds[resolution] = {path.stem: cpu_seconds(path, resolution) for path in paths}
    (folder / "seconds.json").write_text(json.dumps(seconds))
