import numpy as np
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from meterproof.features.lags import after_last_reading, at, fading_mean, filled_from_past, latest_match


def test_the_latest_match_lies_before_the_origin():
    assert latest_match(np.array(100), np.array([100, 123, 124, 200]), 24).tolist() == [76, 99, 76, 80]


def test_positions_before_the_start_do_not_wrap_round():
    assert_array_equal(at(np.array([1.0, 2.0]), np.array([-1, 1])), [nan, 2])


def test_origins_move_back_to_the_last_reading():
    assert after_last_reading(np.array([nan, 5, nan, nan, 7]), np.arange(6)).tolist() == [0, 0, 2, 2, 2, 5]


def test_gaps_take_last_week_then_the_last_reading_and_never_the_future():
    days = np.array([nan, 1, 2, nan, 4, 5, 6, 7, nan, 9])
    assert_array_equal(filled_from_past(days, 1), [nan, 1, 2, 2, 4, 5, 6, 7, 1, 9])


def test_a_fading_mean_skips_gaps_and_forgets_beyond_its_window():
    assert_allclose(fading_mean(np.array([3, 6, nan, nan, 1]), 1, 2), [3, 5, 6, nan, 1])
