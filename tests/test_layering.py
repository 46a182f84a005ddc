import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OUTSIDE_WORLD = {
    "prefect",
    "mlflow",
    "httpx",
    "requests",
    "socket",
    "urllib",
    "pathlib",
    "pydantic",
    "matplotlib",
}


def imports_of(folder):
    for path in (ROOT / folder).rglob("*.py"):
        package = ".".join(("meterproof", *path.relative_to(ROOT).parts[:-1]))
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "allowed"), [("features", {"features"}), ("models", {"models", "features"})]
)
def test_imports_run_one_way_and_stay_off_the_outside_world(folder, allowed):
    names = [name.split(".") for name in imports_of(folder)]
    assert {name[1] for name in names if name[0] == "meterproof"} == allowed
    assert not {name[0] for name in names} & OUTSIDE_WORLD


def test_help_imports_no_heavy_library():
    program = """
import contextlib, sys
from meterproof.pipelines.cli import COMMANDS, main
for words in [[], *([name] for name in COMMANDS)]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
heavy = {"pandas", "torch", "prefect", "mlflow", "sklearn", "matplotlib"}
print(*sorted(heavy & set(sys.modules)), file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.count("usage: meterproof") == 13
    assert done.stderr.strip() == ""
