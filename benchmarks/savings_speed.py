"""CPU time of `auto` beside OpenDSM's, on every ninth scored Cambridge case.

python -m venv PEER && PEER/bin/pip install opendsm==1.2.7 multimethod==1.10
python -m benchmarks.savings_speed --opendsm PEER/bin/python
"""

import argparse
import json
import time
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

from meterproof.models.savings import Baseline, measure_savings

from .accuracy import run_opendsm
from .common import print_table
from .savings_cases import cambridge, cambridge_case, fit, verify

RESOLUTIONS = ("daily", "hourly")


def cpu_seconds(function, *arguments, **options):
    began = time.process_time()
    function(*arguments, **options)
    return time.process_time() - began


def peer_seconds(python, cases, resolution):
    # The first fit compiles code, and is not counted.
    results = run_opendsm(python, [(case, resolution, False) for case in (cases[0], *cases)])[1:]
    return {
        case["meter"]: each["cpu_s"] for case, each in zip(cases, results, strict=True) if not each["error"]
    }


def fit_and_predict(case, resolution):
    return fit(case, resolution).predict(case["weather"].loc[case["reporting"][0] :])


def nightly_rows(case):
    data = case["usage"], case["weather"]
    compare = ("regression", "arima", "fnn")
    stored = json.dumps(fit(case, "hourly", compare=compare).to_dict())

    def measure():
        measure_savings(Baseline.from_dict(json.loads(stored)), *data, reporting=case["reporting"]).to_dict()

    return [
        [
            "Fit a year of hours: `auto` and three compared kinds",
            f"{cpu_seconds(fit, case, 'hourly', compare=compare):.2f}",
        ],
        ["Load it from JSON and measure a year of hours", f"{cpu_seconds(measure):.2f}"],
    ]


def report(opendsm_python):
    listed = cambridge()[0].query("scored")[::9]
    cases = [cambridge_case(case.meter, case.baseline_year) for case in listed.itertuples()]
    peer = {each: peer_seconds(opendsm_python, cases, each) for each in RESOLUTIONS} if opendsm_python else {}
    rows = []
    # The first fit imports libraries, and is not counted.
    verify(cases[0], "daily")
    jobs = {"fit and predict": fit_and_predict, "with intervals, tables and events": verify}
    for resolution, (name, job) in product(RESOLUTIONS, jobs.items()):
        ours = {case["meter"]: cpu_seconds(job, case, resolution) for case in cases}
        theirs = peer.get(resolution)
        beside = ["not run", ""]
        if theirs:
            ours = {meter: ours[meter] for meter in theirs}
            ratio = np.median([seconds / ours[meter] for meter, seconds in theirs.items()])
            beside = [f"{np.median(list(theirs.values())):.2f}", f"{ratio:.1f}"]
        median = f"{np.median(list(ours.values())):.2f}"
        rows.append([f"{resolution}, {name}", len(ours), median, *beside])
    print_table(["Job", "Cases", "`auto`, CPU s", "OpenDSM, CPU s", "Times less"], rows)
    print_table(["Step", "CPU s"], nightly_rows(cases[0]))


def arguments(description):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--opendsm", metavar="PYTHON", help="the interpreter of an environment with OpenDSM")
    return parser.parse_args()


if __name__ == "__main__":
    with threadpool_limits(1):
        report(arguments(__doc__).opendsm)
