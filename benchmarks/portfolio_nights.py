"""Many nights of hourly sites in one process, since starting it is most of a small project's night.

benchmarks/portfolio.py runs this, with a folder, the number of sites, and each night's days held back.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path

from meterproof.pipelines.servers.prefect import configure_prefect, prefect_for_one_run
from meterproof.pipelines.store.layout import Layout

from .portfolio_projects import write_hourly


def run_nights(folder: Path, sites: int, days_held_back: Iterable[int]) -> None:
    configure_prefect(Layout(folder))
    from meterproof.pipelines.flows.nightly import nightly

    with prefect_for_one_run(Layout(folder)):
        for held_back in days_held_back:
            write_hourly(sites, folder, held_back, workers=1)
            nightly(str(folder))


if __name__ == "__main__":
    run_nights(Path(sys.argv[1]), int(sys.argv[2]), map(int, sys.argv[3:]))
