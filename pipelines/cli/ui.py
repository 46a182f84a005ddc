"""`meterproof ui PROJECT`"""

from __future__ import annotations

import argparse

from .arguments import add_host, add_project
from .project import open_project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add_host(parser)
    parser.add_argument("--port", type=int, default=5000, help="default: %(default)s")


def run(arguments: argparse.Namespace) -> int:
    from ..servers.children import address, require_free_port, until_stopped, watch
    from ..servers.mlflow import FIRST_VISIT, mlflow_server
    from ..tracking.location import remote_server, without_password

    _, layout = open_project(arguments.project)
    if server := remote_server():
        print(f"MLflow UI: {without_password(server)} (from MLFLOW_TRACKING_URI)")
        return 0
    require_free_port(arguments.host, arguments.port, "--port")
    layout.create()
    url = address(arguments.host, arguments.port)
    with until_stopped(), mlflow_server(layout, arguments.host, arguments.port) as child:
        child.wait_until_healthy(f"{url}/health")
        print(f"MLflow UI: {url}\n{FIRST_VISIT}\nStop it with Ctrl-C.", flush=True)
        watch([child])
    return 0
