"""`meterproof read`: prints a file as it is understood."""

from __future__ import annotations

import argparse
import csv
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ...features.errors import InputError
from ..ingest.options import is_profile_file
from .common.read_flags import add_read_flags, print_notices, read_options, read_with_flags

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_A_TIME = 50_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a meter or weather file, or a folder of exports"
    )
    parser.add_argument(
        "--timezone", metavar="ZONE", help="the site's zone, such as Europe/London (default: UTC)"
    )
    parser.add_argument(
        "--role",
        choices=("meter", "weather", "table"),
        help="what to look for (default: whatever the file has)",
    )
    parser.add_argument("--explain", action="store_true", help="say on standard error how the file was read")
    parser.add_argument("--json", action="store_true", help="print the rows, decisions and warnings as JSON")
    parser.add_argument(
        "--save-profile",
        type=Path,
        metavar="FILE.toml",
        help="keep the flags below, to name later with --profile",
    )
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from ..files import to_json
    from ..ingest.cleaning import cleaned

    readings = cleaned(read_with_flags(arguments.file, arguments, arguments.role), arguments.role)
    if arguments.save_profile:
        _save_profile(arguments)
    frame, notices = readings.frame, readings.notices
    if arguments.explain:
        print(*(f"{name}: {value}" for name, value in readings.decisions.items()), sep="\n", file=sys.stderr)
    print_notices(notices)
    if arguments.json:
        rows = frame.reset_index(drop=True)
        rows.insert(0, "end", _iso(frame.index.right))
        rows.insert(0, "start", _iso(frame.index.left))
        about = {"files": readings.files, "unit": readings.unit, "decisions": readings.decisions}
        print(to_json({**about, "warnings": notices, "rows": rows.to_dict("records")}))
    else:
        _print_csv(frame)
    return 0


def _save_profile(arguments: argparse.Namespace) -> None:
    """Flags on top of a profile are saved with it, so that the new file alone reads the same."""
    from ..files import write_atomically
    from ..ingest.formats.profiles import profile_text

    path, options = arguments.save_profile, read_options(arguments)
    if not is_profile_file(path) or path.exists():
        raise InputError(f"--save-profile: {path} must be a new file whose name ends in .toml.")
    if (text := profile_text(path.stem, options)) is None:
        raise InputError(
            "--save-profile: there are no flags to save, or --profile none, which cannot be saved."
        )
    write_atomically(path, text)
    print(f"Saved the profile. Use it with --profile {path}", file=sys.stderr)


def _print_csv(frame: pd.DataFrame) -> None:
    # A spreadsheet would run a heading that starts as a formula does.
    names = [f"'{name}" if name.startswith(("=", "+", "-", "@")) else name for name in frame.columns]
    csv.writer(sys.stdout, lineterminator="\n").writerow(["start", "end", *names])
    for first in range(0, len(frame), _ROWS_AT_A_TIME):
        part = frame.iloc[first : first + _ROWS_AT_A_TIME]
        lines = _iso(part.index.left) + "," + _iso(part.index.right)
        for _, column in part.items():
            lines += "," + _digits(column)
        print("\n".join(lines.tolist()))


def _digits(column: pd.Series) -> pd.Series:
    """Fifteen digits keep all that a float can, and hide the noise of converting units."""
    import numpy as np
    import pandas as pd
    import pyarrow as pa

    values = column.to_numpy()
    scale = 10.0 ** np.maximum(14 - np.floor(np.log10(np.fmax(np.abs(values), 1e-8))), 0)
    rounded = pa.array(np.round(values * scale) / scale + 0.0, from_pandas=True)
    return pd.Series(rounded.cast(pa.large_string()).fill_null(""), dtype="str")


def _iso(times: pd.DatetimeIndex) -> pd.Series:
    import pandas as pd
    import pyarrow as pa

    from ..ingest.options import zone_name

    wall = times.tz_localize(None).as_unit("s")
    codes, offsets = pd.factorize(wall.asi8 - times.as_unit("s").asi8)
    tails = pd.array([zone_name(offset).removeprefix("UTC") or "+00:00" for offset in offsets], dtype="str")
    text = pd.Series(pa.array(wall).cast(pa.large_string()), dtype="str")
    return text.str.replace(" ", "T") + tails.take(codes)
