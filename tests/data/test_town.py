import json
from pathlib import Path

import pandas as pd
import pytest

from meterproof.data.generate import generate

TOWN = Path(__file__).parents[2] / "data" / "town"


def test_the_town_is_what_its_generator_makes(tmp_path):
    generate(tmp_path)
    assert {path.name for path in TOWN.iterdir()} == {path.name for path in tmp_path.iterdir()} | {
        "meterproof.toml"
    }
    for path in tmp_path.glob("*.csv*"):
        pd.testing.assert_frame_equal(pd.read_csv(path), pd.read_csv(TOWN / path.name), rtol=1e-3, atol=0.11)
    made, kept = (json.loads((folder / "truth.json").read_text())["sites"] for folder in (tmp_path, TOWN))
    for name, truth in kept.items():
        assert made[name]["savings_kwh"] == pytest.approx(truth["savings_kwh"], abs=2)


def test_the_town_is_small():
    assert sum(path.stat().st_size for path in TOWN.iterdir()) < 2_000_000
