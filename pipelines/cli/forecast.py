"""`meterproof forecast PROJECT SITE`: the registry's champion, on the stored readings."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from ...features.errors import InputError
from ..files import to_json
from .common.arguments import add_json, add_project
from .common.project import open_project
from .common.read_flags import add_read_flags, print_notices, read_with_flags

if TYPE_CHECKING:
    import pandas as pd

    from ...models.forecasting import Forecast
    from ...models.network import NetworkModel
    from ..settings import Site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument("site", metavar="SITE", help="the site's name")
    parser.add_argument("--horizon", type=int, metavar="HOURS", help="1 to 744 (default: the project's)")
    parser.add_argument(
        "--origin", metavar="TIME", help="forecast from here (default: the last reading's end)"
    )
    parser.add_argument("--plan", metavar="FILE", help="the planned supply temperature: times and supply_c")
    parser.add_argument(
        "--curve-shift",
        type=float,
        metavar="K",
        help="move the planned supply, or else the heating curve: -5",
    )
    parser.add_argument("--rules", action="store_true", help="print the fuzzy rules that drove it instead")
    add_json(parser)
    add_read_flags(parser, "plan-")


def run(arguments: argparse.Namespace) -> int:
    from ...models.network import NetworkModel
    from ..settings import Site
    from ..site.data import load_data
    from ..site.document import describe_site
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
    package = log.package(champion)
    forecast_for = partial(forecast_with, package, site, data, origin=arguments.origin)
    forecast = usual = forecast_for(arguments.horizon)
    if arguments.plan or arguments.curve_shift is not None:
        forecast = _with_plan(forecast_for, usual, site, arguments)
    about = f"{champion.tags.get('kind')}, version {champion.version} of {champion.name}, with a 90% band"
    print(about + (" (simulated data)" if project.simulated else ""), file=sys.stderr)
    print_notices(forecast.notices)
    effect = {}
    if forecast is not usual:
        network = NetworkModel.from_dict(package["network"]) if package["network"] else None
        shown = describe_site(site, data)
        effect["plan_effect"] = _report_effect(
            forecast, usual, shown.report_unit, network, shown.report_unit_size
        )
    if arguments.json:
        print(
            to_json({**forecast.to_dict(), **effect, "unit": site.base_unit, "simulated": project.simulated})
        )
    elif arguments.rules:
        rules = [f"{rule['strength']:4.0%}  {rule['text']}" for rule in forecast.rules]
        print(*rules or ["The champion is not a fuzzy network, so it has no rules."], sep="\n")
    else:
        names = {
            name: f"{name}_{site.base_unit.lower()}" for name in ("forecast", "low", "high", "supply_loss")
        }
        frame = forecast.frame.rename(columns=names).rename(index=lambda time: time.isoformat())
        frame.to_csv(sys.stdout, index_label="start", float_format="%.7g", lineterminator="\n")
    return 0


def _with_plan(
    forecast_for: Callable[..., Forecast], usual: Forecast, site: Site, arguments: argparse.Namespace
) -> Forecast:
    from ...models.forecasting.load_series import MAX_HORIZON

    if "supply_c" not in usual.frame:
        raise InputError(
            f"The forecaster of {site.name}, {usual.kind}, does not use the supply temperature. That takes "
            "`supply_temperature` in the site's settings, a model that uses weather, and a `meterproof run`."
        )
    plan = _read_plan(site, arguments) if arguments.plan else None
    if plan is not None:
        steps = forecast_for(usual.horizon, supply_plan=plan)
        unplanned = sum(each.count for each in steps.notices if each.code == "forecast_supply_on_curve")
        if unplanned == len(steps.frame):
            raise InputError(
                f"{arguments.plan} runs from {plan.index[0]:%Y-%m-%d %H:%M} to "
                f"{plan.index[-1]:%Y-%m-%d %H:%M}, and plans nothing in the {usual.horizon} hours from "
                f"{usual.origin:%Y-%m-%d %H:%M}."
            )
    if arguments.curve_shift is not None:
        if not math.isfinite(arguments.curve_shift):
            raise InputError(f"--curve-shift is a number of kelvin, not {arguments.curve_shift}.")
        # A day longer, as one step alone has no spacing to be read by.
        longer = forecast_for(min(usual.horizon + 24, MAX_HORIZON), supply_plan=plan)
        plan = longer.frame["supply_c"] + arguments.curve_shift
    return forecast_for(usual.horizon, supply_plan=plan)


def _read_plan(site: Site, arguments: argparse.Namespace) -> pd.Series:
    in_zone = argparse.Namespace(**vars(arguments), timezone=site.timezone)
    readings = read_with_flags(arguments.plan, in_zone, "table", "plan-")
    print_notices(readings.notices)
    frame = readings.frame
    if "supply_c" not in frame or frame["supply_c"].count() < 2:
        raise InputError(
            f"{arguments.plan} needs two or more values of supply_c. If they are under another heading, "
            "name it: --plan-columns supply_c=HEADING."
        )
    return frame["supply_c"].set_axis(frame.index.left).dropna()


def _report_effect(
    planned: Forecast, usual: Forecast, unit: str, network: NetworkModel | None, size: float = 1.0
) -> dict[str, float]:
    """Says what the plan changes, and how much of that lasts. Heat drawn from the water is no saving."""
    columns = ["forecast", "supply_loss", "supply_c"]
    change = planned.frame[columns] - usual.frame[columns]
    total, loss = float(change["forecast"].sum()), float(change["supply_loss"].sum())
    effect = {"total": total, "loss": loss, "stored": total - loss}
    source = _source_of_loss(network, effect, size)
    whole = _in_unit(usual.frame["forecast"].sum(), size, sign="")
    # The water ends up warmer or cooler, so stored heat has the sign of the supply's last change.
    if effect["stored"] * change["supply_c"].iloc[-1] > 0:
        rest = "passes, as heat stored in the water does, and reverses when the supply returns to its curve"
    else:
        rest = "cannot be heat stored in the water. It is how load went with the supply in the past"
    print(
        f"This plan changes use by {_in_unit(total, size)} {unit}, from {whole}. "
        f"Network loss is {_in_unit(loss, size)} of that ({source})."
        + (
            f" The other {_in_unit(total - loss, size)} {rest}. Count only the loss."
            if round(total - loss)
            else ""
        ),
        file=sys.stderr,
    )
    return effect


def _in_unit(amount: float, size: float, sign: str = "+") -> str:
    """In a unit of `size` stored units, and down to about one of those."""
    return f"{amount / size:{sign},.{max(round(math.log10(size)), 0)}f}"


def _source_of_loss(network: NetworkModel | None, effect: dict[str, float], size: float = 1.0) -> str:
    """Adds a calculated loss's range to `effect`."""
    from ..site.forecasting import supply_loss_range

    if network is None:
        return "estimated from the load, so likely overstated"
    if network.insulation_measured:
        return "from the network's measured loss"
    source = "calculated from the pipes' build, not measured"
    if multiples := supply_loss_range(network):
        effect["loss_low"], effect["loss_high"] = sorted(each * effect["loss"] for each in multiples)
        source += f": {_in_unit(effect['loss_low'], size)} to {_in_unit(effect['loss_high'], size)}"
    return source
