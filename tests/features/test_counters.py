import pandas as pd
import pytest

from meterproof.features.counters import usage_from_counter


def count(reads, **options):
    times = pd.date_range("2024-01-01", periods=len(reads), tz="UTC")
    usage, notices = usage_from_counter(pd.Series(reads, times, dtype=float), **options)
    return [None if value != value else value for value in usage], [notice.code for notice in notices]


@pytest.mark.parametrize(
    ("reads", "usage", "codes"),
    [
        ([0.1, 0.3, None, 0.6], [0.2, 0.3], []),
        ([99970, 99990, 12, 30], [20, 22, 18], ["counter_rollover"]),
        ([54970, 54990, 12, 30], [20, None, 18], ["counter_reset"]),
        ([54970, 54990, 31000, 31020], [20, None, 20], ["counter_reset"]),
        ([500, 510, 0, 0, 540, 550], [10, 30, 10], ["counter_false_read"]),
        ([500, 510, 9520, 530, 540], [10, 20, 10], ["counter_false_read"]),
        ([500, 510, 509, 530], [10, 20], ["counter_false_read"]),
        ([500, 510, 520, 80000, 80010, 80020], [10, 10, None, 10, 10], ["counter_jump"]),
        ([0, 10, 20, 30, 0, 10, 20, 30], [10, 10, 10, None, 10, 10, 10], ["counter_reset"]),
    ],
)
def test_reads_become_use(reads, usage, codes):
    assert count(reads) == (usage, codes)


def test_a_rollover_that_is_no_power_of_ten_can_be_set():
    assert count([65500, 65530, 24], rollover=65536) == ([30, 30], ["counter_rollover"])


def test_the_start_of_a_heating_season_is_no_jump():
    assert count([10, 10.01, 10.02, 10.03, 10.04, 15, 21, 26, 30])[1] == []
