import pandas as pd
import pytest
from pydantic import ValidationError

from meterproof.features.errors import InputError
from meterproof.pipelines.network_settings import NetworkSettings

TABLE = """from,to,length_m,diameter_mm,resistance_m_k_w,laying,flow_t_h
1,2,1000,200,1,overhead,
3,2,1000,100,1,,100
2,4,1000,100,1,buried,300
"""


def load(folder, text=TABLE, encoding="utf-8", **settings):
    (folder / "pipes.csv").write_text(text, encoding=encoding)
    return NetworkSettings(pipes="pipes.csv", **settings).load(folder)


def test_the_papers_network(tmp_path):
    network = NetworkSettings(length_m=10_000, diameter_m=0.273).load(tmp_path)
    assert (network.surface_m2, network.volume_m3) == pytest.approx((8576.5, 585.3), abs=0.1)
    assert network.conductance_w_k is None


def test_table_counts_both_pipes(tmp_path):
    network = load(tmp_path, source_node="1", far_node="3")
    assert (network.length_m, network.conductance_w_k) == (6000, 6000)
    assert (network.overhead_share, network.far_end_factor) == pytest.approx((1 / 3, 0.6))
    assert load(tmp_path).far_end_factor is None


def test_excel_agrees_with_csv(tmp_path):
    expected = load(tmp_path, source_node="1", far_node="3")
    pd.read_csv(tmp_path / "pipes.csv").to_excel(tmp_path / "pipes.xlsx", index=False)
    assert NetworkSettings(pipes="pipes.xlsx", source_node="1", far_node="3").load(tmp_path) == expected


def test_russian_table_with_wet_insulation(tmp_path):
    text = (
        "Участок;Длина, м;Диаметр, мм;Изоляция;Изоляция, мм;Прокладка;Состояние\n"
        "ТК-1;120,5;200;Минвата;50;надземная;увлажнённое\n"
    )
    network = load(tmp_path, text, "cp1251", fittings=0)
    assert network.norm_conductance_w_k == pytest.approx(241 / 1.3314, rel=0.001)
    assert network.conductance_w_k == pytest.approx(241 / 0.4096, rel=0.001)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3,2,1000", "3,2,-5", r"pipes.csv, line 3: length_m: must be greater than 0"),
        ("overhead", "floating", "line 2: laying: must be 'buried', 'channel' or 'overhead'"),
        ("length_m", "lenght_m", "Did you mean `length_m`"),
        ("200,1,", "200,,", "line 2: insulation_mm or resistance_m_k_w is needed"),
        ("300\n", "300\n3,4,10,100,1,buried,\n", "loop: 3–2, 2–4, 3–4"),
    ],
)
def test_fault_in_a_table_is_placed(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, TABLE.replace(old, new))


@pytest.mark.parametrize("settings", [{}, {"length_m": 100}, {"length_m": 100, "pipes": "a.csv"}])
def test_exactly_one_description(settings):
    with pytest.raises(ValidationError, match="length_m"):
        NetworkSettings(**settings)


@pytest.mark.parametrize("name", ["Средняя школа", "Total Fitness", "Max Planck"])
def test_a_last_pipe_is_not_taken_for_a_row_of_totals(tmp_path, name):
    text = TABLE.replace("2,4,", f"2,{name},")
    assert load(tmp_path, text).length_m == 6000
    assert load(tmp_path, text + "Итого по сети,,3000,,,,400\n").length_m == 6000
