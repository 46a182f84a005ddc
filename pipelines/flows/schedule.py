"""Registers a project's nightly deployment and runs it whenever it is due. `meterproof serve` starts this."""

from __future__ import annotations

import contextlib
import re
import sys
from pathlib import Path

from prefect import serve
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron, RRule, Schedule
from prefect.types.entrypoint import EntrypointType

from ..servers.prefect import READY
from ..settings import Project, load_project
from ..settings.schedule import named_zone, recurrence_rules
from .nightly import nightly


def schedules_of(project: Project) -> list[Schedule]:
    cron, zone = project.schedule.cron, named_zone(project.schedule_zone)
    # Prefect's cron knows no last weekday of a month, and joins the two fields of days in its own way.
    _, _, dates, _, days = cron.upper().split()
    if re.fullmatch(r"[\d*,/-]+", dates + days) and "*" in (dates, days):
        with contextlib.suppress(ValueError):
            return [Cron(cron, timezone=zone)]
    return [RRule(rule, timezone=zone) for rule in recurrence_rules(cron)]


def serve_project(file: Path) -> None:
    project, _ = load_project(file)
    deployment = RunnerDeployment.from_flow(
        nightly,
        # Prefect refuses these characters in a name, and cuts one at its last full stop.
        name=re.sub(r"[/%&<>.]", "-", project.name),
        schedules=schedules_of(project),
        parameters={"project": str(file)},
        description=f"The nightly run of {file}",
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment.apply()
    print(READY, flush=True)
    serve(deployment, limit=1, print_starting_message=False)


if __name__ == "__main__":
    serve_project(Path(sys.argv[1]))
