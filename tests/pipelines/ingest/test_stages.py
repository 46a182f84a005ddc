import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

from meterproof.pipelines import ingest

ROOT = Path(ingest.__file__).parent
# Each may import only from itself and from those before it.
ORDER = [
    *("limits", "options", "readings", "source", "cells"),
    *("formats", "timestamps", "values", "series"),
    *("advice", "unused_settings", "file_memory", "shared_files", "reader", "meter_list"),
    *("cleaning", "doubts", "commodity", "typical_year", "weather_service", "queries"),
]


def module_imports():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in ROOT.rglob("*.py")
        if path.stem != "__init__"
    }
    graph = {}
    for module, path in paths.items():
        package, names = f"{ingest.__name__}.{module}".rpartition(".")[0], set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                names |= {source, *(f"{source}.{alias.name}" for alias in node.names)}
        graph[module] = {name.removeprefix(f"{ingest.__name__}.") for name in names} & paths.keys()
    return graph


def test_no_stage_imports_a_later_one_and_no_modules_form_a_cycle():
    graph = module_imports()
    assert "series.samples" in graph["reader"]
    stage = {module: ORDER.index(module.partition(".")[0]) for module in graph}
    backwards = [(module, used) for module in graph for used in graph[module] if stage[used] > stage[module]]
    assert backwards == []
    TopologicalSorter(graph).prepare()
