import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from projects import environment

ROOT = Path(__file__).parents[1]
FOLDERS = ("features", "models", "pipelines", "configs", "data")


@pytest.mark.system
def test_the_wheel_holds_every_file_under_one_name(tmp_path):
    source = tmp_path / "source"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    expected = {f"meterproof/{path.relative_to(source)}" for path in source.rglob("*") if path.is_file()}
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True, env=environment())
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
