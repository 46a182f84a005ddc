"""Where the user must choose, reads the file in each way first, so as to suggest only what gives a series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...features.errors import InputError
from .cells.raw_table import ChoiceError, ImplausibleError, UnsettledError, choose_from, listed, quoted
from .options import ReadOptions, Role, setting
from .readings import Readings

# Judgements. Each trial reads the whole file again, so there are fewer where it is large.
_MOST_TRIALS, _TRIAL_BYTES = 12, 60_000_000
_COLDEST_C, _HOTTEST_C = -70, 60
# What a file may rightly leave open besides the choice. Any other fault rules a candidate out.
_FURTHER = ("unit", "heating_value", "counter", "date_order", "decimal", "timezone")
Reader = Callable[[ReadOptions], Readings]


@dataclass(frozen=True, eq=False)
class Trial:
    """What one candidate gives.

    `values` are the use or the temperature. Where it still `needs` a unit, they are as if in kWh. `fault` is
    the reader's refusal, and with a candidate that fails `fits` is false.
    """

    candidate: str | bool
    fits: bool
    values: pd.Series | None = None
    needs: str | None = None
    fault: str | None = None


def try_candidates(
    option: str,
    candidates: Sequence[str | bool],
    read: Reader,
    options: ReadOptions,
    role: Role | None,
    size: int,
) -> list[Trial]:
    """A trial for each of the first candidates. `size` is that of the files, in bytes."""
    count = min(_MOST_TRIALS, _TRIAL_BYTES // max(size, 1))
    return [
        _trial(each, read, options.model_copy(update={option: each}), role) for each in candidates[:count]
    ]


def advise(
    error: ChoiceError, read: Reader, options: ReadOptions, role: Role | None, size: int
) -> InputError:
    """The refusal, with what each candidate would give."""
    tried = try_candidates(error.option, error.candidates, read, options, role, size)
    untried = error.candidates[len(tried) :]
    fitting = {each.candidate: _in_words(each) for each in tried if each.fits}
    lines = [f"{error.cause} {choose_from(error.option, fitting)}" if fitting else error.cause]
    lines += [f"  {quoted(name)} {text}" for name, text in fitting.items()]
    if tried and not fitting:
        lines[0] += f" No choice of {setting(error.option)} that was tried gives a plausible series."
        lines += [f"  {quoted(each.candidate)} {_in_words(each)}" for each in tried[:3]]
    if untried:
        lines.append(f"  Not tried as {setting(error.option)}: {listed(untried)}.")
    if len(fitting) > 1 and error.option in ("column", "meter") and role != "weather":
        lines.append(f"  If several make up the use, name each with {setting('add')}.")
        lines.append(f"  A submeter, or a return pipe, is taken off with {setting('subtract')}.")
    return InputError("\n".join(lines))


def _trial(candidate: str | bool, read: Reader, options: ReadOptions, role: Role | None) -> Trial:
    try:
        values = read(options).frame.iloc[:, 0].dropna()
    except ChoiceError as error:
        return Trial(candidate, True, needs=error.option)
    except InputError as error:
        if (
            not isinstance(error, UnsettledError)
            or isinstance(error, ImplausibleError)
            or error.option not in _FURTHER
        ):
            return Trial(candidate, False, fault=str(error).partition(": ")[2])
        if error.option == "unit" and role != "weather":
            with suppress(InputError):
                values = read(options.model_copy(update={"unit": "kWh"})).frame.iloc[:, 0].dropna()
                return Trial(candidate, _is_plausible(values, role), values, needs="unit")
        return Trial(candidate, True, needs=error.option)
    return Trial(candidate, _is_plausible(values, role), values)


def _is_plausible(values: pd.Series, role: Role | None) -> bool:
    if values.empty:
        return False
    if values.name == "temperature":
        is_air = values.between(_COLDEST_C, _HOTTEST_C).mean() > 0.9
        return bool(is_air and (len(values) < 4 or np.ptp(values)))
    return bool(role == "table" or values.sum() > 0)


def _in_words(trial: Trial) -> str:
    if trial.fault is not None:
        return f"fails: {trial.fault}"
    needs = f"also needs {setting(trial.needs)}." if trial.needs else ""
    if trial.values is None:
        return needs
    return f"{needs} In kWh it {_described(trial.values)}" if needs else _described(trial.values)


def _described(values: pd.Series) -> str:
    if values.empty:
        return "gives no values."
    index, is_air = values.index, values.name == "temperature"
    unit = {"energy_kwh": "kWh", "volume_m3": "m3"}.get(str(values.name), "")
    amount = f"mean {values.mean():.1f} °C" if is_air else f"total {values.sum():,.10g} {unit}".rstrip()
    first = ", ".join(f"{value:.6g}" for value in values.iloc[:3])
    rows = f"{len(values):,} rows" if len(values) > 1 else "1 row"
    text = f"gives {rows} of {_length(index.length.median())} from {index.left[0]:%Y-%m-%d %H:%M}"
    return f"{text}: {first}{' ...' if len(values) > 3 else ''}, {amount}."


def _length(step: pd.Timedelta) -> str:
    minutes = step.total_seconds() / 60
    if minutes < 60:
        return f"{minutes:g} min"
    return f"{minutes / 60:g} h" if minutes < 23 * 60 else f"{minutes / 1440:.0f} d"
