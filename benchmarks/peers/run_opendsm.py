"""Fits OpenDSM on one year and predicts the next. It runs in OpenDSM's environment, and imports none of ours.

`benchmarks.accuracy` writes the jobs to a folder and starts this script on it. Beside each job's readings it
leaves the predictions, and `results.json` gets each job's CPU seconds and errors.
"""

import json
import logging
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from opendsm import eemeter


def read(path, timezone):
    frame = pd.read_csv(path, index_col="time")
    frame.index = pd.to_datetime(frame.index, utc=True).tz_convert(timezone).as_unit("ns")
    # OpenDSM's balance points and temperature bins are in °F.
    return frame.assign(temperature=frame["temperature"] * 1.8 + 32)


def fit_and_predict(frame, job):
    baseline = frame.index < pd.Timestamp(job["reporting_start"], tz=job["timezone"])
    before, after, electric = frame[baseline], frame[~baseline], job["electric"]
    if job["resolution"] == "hourly":
        # Its clustering is random unless it has a seed.
        extra = {"supplemental_categorical_columns": ["holiday"]} if "holiday" in frame else {}
        model = eemeter.HourlyModel({"seed": 0, "train_features": ["temperature"], **extra})
        data = eemeter.HourlyBaselineData(before, electric), eemeter.HourlyReportingData(after, electric)
    else:
        model = eemeter.DailyModel()
        data = eemeter.DailyBaselineData(before, electric), eemeter.DailyReportingData(after, electric)
    # Neither tool's checks of sufficiency may drop a case.
    return model.fit(data[0], ignore_disqualification=True).predict(data[1], ignore_disqualification=True)


def errors(predictions):
    """The RMSE over the mean use, and the false saving over the predicted use, where the meter was read."""
    if "interpolated_observed" in predictions:
        predictions = predictions[~predictions["interpolated_observed"]]
    observed, predicted = predictions[["observed", "predicted"]].dropna().to_numpy().T
    return {
        "cvrmse": np.sqrt(np.mean((predicted - observed) ** 2)) / observed.mean(),
        "bias": 1 - observed.sum() / predicted.sum(),
    }


def run(folder, number, job):
    frame = read(folder / f"{number}.csv", job["timezone"])
    began = time.process_time()
    try:
        predictions = fit_and_predict(frame, job)
    except Exception as error:
        return {"error": type(error).__name__}
    cpu_s = time.process_time() - began
    predictions["predicted"].tz_convert("UTC").rename_axis("time").to_csv(folder / f"{number}-predicted.csv")
    return {"cpu_s": cpu_s, **errors(predictions), "error": None}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    folder = Path(sys.argv[1])
    jobs = json.loads((folder / "jobs.json").read_text())
    results = [run(folder, number, job) for number, job in enumerate(jobs)]
    (folder / "results.json").write_text(json.dumps(results))
