"""Long work, done away from the page, whose result counts only for what it was computed from."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from shiny import reactive

from ...features.errors import InputError

Key = TypeVar("Key")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Failure:
    """Why there is no result, in words for the page."""

    message: str


@dataclass(frozen=True)
class Workers:
    """A thread each, shared by all tabs: a long fit does not hold up a file, and no two fits interleave."""

    reading: Executor = field(default_factory=lambda: ThreadPoolExecutor(1))
    fitting: Executor = field(default_factory=lambda: ThreadPoolExecutor(1))


def attempted(work: Callable[[Key], Result], key: Key) -> Result | Failure:
    """No error may end the tab, which would lose all that was entered."""
    try:
        return work(key)
    except (InputError, OSError) as error:
        return Failure(str(error))
    except Exception as error:
        logging.getLogger(__name__).exception("The workbench met an error.")
        return Failure(f"meterproof failed ({type(error).__name__}: {error}). Its terminal has the details.")


class Job(Generic[Key, Result]):
    """Does `work` on whatever `wanted` gives, and again when that changes. With None it rests."""

    def __init__(
        self, wanted: Callable[[], Key | None], work: Callable[[Key], Result], worker: Executor
    ) -> None:
        self._wanted = reactive.calc(wanted)
        self._done = reactive.Value[tuple[Key, Result | Failure] | None](None)
        self._started: Key | None = None

        @reactive.extended_task
        async def task(key: Key) -> tuple[Key, Result | Failure]:
            return key, await asyncio.get_running_loop().run_in_executor(worker, attempted, work, key)

        @reactive.effect(priority=2)
        def start() -> None:
            if (key := self._wanted()) is not None and key != self._started:
                self._started = key
                task.cancel()
                task.invoke(key)

        @reactive.effect(priority=3)
        def keep() -> None:
            if task.status() == "success":
                self._done.set(task.value())

        self.cancel = task.cancel

    def outcome(self) -> Result | Failure | None:
        """For what is wanted now, and never for anything earlier."""
        done = self._done()
        return done[1] if done and done[0] == self._wanted() else None

    def result(self) -> Result | None:
        """The outcome, unless it is a failure."""
        outcome = self.outcome()
        return None if isinstance(outcome, Failure) else outcome

    def is_running(self) -> bool:
        return self._wanted() is not None and self.outcome() is None


class Request(Generic[Key]):
    """A click on a button. It holds for the `subject` as that is once it is known, until it changes."""

    def __init__(self, subject: Callable[[], Key | None], is_waiting: Callable[[], bool]) -> None:
        self._subject = subject
        self._is_new = reactive.Value(False)
        self._asked = reactive.Value[Key | None](None)

        @reactive.effect(priority=1)
        def settle() -> None:
            if self._is_new() and not is_waiting():
                self._asked.set(subject())
                self._is_new.set(False)

    def make(self) -> None:
        self._is_new.set(True)

    def current(self) -> Key | None:
        """What was asked for, if that is still what the page says."""
        asked = self._asked()
        return asked if asked is not None and asked == self._subject() else None
