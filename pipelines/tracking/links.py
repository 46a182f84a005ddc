"""The link to each site's latest contest, for the commands that show MLflow."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Mapping

from ...features.errors import InputError
from ..records.package import Stage
from ..settings import Project
from ..store.layout import Layout
from ..store.site import SiteStore
from .location import open_tracking, without_password

# A judgement: more than this scrolls off a terminal, and each costs a query.
_MOST_SITES = 50
_NO_CONTEST = " (empty so far: a run holds a contest once there are weeks of use to judge on)"


def contest_routes(project: Project, layout: Layout) -> dict[str, str]:
    """By site, those with a contest first. A site with none yet gets the route that will show it."""
    from .site_log import SiteLog

    contests = {site.name: _last_contest(layout, site.name) for site in project.sites[:_MOST_SITES]}
    routes = {}
    try:
        tracking = open_tracking(layout)
        for name in sorted(contests, key=lambda name: not contests[name][1]):
            log = SiteLog(tracking, project.name, name, project.simulated)
            routes[name] = log.latest_route(*contests[name])
    except Exception as error:
        # A server may be down or read-only, and the command has other work to do.
        print(f"meterproof: no links to the contests. {without_password(str(error))}", file=sys.stderr)
    return routes


def describe_links(address: str, routes: Mapping[str, str], layout: Layout) -> str:
    """A site with no contest has its link too, as `serve` prints them only once."""
    address = without_password(address).rstrip("/")
    lines = [
        f"  {name}: {address}/{route}{'' if _last_contest(layout, name)[1] else _NO_CONTEST}"
        for name, route in routes.items()
    ]
    if len(routes) == _MOST_SITES:
        lines.append("  Any other site has its link at the top of its report.")
    return "\n".join(["Each site's latest contest, with its models side by side:", *lines]) if lines else ""


def _last_contest(layout: Layout, site: str) -> tuple[Stage, list[str]]:
    # A damaged state is for the site's night to report.
    with contextlib.suppress(InputError):
        for contest in SiteStore(layout.site_store(site)).state().mlflow.contests().items():
            return contest
    return "forecast", []
