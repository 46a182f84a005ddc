import json

import numpy as np
import pytest

from meterproof.features.errors import InputError, InsufficientDataError
from meterproof.models.savings import Calibration, portfolio_total, recalibrate
from meterproof.models.savings.portfolio import combined_half_width
from meterproof.models.savings.records.baseline import FitStatistics
from meterproof.models.savings.uncertainty.g14 import g14_fraction


def width(result):
    return (result.interval[1] - result.savings) / result.adjusted_baseline.sum()


def test_g14_matches_the_worked_example():
    fit = FitStatistics(365, 1, "in_sample", cvrmse=0.1, nmbe=0, r2=0.9, autocorrelation=0.5, days=365)
    assert g14_fraction(fit, "daily", 0.9, 365, 12) / 0.1 == pytest.approx(0.2099, abs=1e-4)
    assert g14_fraction(fit, "daily", 0.9, 365, 200) == g14_fraction(fit, "daily", 0.9, 365, 60)


def test_the_interval_widens_with_distance_wander_confidence_and_meter_error(office):
    usual = width(office.measure())
    assert 0.03 < usual < 0.08
    assert width(office.measure(reporting=("2023-01-01", "2023-12-31"))) > 1.3 * usual
    wander = 1 + 0.1 * np.random.default_rng(0).normal(size=12)[office.usage.index.month - 1]
    assert width(office.measure(frozen=office.fit(office.usage * wander))) > 2 * usual
    assert width(office.measure(frozen=office.fit(confidence=0.95))) > 1.2 * usual
    assert width(office.measure(meter_accuracy=0.03)) == pytest.approx(np.hypot(usual, 0.0403), rel=1e-3)


def test_the_smallest_provable_saving_is_where_the_verdict_turns(office):
    smallest = office.frozen.smallest_provable_saving()
    assert smallest["fraction"] == pytest.approx(width(office.measure()), rel=0.02)
    exact = office.frozen.predict(office.weather)
    verdicts = [office.measure(exact * (1 - share * smallest["fraction"])).verdict for share in (0.9, 1.1)]
    assert verdicts == ["not_distinguishable", "verified"]


def test_shared_error_does_not_average_out():
    assert combined_half_width([3, 4], 0) == 5
    assert combined_half_width([3, 4], 1) == 7
    assert combined_half_width([1] * 10_000, 0.04) / 10_000 == pytest.approx(0.2, abs=0.001)


def test_a_portfolio_sums_the_sites_that_have_a_verdict(office):
    site, early = office.measure(tariff=0.2), office.measure(office.usage[:"2022-01-10"])
    total = portfolio_total([site, json.loads(json.dumps(site.to_dict())), early.summary])
    half, own = total["interval"][1] - total["savings"], site.interval[1] - site.savings
    assert (total["sites"], total["left_out"], total["verdict"]) == (2, 1, "verified")
    assert total["money"]["savings"] == pytest.approx(0.4 * site.savings)
    assert 2**0.5 * own < half < 2 * own
    assert portfolio_total([])["verdict"] == "data_insufficient"
    with pytest.raises(InputError, match="cannot be added"):
        portfolio_total([site, site.summary | {"confidence": 0.8}])


def test_a_comparison_group_removes_common_drift_despite_an_odd_meter(office, codes):
    group = [office.measure(office.untouched * factor) for factor in (0.89, 0.9, 0.9, 0.91, 0.9, 0.3)]
    assert office.measure(office.untouched * 0.9).verdict == "verified"
    result = office.measure(office.untouched * 0.9, comparison_group=group)
    assert (result.savings_fraction, result.verdict) == (pytest.approx(0, abs=0.015), "not_distinguishable")
    assert "comparison_group_too_small" in codes(office.measure(comparison_group=group[:2]))


def test_recalibration_on_wilder_meters_widens_the_interval_to_hold_them(office):
    summary = office.measure(office.untouched).summary
    drifts = np.linspace(-0.3, 0.3, 21)
    meters = {
        f"meter {drift}": summary
        | {
            "commodity": "heat",
            "months": [each | {"savings": drift * each["magnitude"]} for each in summary["months"]],
        }
        for drift in drifts
    }
    calibration = Calibration.from_dict(json.loads(json.dumps(recalibrate(meters).to_dict())))
    result = office.measure(frozen=office.fit(calibration=calibration))
    assert 0.25 < width(result) < 0.4
    assert result.to_dict()["calibration"]["commodities"] == ["heat"]
    with pytest.raises(InsufficientDataError, match="10 untouched meters with daily data, not 3"):
        recalibrate(dict(list(meters.items())[:3]))
