"""Tasks that try again after a passing fault, and never after bad input."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable
from errno import EACCES, EDQUOT, EFBIG, ENOENT, ENOSPC, EPERM, EROFS
from typing import Any, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

P = ParamSpec("P")
R = TypeVar("R")

RETRY_DELAYS_S = [1.0, 5.0]
_LASTING_ERRNOS = {ENOSPC, EDQUOT, EFBIG, EACCES, EPERM, EROFS, ENOENT}
_PASSING_MLFLOW_CODES = {
    "INTERNAL_ERROR",
    "TEMPORARILY_UNAVAILABLE",
    "REQUEST_LIMIT_EXCEEDED",
    "DEADLINE_EXCEEDED",
}


def is_passing(error: BaseException) -> bool:
    """A lost connection, a busy database or a hiccup of a network disk."""
    if isinstance(error, OSError):
        return error.errno not in _LASTING_ERRNOS
    if isinstance(error, sqlite3.OperationalError):
        return "locked" in str(error)
    if getattr(error, "error_code", None) in _PASSING_MLFLOW_CODES:
        return True
    return error.__cause__ is not None and not isinstance(error, ValueError) and is_passing(error.__cause__)


def _worth_retrying(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, BaseException) and is_passing(state.data)


def stage(function: Callable[P, R]) -> Task[P, R]:
    """A task whose inputs are neither hashed nor kept: they are frames and models, which the store has."""
    return task(
        name=function.__name__.replace("_", "-"),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=RETRY_DELAYS_S,
        retry_condition_fn=_worth_retrying,
    )(function)
