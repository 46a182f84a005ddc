from types import SimpleNamespace

import pytest

from meterproof.pipelines.reports.scales import shown_unit, use_scale
from meterproof.pipelines.reports.wording import Language


def plain(text):
    return text.replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("language", "unit", "size", "within", "text"),
    [
        ("en", "kWh", 1, 108_566, "410,000 ± 110,000 kWh"),
        ("en", "kWh", 1, 1_251_000, "410,000 ± 1,300,000 kWh"),
        ("en", "kWh", 1, 8_566, "408,100 ± 8,600 kWh"),
        ("ru", "Gcal", 1163, 8_566, "350,9 ± 7,4 Гкал"),
        ("ru", "m3", 1, 85, "408 142 ± 85 м³"),
    ],
)
def test_a_figure_has_the_digits_that_its_uncertainty_supports(language, unit, size, within, text):
    scale = use_scale(Language(language), unit, size)
    assert plain(scale.give_or_take(408_141.6, (408_141.6 - within, 408_141.6 + within))) == text


def test_rounding_does_not_hide_the_side_of_zero_that_decides_the_verdict():
    scale = use_scale(Language("en"), "kWh", 1)
    assert plain(scale.between((312, 250_000))) == "300 to 250,000 kWh"
    assert plain(scale.between((-312, 250_000))) == "−300 to 250,000 kWh"
    assert plain(scale.amount(-312, 125_000)) == "0 kWh"


def test_an_exact_figure_keeps_every_kilowatt_hour():
    assert plain(use_scale(Language("en"), "MWh", 1000).exact(5_103_905.2)) == "5,103.905 MWh"


@pytest.mark.parametrize(
    ("chosen", "use", "unit"), [(False, 2e4, "kWh"), (False, 3e4, "MWh"), (True, 3e4, "kWh")]
)
def test_large_sites_step_up_unless_a_unit_was_chosen(chosen, use, unit):
    site = SimpleNamespace(report_unit="kWh", report_unit_size=1, report_unit_chosen=chosen)
    assert shown_unit(site, use)[0] == unit


def test_rates_have_their_own_units():
    units = [use_scale(Language("ru"), name, 1, "hour").unit for name in ("MWh", "Gcal")]
    assert units == ["МВт", "Гкал/ч"]
