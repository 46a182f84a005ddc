import json
import re
from importlib import resources
from pathlib import Path

import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.features.notices import Notice
from meterproof.pipelines import audits
from meterproof.pipelines.audits import KINDS, expected_saving_kwh, run_audit
from meterproof.pipelines.audits.output import notice_text


@pytest.fixture
def example(tmp_path):
    """Writes a kind's example, with some text replaced."""

    def write(kind, *replacements):
        examples = resources.files("meterproof.configs")
        (tmp_path / "audit-pipes.csv").write_bytes((examples / "audit-pipes.csv").read_bytes())
        text = (examples / f"audit-{kind}.toml").read_text(encoding="utf-8")
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "audit.toml").write_text(text, encoding="utf-8")
        return tmp_path / "audit.toml"

    return write


@pytest.mark.parametrize("kind", KINDS)
def test_example_gives_json_and_a_report(cli, tmp_path, kind):
    code, out, _ = cli("audit", kind, tmp_path / "a.toml", "--example", "--json", "--out", tmp_path / "out")
    assert (code, json.loads(out)["kind"]) == (0, kind)
    assert json.loads(out) == json.loads((tmp_path / "out" / "a.json").read_bytes())
    page = (tmp_path / "out" / "a.html").read_text(encoding="utf-8")
    drawings = re.findall("<svg .*?</svg>", page, re.DOTALL)
    assert len(drawings) >= 2 and all("<path " in drawing for drawing in drawings)
    code, _, error = cli("audit", kind, tmp_path / "a.toml", "--example")
    assert code == 2 and "already exists" in error


@pytest.mark.parametrize("kind", KINDS)
def test_russian_table_has_no_english(cli, example, kind):
    code, out, error = cli("audit", kind, example(kind, ('# language = "ru"', 'language = "ru"')))
    names = {"Regime", "Plant", "Flats", "School", "Clinic", "Depot", "warning"}
    assert code == 0 and set(re.findall("[A-Za-z]{3,}", out + error.split("Add --out")[0])) <= names


def test_the_audits_python_has_no_russian():
    sources = {path.name: path.read_text("utf-8") for path in Path(audits.__file__).parent.glob("*.py")}
    assert {f"{kind}.py" for kind in KINDS} <= sources.keys()
    assert [name for name, text in sources.items() if re.search("[а-яА-ЯёЁ]", text)] == []


def test_sentences_have_plain_signs(example):
    russian = ('# language = "ru"', 'language = "ru"')
    assert "+35% (0,20 м²); -5% (0,30 м²)" in run_audit(example("exchanger", russian)).findings[0]
    assert run_audit(example("riser")).findings[1].startswith("The flow accounts for +0.0%;")


def test_a_table_for_the_terminal(cli, example):
    assert cli("audit", "losses", example("losses"))[1].splitlines()[-5:] == [
        "Predicted saving",
        "            MWh a year",
        "----------------------",
        "Insulation         144",
        "Leaks            1,577",
    ]


def test_losses_as_published(example):
    result = run_audit(example("losses", ('# method = "published"', 'method = "published"'))).to_dict()
    assert [regime["total_mw"] for regime in result["regimes"]] == pytest.approx([0.807, 0.687], abs=0.001)
    assert [regime["over_norm"] for regime in result["regimes"]] == pytest.approx([0.843, 0.868], abs=0.001)
    assert result["change"]["factors"]["leak_t_h"]["shapley_mw"] == pytest.approx(0.1704, abs=0.0001)


@pytest.mark.parametrize(("mw", "verdict"), [(0.55, "too_low"), (0.8, "believable"), (1.2, "too_high")])
def test_reported_loss(example, mw, verdict):
    result = run_audit(example("losses", ("reported_mw = 0.55", f"reported_mw = {mw}"))).to_dict()
    assert result["regimes"][0]["reported"]["verdict"] == verdict


def test_regime_from_thermometers_in_variant_one(example):
    read = (
        ("mean_supply_c = 110", "supply_c = 112"),
        ("mean_return_c = 55", "return_c = 54\nfar_return_c = 56"),
    )
    result = run_audit(example("losses", *read, ("cooling_k = 4", "far_supply_c = 108"))).to_dict()
    first, change = result["regimes"][0], result["change"]
    assert (first["variant"], first["total_mw"]) == (1, pytest.approx(0.785, abs=0.001))
    assert sum(f["shapley_mw"] for f in change["factors"].values()) == pytest.approx(change["change_mw"])


