"""Where the sites run: in this process, on local cores, or on a Dask cluster."""

from __future__ import annotations

import ctypes
import gc
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner
from threadpoolctl import threadpool_limits

from ..ingest.file_memory import FileMemory, sharing_files
from ..settings.project import Execution
from ..store.layout import Layout
from ..tracking.location import refresh_statistics, remote_uri
from .job import IncompleteNightError, Job, Outcome, describe, explain

# Judgements, not fitted: a worker takes about as long to start as three sites take to run, and most of
# a gigabyte.
_SITES_FOR_A_WORKER = 4
_MOST_WORKERS = 8
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def run_jobs(jobs: Sequence[Job], execution: Execution) -> Iterator[Outcome]:
    """Each job's outcome, in order."""
    if len(jobs) > 1:
        refresh_statistics(Layout(jobs[0].folder))
    runner = _runner(execution, len(jobs))
    if runner is None:
        yield from map(run_job, jobs)
        return
    with runner:
        futures = [runner.submit(_run_on_worker, {"job": job, "tracking_uri": remote_uri()}) for job in jobs]
        for job, future in zip(jobs, futures, strict=True):
            try:
                yield future.result()
            except Exception as error:
                yield Outcome(job.site.name, "failed", f"Its worker stopped ({describe(error)})")


def run_job(job: Job) -> Outcome:
    """Runs one site's flow. Whatever goes wrong fails that site alone."""
    site_flow = _warm_up()
    try:
        with sharing_files(_memory_of(job.night)):
            site_flow(job)
    except Exception as error:
        incomplete = isinstance(error, IncompleteNightError)
        return Outcome(job.site.name, "incomplete" if incomplete else "failed", explain(error, job))
    finally:
        # Prefect's records of a run refer to each other, and to the site's frames.
        gc.collect(1)
        _release_free_memory()
    return Outcome(job.site.name, "updated")


def _release_free_memory() -> None:
    """glibc would keep what the largest site needed, over 150 MB, in the gaps of its heap."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@lru_cache(maxsize=1)
def _memory_of(night: str) -> FileMemory:
    """A worker serves many sites of one night, and may live on to the next."""
    return FileMemory()


@cache
def _warm_up() -> Callable[[Job], None]:
    """Loads the site's flow, once in each process that runs one."""
    # A report makes objects by the hundred thousand, and hardly any garbage that needs collecting.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from .site import site_flow

    # One thread is faster on fits this small, and gives the same sums on every machine.
    threadpool_limits(1)
    # The libraries' objects live for ever. Scanning them at each collection slows every later stage.
    gc.freeze()
    return site_flow


def _runner(execution: Execution, jobs: int) -> TaskRunner[Any] | None:
    if execution.dask_scheduler:
        from prefect_dask.task_runners import DaskTaskRunner

        return DaskTaskRunner(address=execution.dask_scheduler)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = min(execution.workers or min(cores, _MOST_WORKERS, jobs // _SITES_FOR_A_WORKER), jobs)
    return ProcessPoolTaskRunner(max_workers=workers, initializer=_end_with_parent) if workers > 1 else None


@task(name="run-site", task_run_name="{job.site.name}", cache_policy=NO_CACHE, persist_result=False)
def _run_on_worker(job: Job, tracking_uri: str | None) -> Outcome:
    # The address may hold a password. Prefect stores a flow's parameters, but not a task's.
    if tracking_uri:
        os.environ["MLFLOW_TRACKING_URI"] = tracking_uri
    return run_job(job)


def _end_with_parent() -> None:
    """A pool's worker would otherwise wait for ever after its parent is killed."""

    def wait_and_end() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait_and_end, daemon=True).start()
