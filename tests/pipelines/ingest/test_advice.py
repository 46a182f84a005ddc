"""A refusal suggests only what gives a series, and a setting that can do nothing is refused."""

import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import advice


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as error:
        read(*arguments, **options)
    return str(error.value)


RIVALS = "date;Hall kWh;Spare kWh;Office MWh\n2024-01-13;5;0;2\n2024-01-14;4;0;1\n"


def test_each_candidate_is_shown_with_what_it_gives(read):
    message = refusal(read, RIVALS)
    assert "to one of 'Hall kWh', 'Office MWh'." in message
    assert "'Office MWh' gives 2 rows of 1 d from 2024-01-13 00:00: 2000, 1000, total 3,000 kWh." in message
    assert "Spare" not in message


def test_a_candidate_that_needs_a_second_setting_says_so(read):
    message = refusal(read, RIVALS.replace(" kWh", "").replace(" MWh", ""))
    assert "'Hall' also needs `unit` (--unit). In kWh it gives 2 rows" in message


def test_nothing_is_suggested_if_nothing_is_plausible(read):
    message = refusal(read, "date;a;b\n2024-01-13;1013;870\n2024-01-14;1009;640\n", role="weather")
    assert ("No choice of `column`" in message, "to one of" in message) == (True, False)


def test_times_of_day_are_never_offered_as_meters(read):
    rows = "".join(f"2024-01-{day} 06:10;{hour:02}:00;{hour % 3}\n" for day in (13, 14) for hour in range(24))
    assert "holds 24 meters" not in refusal(read, f"sent;slot;kWh\n{rows}")


def test_candidates_in_a_large_file_are_listed_as_not_tried(read, monkeypatch):
    monkeypatch.setattr(advice, "_TRIAL_BYTES", len(RIVALS))
    assert "Not tried as `column` (--column): 'Spare kWh', 'Office MWh'." in refusal(read, RIVALS)


@pytest.mark.parametrize(
    ("heading", "role", "options"),
    [
        ("temperature", "weather", {"counter": True}),
        ("temperature", None, {"heating_value": 10}),
        ("temperature", "weather", {"subtract": ["temperature"]}),
        ("kWh", "meter", {"heating_value": 10}),
        ("kWh", "meter", {"counter": False, "rollover": 1000}),
        ("kWh", "meter", {"sheet": "Data"}),
        ("kWh", "meter", {"column": "kWh", "meter": "North"}),
        ("kWh", "table", {"multiplier": 2}),
    ],
)
def test_a_setting_with_no_effect_is_refused(read, heading, role, options):
    message = refusal(read, f"date;{heading}\n2024-01-13;5\n2024-01-14;4\n", role=role, **options)
    assert f"`{list(options)[-1]}`" in message and "has no effect" in message
