"""Which design could prove a saving that a comparison with the baseline could not."""

from __future__ import annotations

from ...models.network import NetworkResult
from ...models.savings.metering.period_rows import default_resolution
from ...models.savings.planning.before_after import sites_needed
from ...models.savings.planning.switched import switched_weeks_needed
from ...models.savings.records.verification import Verification
from ..records.report import StrongerDesigns
from .data import SiteData
from .frozen import FrozenBaseline


def stronger_designs(
    result: Verification, network: NetworkResult | None, frozen: FrozenBaseline, data: SiteData
) -> StrongerDesigns | None:
    """None unless use fell, and by too little to prove. The true saving is taken to be the estimate."""
    fraction, evidence = result.savings_fraction, result.evidence
    if result.verdict != "not_distinguishable" or fraction is None or fraction <= 0 or evidence is None:
        return None
    assert data.weather is not None
    sites = sites_needed(
        fraction,
        (result.calibrated_interval[1] - result.savings) / result.magnitude,
        (result.savings - evidence.p90_savings) / result.magnitude,
        frozen.model.frozen.calibration.correlation,
    )
    plan = frozen.model.plan
    is_billed = default_resolution(data.usage, plan.period) == "billing"
    repair = network.repair if network and network.model.insulation_measured else None
    weeks = (
        None if is_billed else switched_weeks_needed(data.usage, data.weather, plan, fraction, data.estimated)
    )
    return StrongerDesigns(
        switched_weeks=weeks,
        needs_daily_readings=is_billed,
        sites=sites if sites != 1 else None,
        losses=repair is not None and repair["total"]["verdict"] == "saving",
    )
