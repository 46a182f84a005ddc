"""Where the user must choose, reads the file in each way first, so as to suggest only what gives a series."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from ...features.errors import InputError
from .cells.raw_table import ChoiceError, choose_from, listed, quoted
from .options import ReadOptions, Role, setting
from .readings import Readings

# Judgements. Each trial reads the whole file again, so there are fewer where it is large.
_MOST_TRIALS, _TRIAL_BYTES = 12, 60_000_000
_COLDEST_C, _HOTTEST_C = -70, 60
# What a file may rightly leave open besides the choice. Any other fault rules a candidate out.
_FURTHER = ("unit", "heating_value", "counter", "date_order", "decimal", "timezone")
Reader = Callable[[ReadOptions], Readings]


def advise(
    error: ChoiceError, read: Reader, options: ReadOptions, role: Role | None, size: int
) -> InputError:
    """The refusal, with what each candidate would give. `size` is that of the files, in bytes."""
    count = min(_MOST_TRIALS, _TRIAL_BYTES // max(size, 1))
    tried, untried = error.candidates[:count], error.candidates[count:]
    outcomes = {name: _outcome(read, options.model_copy(update={error.option: name}), role) for name in tried}
    fitting = {name: text for name, (fits, text) in outcomes.items() if fits}
    lines = [f"{error.cause} {choose_from(error.option, fitting)}" if fitting else error.cause]
    lines += [f"  {quoted(name)} {text}" for name, text in fitting.items()]
    if tried and not fitting:
        lines[0] += f" No choice of {setting(error.option)} that was tried gives a plausible series."
        lines += [f"  {quoted(name)} {text}" for name, (_, text) in list(outcomes.items())[:3]]
    if untried:
        lines.append(f"  Not tried as {setting(error.option)}: {listed(untried)}.")
    if len(fitting) > 1 and error.option in ("column", "meter") and role != "weather":
        lines.append(f"  If several make up the use, name each with {setting('add')}.")
        lines.append(f"  A submeter, or a return pipe, is taken off with {setting('subtract')}.")
    return InputError("\n".join(lines))


def _outcome(read: Reader, options: ReadOptions, role: Role | None) -> tuple[bool, str]:
    try:
        return _described(read(options), role)
    except ChoiceError as error:
        return True, f"also needs {setting(error.option)}."
    except InputError as error:
        cause = str(error).partition(": ")[2]
        needed = re.search(r"[Ss]et `(\w+)`", cause)
        if needed is None or needed[1] not in _FURTHER or "doubtful" in cause:
            return False, f"fails: {cause}"
        if needed[1] == "unit" and role != "weather":
            with suppress(InputError):
                fits, text = _described(read(options.model_copy(update={"unit": "kWh"})), role)
                return fits, f"also needs {setting('unit')}. In kWh it {text}"
        return True, f"also needs {setting(needed[1])}."


def _described(readings: Readings, role: Role | None) -> tuple[bool, str]:
    values = readings.frame.iloc[:, 0].dropna()
    if values.empty:
        return False, "gives no values."
    index, is_air = values.index, values.name == "temperature"
    unit = {"energy_kwh": "kWh", "volume_m3": "m3"}.get(str(values.name), "")
    amount = f"mean {values.mean():.1f} °C" if is_air else f"total {values.sum():,.10g} {unit}".rstrip()
    first = ", ".join(f"{value:.6g}" for value in values.iloc[:3])
    rows = f"{len(values):,} rows" if len(values) > 1 else "1 row"
    text = f"gives {rows} of {_length(index.length.median())} from {index.left[0]:%Y-%m-%d %H:%M}"
    text += f": {first}{' ...' if len(values) > 3 else ''}, {amount}."
    if is_air:
        return bool(
            values.between(_COLDEST_C, _HOTTEST_C).mean() > 0.9 and (len(values) < 4 or np.ptp(values))
        ), text
    return bool(role == "table" or values.sum() > 0), text


def _length(step: pd.Timedelta) -> str:
    minutes = step.total_seconds() / 60
    if minutes < 60:
        return f"{minutes:g} min"
    return f"{minutes / 60:g} h" if minutes < 23 * 60 else f"{minutes / 1440:.0f} d"
