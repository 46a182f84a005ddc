from pathlib import Path

import pytest

from meterproof.pipelines.settings import Site, load_project
from meterproof.pipelines.site.contract_terms import prices_of
from projects import edit, make_project

EXAMPLE = Path(__file__).parents[2] / "configs" / "meterproof.toml"
SITE = 'commodity = "gas"'
PIPE = "readings = 'meter0.csv', length_m = 100, diameter_m = 0.1"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (SITE, 'comodity = "gas"', ['sites["Hall"].comodity', "Did you mean `commodity`?"]),
        (SITE, "", ['sites["Hall"].commodity', "Add it"]),
        (SITE, 'commodity = "wind"', ["commodity", "'electricity'", "not 'wind'"]),
        ("Europe/London", "Europe/Londn", [": timezone", "Did you mean Europe/London?"]),
        ('timezone = "Europe/London"', "", ['sites["Hall"].timezone', "Add it"]),
        ("2022-12-31", "2022-02-30", [": baseline", "2024-01-01..2024-12-31"]),
        ("2023-01-01..", "2022-12-01..", ['sites["Hall"]', "Start it after that day"]),
        ('weather = "weather.csv"', "", ["needs outdoor temperature"]),
        (SITE, f'{SITE}\ncountry = "XX"', ["country", "ISO 3166"]),
        (SITE, f"{SITE}\nconfidence = 90", ["confidence", "0.99"]),
        (SITE, f'{SITE}\nmodel = "magic"', ["model", "change_point"]),
        (SITE, f'{SITE}\ntariff = {{currency = "EUR", price = 1, per = "m3"}}', ["tariff.per", "energy"]),
        (SITE, f'{SITE}\ntariff = {{currency = "EUR", prize = 1, per = "kWh"}}', ["tariff.prize", "`price`"]),
        (SITE, f'{SITE}\nmeasures = [{{name = "A", expected_saving = 5}}]', ['measures["A"]', "150 MWh"]),
        (
            SITE,
            f'{SITE}\nadjustments = [{{reason = "A", start = 2023-02-01}}]',
            ["adjustments[1]", "exactly one"],
        ),
        ('"meter0.csv"', '{file = "meter0.csv", unit = "parsec"}', ["meter.unit", "kWh"]),
        (SITE, f'{SITE}\nmeasures = [{{name = "A", expected_saving = "5 MWh/month"}}]', ["no period"]),
        (SITE, f'{SITE}\ncomparison_meters = ["meter0.csv"]', ["3 meters or more"]),
        (SITE, f'{SITE}\nheating_season = "15-10..15-04"', ["heating_season", "month first"]),
        (SITE, f"{SITE}\nnetwork = {{{PIPE}, measure_side = 'network'}}", ["network", "Add `consumers`"]),
        ("meter0.csv", "nowhere.csv", ["meter.file", "nowhere.csv", "relative to the project file"]),
        ('name = "Test"', 'schedule = {cron = "nightly"}', ["schedule.cron", "0 3 * * *"]),
        ('name = "Test"', 'execution = {dask_scheduler = "tcp://127.0.0.1:1"}', ["MLFLOW_TRACKING_URI"]),
        ('name = "Test"', "name = Test", ["not valid TOML", "line 1"]),
        ("[[sites]]", "[sites]", ["sites", "list"]),
    ],
)
def test_a_fault_gets_one_message_and_nothing_is_written(tmp_path, cli, monkeypatch, old, new, said):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    edit(make_project(tmp_path) / "meterproof.toml", old, new)
    before = sorted(tmp_path.rglob("*"))
    code, out, error = cli("run", tmp_path)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert [words for words in ["meterproof.toml", *said] if words not in error] == []
    assert sorted(tmp_path.rglob("*")) == before


def test_two_sites_cannot_share_a_name(tmp_path, cli):
    code, _, error = cli("run", make_project(tmp_path, ["Hall", "Hall"]))
    assert code == 2
    assert "2 sites are named 'Hall'" in error


def test_a_site_takes_shared_keys_unless_it_sets_its_own(tmp_path):
    edit(make_project(tmp_path, ["A", "B"]) / "meterproof.toml", SITE, f'{SITE}\ntimezone = "Asia/Omsk"')
    project, _ = load_project(tmp_path)
    assert [site.timezone for site in project.sites] == ["Asia/Omsk", "Europe/London"]


def test_the_example_is_valid_with_every_option_switched_on(tmp_path):
    lines = EXAMPLE.read_text().splitlines()
    switched_on = [
        line[2:] if line.startswith("# ") and (" = " in line or line[2] == "[") else line for line in lines
    ]
    (tmp_path / "meterproof.toml").write_text("\n".join(switched_on))
    site = load_project(tmp_path)[0].sites[0]
    assert (site.network.length_m, site.interval, site.forecast.horizon_hours) == (10000, "g14", 168)


def test_a_rebaseline_needs_a_reason_and_a_known_site(tmp_path, cli):
    make_project(tmp_path)
    assert "--reason" in cli("run", tmp_path, "--rebaseline", "Hall")[2]
    assert "Choose one of: Hall" in cli("run", tmp_path, "--rebaseline", "Hal", "--reason", "typo")[2]
    assert not (tmp_path / "store").exists()


@pytest.mark.parametrize(
    ("meter", "per", "kwh"),
    [
        ({"heating_value": "36 MJ/m3"}, "m3", 10),
        ({"profile": {"name": "Ours", "heating_value": 10}}, "ccf", 28.316847),
        ({"heating_value": 10, "minus": {"file": "b.csv", "heating_value": 10}}, "m3", 10),
        ({"heating_value": 10}, "MWh", 1000),
    ],
)
def test_a_price_for_a_volume_of_fuel_goes_by_its_heating_value(meter, per, kwh):
    keys = {"name": "Hall", "timezone": "UTC", "commodity": "gas", "meter": {"file": "a.csv", **meter}}
    site = Site.model_validate(keys | {"tariff": {"currency": "EUR", "price": 0.9, "per": per}})
    stored = Site.model_validate(site.model_dump(mode="json"))
    assert [step.value for step in prices_of(stored)] == [pytest.approx(0.9 / kwh)]


def test_parts_of_a_meter_with_different_heating_values_have_no_price_for_a_volume():
    meter = {"file": "a.csv", "heating_value": 10, "plus": {"file": "b.csv", "heating_value": 11}}
    keys = {"name": "Hall", "timezone": "UTC", "commodity": "gas", "meter": meter}
    with pytest.raises(ValueError, match="unit of energy"):
        Site.model_validate(keys | {"tariff": {"currency": "EUR", "price": 0.9, "per": "m3"}})
