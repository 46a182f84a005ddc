import json

import numpy as np
import pytest
from scipy.signal import lfilter

from meterproof.features.errors import InsufficientDataError
from meterproof.models.arima_errors import ArimaErrors


def noise(count=5000):
    return np.random.default_rng(0).normal(0, 2, count)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_recovers_a_known_process(missing):
    values = lfilter([1, 0.4], [1, -0.8], noise())
    values[np.random.default_rng(1).random(len(values)) < missing] = np.nan
    model = ArimaErrors.fit(values, seasons=(24,))
    assert model.impulse_response(4) == pytest.approx([1, 1.2, 0.96, 0.768], abs=0.08)
    assert model.sigma == pytest.approx(2, rel=0.1)
    if not missing:
        assert model.order == (1, 0, 1)


def test_finds_a_season_a_random_walk_and_nothing():
    weekly = lfilter([1], [1, 0, 0, 0, 0, 0, 0, -0.6], noise())
    assert ArimaErrors.fit(weekly, seasons=(7,)).ar[7] == pytest.approx(0.6, abs=0.04)
    assert ArimaErrors.fit(noise().cumsum(), differences=1).order == (0, 1, 0)
    assert ArimaErrors.fit(noise()).order == (0, 0, 0)
    assert ArimaErrors.fit(np.zeros(50)).forecast(np.zeros(50), 2).tolist() == [0, 0]


def test_forecasts_across_a_gap_after_a_round_trip():
    model = ArimaErrors.from_dict(json.loads(json.dumps(ArimaErrors({1: 0.5}, {}, 0, 1.0).to_dict())))
    assert model.forecast([0, 8, np.nan], 2).tolist() == [2, 1]
    np.testing.assert_array_equal(model.innovations([8, np.nan, 3]), [8, np.nan, 1])


def test_too_few_readings_are_refused():
    with pytest.raises(InsufficientDataError, match="there are 5"):
        ArimaErrors.fit(noise(5))
