"""`meterproof forecast PROJECT SITE`: the registry's champion, on the stored readings."""

from __future__ import annotations

import argparse
import sys

from ...features.errors import InputError
from ..files import to_json
from .arguments import add_json, add_project
from .project import open_project
from .read_flags import print_notices


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument("site", metavar="SITE", help="the site's name")
    parser.add_argument("--horizon", type=int, metavar="HOURS", help="1 to 744 (default: the project's)")
    parser.add_argument("--rules", action="store_true", help="print the fuzzy rules that drove it instead")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from ..settings import Site
    from ..site.data import load_data
    from ..site.forecasting import forecast_with
    from ..store.site import SiteStore
    from ..tracking.location import open_tracking

    project, layout = open_project(arguments.project)
    site = project.site(arguments.site)
    store = SiteStore(layout.site_store(site.name))
    state = store.state()
    if state.revisions is None:
        raise InputError(
            f"{site.name} has not been run yet. Start with `meterproof run {arguments.project}`."
        )
    from ..tracking.site_log import SiteLog

    log = SiteLog(open_tracking(layout), project.name, site.name)
    if (champion := log.champion("forecast")) is None:
        raise InputError(
            f"{site.name} has no forecaster in this MLflow. One needs daily or finer readings, "
            "`forecast.enabled`, and a `meterproof run`."
        )
    # The stored readings go with the settings that read them, whatever the file says by now.
    site = Site.model_validate(state.settings)
    data = load_data(site, store, state.revisions)
    forecast = forecast_with(log.package(champion), site, data, arguments.horizon)
    about = f"{champion.tags.get('kind')}, version {champion.version} of {champion.name}, with a 90% band"
    print(about + (" (simulated data)" if project.simulated else ""), file=sys.stderr)
    print_notices(forecast.notices)
    if arguments.json:
        print(to_json({**forecast.to_dict(), "unit": site.base_unit, "simulated": project.simulated}))
    elif arguments.rules:
        rules = [f"{rule['strength']:4.0%}  {rule['text']}" for rule in forecast.rules]
        print(*rules or ["The champion is not a fuzzy network, so it has no rules."], sep="\n")
    else:
        names = {name: f"{name}_{site.base_unit.lower()}" for name in ("forecast", "low", "high")}
        frame = forecast.frame.rename(columns=names).rename(index=lambda time: time.isoformat())
        frame.to_csv(sys.stdout, index_label="start", float_format="%.7g", lineterminator="\n")
    return 0
