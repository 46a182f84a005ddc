import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.models.savings import Adjustment


def test_estimated_bills_are_merged_so_that_the_estimate_does_not_matter(office, codes):
    bills = office.bills()
    flags = pd.Series(np.isin(np.arange(24), (3, 15)), bills.index)
    guessed = bills + 4000 * (flags.astype(int) - flags.shift(fill_value=False))
    results = [
        office.measure(each, frozen=office.fit(each, resolution="billing", estimated=flags), estimated=flags)
        for each in (bills, guessed)
    ]
    assert results[1].savings == pytest.approx(results[0].savings)
    assert len(results[1].measured) == 11
    assert codes(results[1])["estimated_bill_merged"].count == 1


def test_a_baseline_of_nothing_but_estimates_gives_no_verdict(office):
    bills = office.bills()
    frozen = office.fit(bills, resolution="billing", estimated=pd.Series(True, bills.index))
    assert office.measure(bills, frozen=frozen).to_dict()["insufficient_because"] == ["baseline_estimated"]


def test_read_dates_off_the_periods_keep_twelve_bills_and_see_no_later_use(office, codes):
    bills = office.bills(first="2021-01-06")
    frozen = office.fit(bills, resolution="billing", baseline=("2021-02-01", "2022-01-31"))
    assert len(frozen.history) == 12
    assert f"{frozen.history['end'].max():%Y-%m-%d}" == "2022-01-06"
    result = office.measure(bills, frozen=frozen, reporting=("2022-02-01", "2022-12-31"))
    assert result.to_dict()["days"] == pytest.approx(334)
    assert result.measured.iloc[0] == pytest.approx(bills.iloc[12] * 7 / 33)
    assert codes(result)["bill_prorated"].count == 2
    extra = [Adjustment("Annex", "2022-02-01", per_day=10)]
    adjusted = office.measure(bills, frozen=frozen, reporting=("2022-02-01", "2022-12-31"), adjustments=extra)
    assert adjusted.savings - result.savings == pytest.approx(3340)


def test_a_missing_bill_is_missing_on_both_sides(office):
    bills = office.bills()
    frozen = office.fit(bills, resolution="billing")
    whole, gapped = (office.measure(each, frozen=frozen) for each in (bills, bills.drop(bills.index[14])))
    pd.testing.assert_series_equal(gapped.adjusted_baseline, whole.adjusted_baseline.drop(bills.index[14]))
    assert gapped.to_dict()["days_by_status"] == {"measured": 338, "filled": 0, "missing": 27, "excluded": 0}


def test_a_missing_last_bill_does_not_keep_a_finished_period_provisional(office):
    bills = office.bills()
    frozen, period = office.fit(bills, resolution="billing"), ("2022-01-01", "2022-06-30")
    assert not office.measure(bills.drop(bills.index[17]), frozen=frozen, reporting=period).provisional
    assert office.measure(bills.iloc[:17], frozen=frozen, reporting=period).provisional


def test_bills_labelled_by_their_starts_are_the_same_bills(office):
    bills = office.bills()
    by_start = office.fit(bills.set_axis(bills.index.left), resolution="billing")
    assert by_start.record["series"] == office.fit(bills, resolution="billing").record["series"]


def test_days_can_be_settled_as_months(office):
    result = office.measure(frozen=office.fit(resolution="billing"))
    np.testing.assert_allclose(result.measured, office.usage["2022"].resample("MS").sum())


def test_overlapping_bills_are_refused(office):
    bills = office.bills()
    spans = pd.IntervalIndex.from_arrays(bills.index.left, bills.index.right + pd.Timedelta(days=1))
    with pytest.raises(InputError, match="overlap at 2021-02-03"):
        office.fit(bills.set_axis(spans), resolution="billing")


def test_twelve_bills_cannot_bear_the_larger_models(office):
    contest = office.fit(office.bills(), resolution="billing", compare=("arima", "fnn", "boosting")).contest
    assert {name: entry.refused.code for name, entry in contest.items() if entry.refused} == {
        "arima": "too_few_readings",
        "fnn": "too_few_degrees_of_freedom",
        "boosting": "needs_interval_data",
    }
