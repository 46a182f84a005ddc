"""`meterproof ui PROJECT`"""

from __future__ import annotations

import argparse

from .common.arguments import add_host, add_project
from .common.project import open_project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add_host(parser)
    parser.add_argument("--port", type=int, default=5000, help="default: %(default)s")


def run(arguments: argparse.Namespace) -> int:
    from ..servers.children import address, require_free_port, until_stopped, watch
    from ..servers.mlflow import mlflow_server
    from ..tracking.links import contest_routes, describe_links
    from ..tracking.location import remote_server, without_password

    project, layout = open_project(arguments.project)
    if server := remote_server():
        print(f"MLflow UI: {without_password(server)} (from MLFLOW_TRACKING_URI)")
        print(describe_links(server, contest_routes(project, layout), layout))
        return 0
    require_free_port(arguments.host, arguments.port, "--port")
    layout.create()
    url = address(arguments.host, arguments.port)
    routes = contest_routes(project, layout)
    with until_stopped(), mlflow_server(layout, arguments.host, arguments.port, routes) as child:
        child.wait_until_healthy(f"{url}/health")
        print(f"MLflow UI: {url}\n{describe_links(url, routes, layout)}\nStop it with Ctrl-C.", flush=True)
        watch([child])
    return 0
