"""Time and memory to read large CSV files, and the time to refuse files past the limits.

Each file is simulated, and is read in a fresh process. Give row counts to run only those sizes.
"""

from __future__ import annotations

import gzip
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from .common import print_table

ZONE = "Europe/Berlin"
_CHUNK = 500_000
# The peak comes from /proc, as the figure of getrusage is inherited from the parent process.
_READER = """
import json, re, sys, time
from pathlib import Path
from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import read_file
imported = time.process_time()
try:
    frame = read_file(sys.argv[1], timezone=sys.argv[2], role="meter").frame
    outcome = [len(frame), frame["energy_kwh"].sum()]
except InputError as error:
    outcome = str(error).partition(": ")[2]
peak_kb = int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
print(json.dumps([time.process_time() - imported, time.process_time(), peak_kb * 1024 / 1e6, outcome]))
"""


def write_series(path: Path, rows: int, untidy: bool) -> float:
    """Five-minute readings on a local clock that changes. Gives their total."""
    times = pd.date_range("1990-01-01", periods=rows, freq="5min", tz=ZONE).tz_localize(None)
    cents = np.random.default_rng(0).integers(100, 200_000, rows)
    with path.open("w", encoding="cp1251") as file:
        file.write("Отчёт\n\nДата и время;Расход, кВт·ч\n" if untidy else "time,kwh\n")
        for first in range(0, rows, _CHUNK):
            stamps = np.datetime_as_string(times[first : first + _CHUNK].to_numpy(), "m").tolist()
            for at, value in zip(stamps, (cents[first : first + _CHUNK] / 100).tolist(), strict=True):
                if untidy:
                    number = f"{value:,.2f}".replace(",", " ").replace(".", ",")
                    file.write(f"{at[8:10]}.{at[5:7]}.{at[:4]} {at[11:]};{number}\r\n")
                else:
                    file.write(f"{at}:00,{value}\n")
        file.write("Итого;0\n" if untidy else "")
    return float(cents.sum() / 100)


def measure(path: Path) -> list:
    done = subprocess.run([sys.executable, "-c", _READER, path, ZONE], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def large_files(folder: Path, sizes: list[int]) -> None:
    results, path = [], folder / "series.csv"
    for rows in sizes:
        for name, untidy in (
            ("ISO times, plain numbers", False),
            ("cp1251, day first, 1 234,5, totals", True),
        ):
            total = write_series(path, rows, untidy)
            reading, whole, peak_mb, outcome = measure(path)
            if outcome[0] != rows or not np.isclose(outcome[1], total, rtol=1e-12):
                sys.exit(f"{name}: read {outcome}, but wrote {rows} rows that add up to {total}.")
            size_mb = path.stat().st_size / 1e6
            results.append(
                [name, f"{rows:,}", f"{size_mb:.0f}", f"{reading:.2f}", f"{whole:.1f}", f"{peak_mb:.0f}"]
            )
    print_table(["File", "Rows", "MB", "Reading, CPU s", "With imports, CPU s", "Peak MB"], results)


def refusals(folder: Path) -> None:
    entities = '<!ENTITY e0 "x">' + "".join(
        f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9)
    )
    files = {
        "gzip that unpacks to 5 GB": gzip.compress(b"0" * 50_000_000) * 100,
        "XML nested a million deep": b"<a>" * 1_000_000,
        "XML whose entities would fill 1 GB": f"<!DOCTYPE a [{entities}]><a>&e9;</a>".encode(),
        "one year typed as 2124": b"time,kwh\n2024-01-01 00:00,1\n2124-01-01 00:05,2\n2024-01-01 00:10,1\n",
    }
    results = []
    for name, content in files.items():
        (folder / "refused").write_bytes(content)
        reading, _, peak_mb, outcome = measure(folder / "refused")
        results.append([name, f"{reading:.2f}", f"{peak_mb:.0f}", outcome])
    print_table(["File", "CPU s", "Peak MB", "Message"], results)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        large_files(Path(folder), [int(rows) for rows in sys.argv[1:]] or [17_520, 1_000_000, 10_000_000])
        refusals(Path(folder))


if __name__ == "__main__":
    main()
