"""`meterproof serve PROJECT`"""

from __future__ import annotations

import argparse
import sys
from contextlib import ExitStack

from ...features.errors import InputError
from ..environment import bypass_proxy_for
from .check import check_addresses
from .common.arguments import add_host, add_project
from .common.project import open_project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add_host(parser)
    parser.add_argument("--prefect-port", type=int, default=4200, metavar="PORT", help="default: %(default)s")
    parser.add_argument("--mlflow-port", type=int, default=5000, metavar="PORT", help="default: %(default)s")


def run(arguments: argparse.Namespace) -> int:
    from ..servers.children import address, require_free_port, until_stopped, watch
    from ..servers.mlflow import mlflow_server
    from ..servers.prefect import (
        configure_prefect,
        mark_database_whole,
        prefect_server,
        remote_api,
        scheduled_runner,
    )
    from ..settings.project import project_file
    from ..settings.schedule import named_zone
    from ..tracking.links import contest_routes, describe_links
    from ..tracking.location import remote_server, without_password

    project, layout = open_project(arguments.project)
    named_zone(project.schedule_zone)
    bypass_proxy_for(arguments.host)
    host, api, mlflow_url = arguments.host, remote_api(), remote_server()
    if api is None:
        require_free_port(host, arguments.prefect_port, "--prefect-port")
    if mlflow_url is None:
        require_free_port(host, arguments.mlflow_port, "--mlflow-port")
    if api is None and mlflow_url is None and arguments.prefect_port == arguments.mlflow_port:
        raise InputError("--prefect-port and --mlflow-port must differ.")
    check_addresses(project)
    layout.create()
    configure_prefect(layout)
    print(f"{project.name}: starting the servers", file=sys.stderr)
    with until_stopped(), ExitStack() as running:
        health_checks = {}
        if api is None:
            api = f"{address(host, arguments.prefect_port)}/api"
            server = running.enter_context(prefect_server(layout, host, arguments.prefect_port))
            health_checks[server] = api
        routes = contest_routes(project, layout)
        if mlflow_url is None:
            mlflow_url = address(host, arguments.mlflow_port)
            server = running.enter_context(mlflow_server(layout, host, arguments.mlflow_port, routes))
            health_checks[server] = mlflow_url
        for child, url in health_checks.items():
            child.wait_until_healthy(f"{url}/health")
        if remote_api() is None:
            mark_database_whole(layout)
        runner = running.enter_context(scheduled_runner(layout, project_file(arguments.project), api))
        print(
            f"Prefect UI: {without_password(api).removesuffix('/').removesuffix('/api')}",
            f"MLflow UI:  {without_password(mlflow_url)}",
            f"Schedule:   {project.schedule.cron} ({project.schedule_zone})",
            f"Reports:    {layout.index_page}",
            describe_links(mlflow_url, routes, layout),
            "Stop with Ctrl-C.",
            sep="\n",
            flush=True,
        )
        watch([*health_checks, runner])
    return 0
