"""Registers a project's nightly deployment and runs it whenever it is due. `meterproof serve` starts this."""

from __future__ import annotations

import re
import sys
from pathlib import Path

from prefect import serve
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from ..servers.prefect import READY
from ..settings import load_project
from .nightly import nightly


def serve_project(file: Path) -> None:
    project, _ = load_project(file)
    deployment = RunnerDeployment.from_flow(
        nightly,
        # Prefect refuses these characters in a name, and cuts one at its last full stop.
        name=re.sub(r"[/%&<>.]", "-", project.name),
        schedule=Cron(project.schedule.cron, timezone=project.schedule_zone),
        parameters={"project": str(file)},
        description=f"The nightly run of {file}",
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment.apply()
    print(READY, flush=True)
    serve(deployment, limit=1, print_starting_message=False)


if __name__ == "__main__":
    serve_project(Path(sys.argv[1]))