def test_regimes_from_periods_of_a_file(tmp_path):
    hours = pd.date_range("2024-01-01", "2024-01-20 23:00", freq="h", name="time")
    rows = pd.DataFrame(
        {"supply_c": 112, "return_c": 54, "far_supply_c": 108, "flow_t_h": 50, "makeup_t_h": 5}, hours
    )
    rows.loc["2024-01-11":, "makeup_t_h"] = 7
    rows.to_csv(tmp_path / "plant.csv")
    (tmp_path / "a.toml").write_text(
        'kind = "losses"\nnetwork = {length_m = 10000, diameter_m = 0.273, ground_c = 5}\n'
        'series = {readings = "plant.csv", timezone = "Europe/Minsk"}\n'
        "regimes = [{period = [2024-01-01, 2024-01-10]}, {period = [2024-01-11, 2024-01-20]}]"
    )
    result = run_audit(tmp_path / "a.toml").to_dict()
    assert result["regimes"][0]["total_mw"] == pytest.approx(0.785, abs=0.001)
    assert result["change"]["factors"]["leak_t_h"]["shapley_mw"] == pytest.approx(0.177, abs=0.001)


def test_efficiency_follows_the_papers_season(example):
    result = run_audit(example("efficiency", ("flow_t_h = 140", ""))).to_dict()
    curve = [band["efficiency"] for band in result["season"][::2]]
    assert curve == pytest.approx([0.94, 0.9308, 0.9154, 0.8845, 0.7917], rel=0.001)
    assert result["supply"] == "under_supplied"
    small = example("efficiency", ("# consumer_loss_kw_k = 200", "consumer_loss_kw_k = 70"))
    assert run_audit(small).to_dict()["supply"] == "over_supplied"


@pytest.mark.parametrize(("kind", "mwh"), [("losses", 1721), ("riser", 14.05), ("pipes", 651)])
def test_expected_saving(example, kind, mwh):
    assert expected_saving_kwh(example(kind)) == pytest.approx(1000 * mwh, rel=0.002)


def test_reinsulating_to_half_the_conductance_halves_the_loss(example):
    audit = run_audit(example("efficiency", ("# resistance_m_k_w = 0.75", "resistance_m_k_w = 0.9")))
    assert audit.expected_saving_kwh == pytest.approx(audit.results["year"]["loss_kwh"] / 2, rel=0.005)


@pytest.mark.parametrize("kind", ["exchanger", "storage"])
def test_kinds_that_save_no_fuel_predict_none(example, kind):
    with pytest.raises(InputError, match="predicts no saving"):
        expected_saving_kwh(example(kind))


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("losses", "leak_t_h = 5", "leak_t_h = 60", 'regimes["Regime 1"]: leak_t_h (60) cannot exceed'),
        ("losses", "mean_return_c = 55", "mean_return_c = 120", "mean_return_c (120) must be below"),
        ("losses", "length_m = 10000", "length_m = -1", "network.length_m: must be greater than 0"),
        ("losses", "cooling_k = 4", "coling_k = 4", "Did you mean `cooling_k`"),
        ("losses", "cooling_k = 4", "", "add cooling_k"),
        ("losses", "ground_c = 5", "", "ground_c is needed"),
        ("losses", 'kind = "losses"', 'kind = "riser"', "of kind riser, not losses"),
        ("efficiency", "flow_t_h = 140", "flow_t_h = 1", "loses all its heat"),
        ("efficiency", "hours = [15, ", "hours = [", "one figure for each"),
        ("riser", "return_c = 70", "return_c = 99", "design: return_c (99) must be below supply_c"),
        ("exchanger", "area_m2 = 0.3", "area_m2 = 3", "plates[2]: area_m2"),
        ("storage", "start_c = 40", "start_c = 99", "start_c (99)"),
        ("storage", '# language = "ru"', 'language = "zz"', "language: must be 'en' or "),
        ("pipes", '"Plant"', '"Boiler"', "source 'Boiler'"),
        ("pipes", 'pipes = "audit-pipes.csv"', 'pipes = "none.csv"', "none.csv"),
    ],
)
def test_bad_input_names_the_file_and_the_quantity(cli, example, kind, old, new, message):
    code, out, error = cli("audit", kind, example(kind, (old, new)))
    assert (code, out) == (2, "")
    assert message in error and "audit.toml" in error


def test_users_text_stays_text(cli, example, tmp_path):
    path = example(
        "losses", ('# title = "Boiler house 3"', 'title = "<script>"'), ('"Regime 1"', '"$x^$ <b>{0}"')
    )
    assert cli("audit", "losses", path, "--out", tmp_path)[0] == 0
    page = (tmp_path / "audit.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "$x^$ &lt;b&gt;{0}" in page


def test_a_notice_from_reading_a_file_is_said_in_russian():
    notice = Notice("counter_reset", "The counter was reset.")
    assert notice_text(notice, "ru").startswith("Счётчик обнулён")
    assert notice_text(notice, "en") == "The counter was reset."
