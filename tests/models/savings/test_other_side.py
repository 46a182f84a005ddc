"""The office stands in for a plant, whose network loses 100 kWh a day more from 2022 on."""

import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.models.savings import Adjustment


@pytest.fixture(scope="module")
def extra(office):
    days = office.usage.index
    return pd.Series(np.random.default_rng(1).normal(0, 40, len(days)) + 100 * (days.year > 2021), days)


@pytest.fixture(scope="module")
def frozen(office, extra):
    return office.fit(office.usage + extra, other_side=extra)


def test_the_other_sides_change_is_in_the_baseline_and_not_in_the_saving(office, extra, frozen, codes):
    plain, result = office.measure(), office.measure(office.usage + extra, frozen=frozen, other_side=extra)
    assert result.savings == pytest.approx(plain.savings)
    assert result.breakdown.other_side == pytest.approx(extra["2022":"2022"].sum())
    parts = vars(result.breakdown)
    assert sum(parts[name] for name in parts.keys() - {"plain_model", "savings"}) == pytest.approx(
        plain.savings
    )
    assert codes(result)["other_side_applied"].level == "warning"
    assert "other_side" not in plain.to_dict()["series"]


def test_days_are_summed_into_bills(office, extra):
    bills = office.bills()
    sent = bills + [extra[each.left : each.right].iloc[:-1].sum() for each in bills.index]
    plain = office.measure(bills, frozen=office.fit(bills, resolution="billing"))
    frozen = office.fit(sent, resolution="billing", other_side=extra)
    assert office.measure(sent, frozen=frozen, other_side=extra).savings == pytest.approx(plain.savings)


def test_a_day_without_the_other_side_does_not_count(office, extra, frozen, codes):
    result = office.measure(office.usage + extra, frozen=frozen, other_side=extra[:"2022-11-30"])
    assert codes(result)["other_side_missing"].count == 31
    assert result.savings == pytest.approx(office.measure(reporting=("2022-01-01", "2022-11-30")).savings)
    assert not office.fit(office.usage + extra, other_side=extra["2021-04":]).sufficient


def test_a_growth_of_the_site_does_not_scale_the_measured_change(office, extra, frozen):
    grown = [Adjustment("New wing", "2022-01-01", fraction=0.1)]
    result = office.measure(office.usage + extra, frozen=frozen, other_side=extra, adjustments=grown)
    assert result.savings == pytest.approx(office.measure(adjustments=grown).savings)


def test_it_cannot_be_given_or_withheld_after_the_freeze(office, extra, frozen):
    for options in ({"frozen": frozen}, {"other_side": extra}):
        with pytest.raises(InputError, match="to both"):
            office.measure(**options)
