"""The grade of the evidence agrees with the intervals at other confidences."""

import numpy as np
import pytest

from meterproof.features.errors import InputError
from meterproof.models.savings import recalibrate


def test_p90_is_the_lower_end_of_the_eighty_percent_interval(office):
    evidence = office.measure(tariff=0.2).evidence
    low, _ = office.measure(frozen=office.fit(confidence=0.8)).interval
    assert (evidence.p90_savings, evidence.p90_money) == pytest.approx((low, 0.2 * low))


@pytest.mark.parametrize(("edge", "share"), [(1, 0.05), (0, 0.5), (-1, 0.95)])
def test_five_in_a_hundred_untouched_meters_fall_to_the_edge_of_the_interval(office, edge, share):
    result = office.measure()
    use = result.adjusted_baseline
    scaled = use * (1 - edge * (result.interval[1] - result.savings) / use.sum())
    assert office.measure(scaled).evidence.untouched_share == pytest.approx(share, abs=1e-3)


def test_a_large_carried_level_is_shown_beside_the_saving(office):
    rising = office.usage * np.interp(np.arange(len(office.usage)), [0, 364], [1, 1.25])
    result = office.measure(rising, frozen=office.fit(rising, model="auto"))
    level = result.breakdown.carried_level
    assert level > 0.1 * result.savings
    assert result.evidence.savings_without_level == pytest.approx(result.savings - level)
    assert office.measure().evidence.savings_without_level is None


def test_a_summary_whose_months_are_null_is_refused(office):
    with pytest.raises(InputError, match="lacks months"):
        recalibrate({"a": office.measure().summary | {"months": None}})
