"""What the benchmarks share: where the real data lies, a cache of long runs, sampling error, and tables."""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

REPOSITORY = Path(__file__).resolve().parents[1]
FITTING_CODE = ("features/**/*.py", "models/baselines/**/*.py", "models/savings/**/*.py")
# The calibration is made from the fits, which do not depend on it.
CALIBRATION_CODE = ("built_in.py", "recalibration.py", "commodity_scales.py")
# Fewer buildings than this say too little of how buildings differ to give a range.
MIN_BUILDINGS = 10


def data_folder() -> Path:
    folder = Path(os.environ.get("METERPROOF_DATA", REPOSITORY.parent / "shared" / "data"))
    if not folder.is_dir():
        sys.exit(f"The benchmark data is not in {folder}. Set METERPROOF_DATA; docs/benchmarks.md lists it.")
    return folder


def cached(name: str, compute: Callable[[], list], code: Sequence[str], ignore: Sequence[str] = ()) -> list:
    """Keeps a long run's rows under build/, until a file that matches one of the `code` patterns changes."""
    paths = [path for pattern in code for path in sorted(REPOSITORY.glob(pattern)) if path.name not in ignore]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]
    path = REPOSITORY / "build" / "benchmarks" / f"{name}-{digest}.json"
    if not path.exists():
        rows = compute()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(rows))
    return json.loads(path.read_text())


def range_by_building(values: pd.Series, buildings: pd.Series, form: str) -> str:
    """The 95% range of the median, by resampling whole buildings, since a building's cases are alike."""
    groups = [each.to_numpy() for _, each in values.dropna().groupby(buildings)]
    if len(groups) < MIN_BUILDINGS:
        return ""
    draws = np.random.default_rng(0).integers(len(groups), size=(2000, len(groups)))
    medians = [np.median(np.concatenate([groups[each] for each in draw])) for draw in draws]
    return form.format(*np.quantile(medians, [0.025, 0.975]))


def variance_by_building(values: pd.Series, buildings: pd.Series) -> float:
    """Of the mean, allowing for a building's cases being alike."""
    return ((values - values.mean()).groupby(buildings).sum() ** 2).sum() / len(values) ** 2


def share_range(hits: pd.Series, buildings: pd.Series) -> str:
    """Wilson's 95% interval, on as many independent cases as would vary as much as these buildings do."""
    if buildings.nunique() < MIN_BUILDINGS:
        return ""
    share, z, variance = hits.mean(), norm.ppf(0.975), variance_by_building(hits, buildings)
    count = min(len(hits), share * (1 - share) / variance) if variance else buildings.nunique()
    centre, half = share + z**2 / (2 * count), z * np.sqrt(share * (1 - share) / count + (z / count) ** 2 / 4)
    low, high = (abs(centre + sign * half) / (1 + z**2 / count) for sign in (-1, 1))
    return f"{100 * low:.0f}-{high:.0%}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, ready for docs/benchmarks.md."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |")
    print(flush=True)
