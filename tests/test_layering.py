import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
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


SOURCE = ("features", "models", "pipelines")
# A part of `pipelines` imports only those before it.
PIPELINE_LAYERS = [
    *(
        "environment",
        "files",
        "languages",
        "text_table",
        "toml_files",
        "ingest",
        "pipe_table",
        "network_settings",
        "records",
        "store",
    ),
    *(
        "reports",
        "schedule_files",
        "audits",
        "settings",
        "drafts",
        "site",
        "statements",
        "tracking",
        "troubles",
        "servers",
        "flows",
        "workbench",
        "cli",
    ),
]


def module_of(path):
    return ".".join(("meterproof", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__")


def imports_in(path):
    """Those inside functions, and those for type checking, count too."""
    package = ".".join(("meterproof", *path.relative_to(ROOT).parts[:-1]))
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def imports_of(folder):
    return [name for path in (ROOT / folder).rglob("*.py") for name in imports_in(path)]


@pytest.mark.parametrize(
    ("folder", "allowed"), [("features", {"features"}), ("models", {"models", "features"})]
)
def test_imports_run_one_way_and_stay_off_the_outside_world(folder, allowed):
    names = [name.split(".") for name in imports_of(folder)]
    assert {name[1] for name in names if name[0] == "meterproof"} == allowed
    assert not {name[0] for name in names} & OUTSIDE_WORLD


def test_imports_run_one_way_between_the_parts_of_pipelines():
    upward = []
    for path in (ROOT / "pipelines").rglob("*.py"):
        for name in imports_in(path):
            if name.startswith("meterproof.pipelines."):
                own, other = (PIPELINE_LAYERS.index(each.split(".")[2]) for each in (module_of(path), name))
                upward += [f"{module_of(path)} imports {name}"] * (other > own)
    assert upward == []


def test_no_module_imports_itself_through_others():
    paths = {module_of(path): path for folder in SOURCE for path in (ROOT / folder).rglob("*.py")}
    graph = {
        module: {name if name in paths else name.rpartition(".")[0] for name in imports_in(path)} - {module}
        for module, path in paths.items()
    }
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("meterproof.features.errors") < order.index("meterproof.pipelines.flows.nightly")


def test_no_folder_has_more_than_twenty_modules():
    modules = Counter(path.parent for folder in SOURCE for path in (ROOT / folder).rglob("*.py"))
    assert {folder: count for folder, count in modules.items() if count > 20} == {}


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
    assert done.stdout.count("usage: meterproof") == 17
    assert done.stderr.strip() == ""
