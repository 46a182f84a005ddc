"""The interval's width and the carried level, by commodity."""

import json
from dataclasses import replace

import numpy as np
import pytest

from meterproof.models.savings import Baseline, Calibration, recalibrate
from meterproof.models.savings.uncertainty.built_in import BUILT_IN, SUPERSEDED


def width(result):
    return (result.interval[1] - result.savings) / result.adjusted_baseline.sum()


@pytest.fixture(scope="module")
def untouched(office):
    """So many meters of a commodity, whose false savings run evenly up to `drift`."""
    summary = office.measure(office.untouched).summary

    def meters(commodity, count, drift):
        return {
            f"{commodity} {share}": summary
            | {
                "commodity": commodity,
                "months": [each | {"savings": share * each["magnitude"]} for each in summary["months"]],
            }
            for share in np.linspace(drift / count, drift, count)
        }

    return meters


def test_a_baseline_freezes_its_commoditys_width_and_names_the_meters_behind_it(office, codes):
    gas, steam, oil = (office.measure(frozen=office.fit(commodity=each)) for each in ("gas", "Steam", "oil"))
    scale = BUILT_IN.curves["daily"].scale_of
    assert width(gas) / width(oil) == pytest.approx(scale("gas"))
    assert width(steam) / width(oil) == pytest.approx(scale("steam"))
    assert width(office.measure()) < width(gas) < width(steam)
    assert ["commodity_not_calibrated" in codes(each) for each in (steam, oil)] == [False, True]
    behind = steam.to_dict()["calibration"]["by_commodity"]
    assert (behind["steam"]["pooled"], behind["water"]["pooled"], "oil" in behind) == (False, True, False)
    assert "scales" not in json.dumps(office.frozen.to_dict()["calibration"])


def test_own_meters_give_each_commodity_a_width_and_a_few_are_pooled(untouched):
    meters = untouched("gas", 20, 0.1) | untouched("steam", 20, 0.3) | untouched("heat", 2, 0.01)
    own = recalibrate(meters, prior=SUPERSEDED)
    assert Calibration.from_dict(json.loads(json.dumps(own.to_dict()))) == own
    scale = own.curves["daily"].scale_of
    assert scale("steam") / scale("gas") == pytest.approx(3, rel=0.1)
    # Alone, the two heat meters would get a tenth of the width of gas.
    assert scale("gas") / 2 < scale("heat") < scale("oil") < scale("steam")
    assert own.source["by_commodity"]["heat"] == {"meters": 2, "cases": 2, "pooled": True}
    assert own.source["by_commodity"]["gas"] == {"meters": 20, "cases": 20, "pooled": False}


def test_own_meters_of_one_commodity_set_its_width_and_keep_what_is_known_of_the_others(office, untouched):
    meters = untouched("steam", 12, 0.3)
    own, plain = recalibrate(meters), recalibrate(meters, prior=SUPERSEDED)
    assert not own.source["by_commodity"]["steam"]["pooled"]
    assert own.curves["daily"].scales == BUILT_IN.curves["daily"].scales
    assert own.curves["billing"] == BUILT_IN.curves["billing"]
    widths = [
        width(office.measure(frozen=office.fit(commodity="steam", calibration=each))) for each in (own, plain)
    ]
    assert widths == pytest.approx([0.3, 0.3], rel=0.15)


@pytest.mark.parametrize(
    ("commodity", "calibration", "advised"),
    [
        ("steam", SUPERSEDED, True),
        ("cooling", SUPERSEDED, True),
        ("electricity", SUPERSEDED, False),
        ("steam", BUILT_IN, False),
        ("steam", replace(SUPERSEDED, source=SUPERSEDED.source | {"name": "own"}), False),
    ],
)
def test_a_baseline_frozen_too_narrow_keeps_its_interval_and_advises_a_new_one(
    office, codes, commodity, calibration, advised
):
    stored = office.frozen.to_dict() | {"calibration": calibration.for_commodity(commodity).to_dict()}
    stored["plan"]["commodity"] = commodity
    result = office.measure(frozen=Baseline.from_dict(stored))
    advice = codes(result).get("baseline_outdated")
    assert (advice and advice.values) == ({"correction": "commodity_interval"} if advised else None)
    if advised:
        stored["plan"]["commodity"] = "electricity"
        assert result.interval == office.measure(frozen=Baseline.from_dict(stored)).interval


def test_heat_carries_no_level_and_widens_by_it_instead(office, codes):
    grown = office.untouched * np.where(office.untouched.index >= "2021-08-01", 1.25, 1)
    frozen = office.fit(grown, model="auto", commodity="heat")
    result = office.measure(grown, frozen=frozen)
    assert (result.breakdown.carried_level, result.verdict) == (0, "not_distinguishable")
    assert frozen.frozen.ignored_level == codes(result)["level_not_carried"].values["level"] > 0.05
