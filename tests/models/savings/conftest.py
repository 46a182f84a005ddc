"""A simulated office with a known saving, and its baselines, fitted once."""

import numpy as np
import pandas as pd
import pytest

from meterproof.models.savings import fit_baseline, measure_savings


class Office:
    """Uses 20% less from 2022 on."""

    baseline, reporting = ("2021-01-01", "2021-12-31"), ("2022-01-01", "2022-12-31")

    def __init__(self):
        random = np.random.default_rng(0)
        days = pd.date_range("2021-01-01", "2023-12-31", tz="Europe/Berlin")
        outdoor = 9 - 10 * np.cos(2 * np.pi * (days.day_of_year - 15) / 365) + random.normal(0, 3, len(days))
        self.weather = pd.DataFrame({"temperature": outdoor}, days)
        plain = 500 + 25 * np.maximum(15 - outdoor, 0) - 150 * (days.day_of_week >= 5)
        self.untouched = pd.Series(plain + random.normal(0, 15, len(days)), days)
        self.usage = self.untouched * np.where(days.year > 2021, 0.8, 1)
        self.frozen = self.fit()

    def hours(self):
        hours = pd.date_range("2021-01-01", "2022-12-31 23:00", freq="h", tz="Europe/Berlin")
        return (
            self.usage.reindex(hours, method="ffill") / 24 * (1 - 0.5 * np.cos(2 * np.pi * hours.hour / 24))
        )

    def bills(self, first="2021-01-01"):
        """Read at uneven dates, with every twelfth reading on the first of January."""
        reads = pd.date_range(first, periods=25, freq=pd.DateOffset(months=1))
        reads = (reads + pd.to_timedelta(np.arange(25) % 3 * 2, unit="D")).tz_localize("Europe/Berlin")
        spans = pd.IntervalIndex.from_breaks(reads, closed="left")
        return pd.Series([self.usage[each.left : each.right].iloc[:-1].sum() for each in spans], spans)

    def fit(self, usage=None, weather=None, **options):
        defaults = {"baseline": self.baseline, "resolution": "daily", "commodity": "electricity"}
        return fit_baseline(*self._data(usage, weather), **defaults | {"model": "change_point"} | options)

    def measure(self, usage=None, weather=None, frozen=None, **options):
        options = {"reporting": self.reporting} | options
        return measure_savings(frozen or self.frozen, *self._data(usage, weather), **options)

    def _data(self, usage, weather):
        return self.usage if usage is None else usage, self.weather if weather is None else weather


@pytest.fixture(scope="session")
def office():
    return Office()


@pytest.fixture
def codes():
    """The notices of a result or a baseline, by code."""
    return lambda result: {notice.code: notice for notice in result.warnings}
