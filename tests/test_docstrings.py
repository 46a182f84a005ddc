"""Every public name is documented in full, and every example in a docstring runs."""

import doctest
import inspect
import re
import runpy
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
API = runpy.run_path(str(ROOT / "docs/tools/public_api.py"))
PUBLIC = API["public_objects"]()
CLASSES = {path: value for path, value in PUBLIC.items() if inspect.isclass(value)}
FUNCTIONS = {path: value for path, value in PUBLIC.items() if path not in CLASSES} | {
    f"{path}.{name}": member
    for path, cls in CLASSES.items()
    for name, member in API["public_members"](cls).items()
}
WITH_EXAMPLES = [
    ".".join(["meterproof", *file.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")
    for folder in ("features", "models", "pipelines", "data")
    for file in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in file.read_text(encoding="utf-8")
]


def own_docstring(value):
    """Not an inherited one, nor the signature that a dataclass or a named tuple is given."""
    text = inspect.cleandoc(value.__doc__ or "")
    return "" if text.startswith(f"{value.__name__}(") else text


def section(docstring, *titles):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}$", docstring, flags=re.MULTILINE)
    return "".join(text for title, text in zip(parts[1::2], parts[2::2], strict=True) if title in titles)


def unlisted(names, text):
    return [name for name in names if name not in ("self", "cls") and not API["is_listed"](name, text)]


def is_property(path):
    owner, _, name = path.rpartition(".")
    return owner in CLASSES and not callable(getattr(CLASSES[owner], name))


def test_the_public_names_are_found():
    assert {
        "meterproof.models.savings.fit_baseline",
        "meterproof.models.savings.Baseline.from_dict",
        "meterproof.features.physics.Tree.solve",
        "meterproof.pipelines.ingest.read_file",
    } <= FUNCTIONS.keys()
    assert "meterproof.pipelines.ingest.source_files" not in FUNCTIONS


@pytest.mark.parametrize("path", FUNCTIONS)
def test_a_function_describes_its_parameters_and_its_result(path):
    docstring, signature = own_docstring(FUNCTIONS[path]), inspect.signature(FUNCTIONS[path])
    assert docstring, "It has no docstring."
    assert unlisted(signature.parameters, section(docstring, "Parameters", "Other Parameters")) == []
    if signature.return_annotation not in (None, "None") and not is_property(path):
        assert section(docstring, "Returns", "Yields").strip(), "It has no Returns."


@pytest.mark.parametrize("path", CLASSES)
def test_a_class_describes_its_fields(path):
    cls = CLASSES[path]
    assert own_docstring(cls), "It has no docstring."
    described = {name for name, field in getattr(cls, "model_fields", {}).items() if field.description}
    names = [name for name in API["fields_of"](cls) if name not in described]
    if not API["fields_of"](cls) and inspect.isfunction(cls.__init__):
        names = inspect.signature(cls).parameters
    assert unlisted(names, section(own_docstring(cls), "Parameters", "Attributes")) == []


def test_every_record_that_a_result_hands_out_has_a_docstring():
    records = API["record_types"]()
    assert "meterproof.features.notices.Notice" in records
    assert [path for path, cls in records.items() if not own_docstring(cls)] == []


@pytest.mark.parametrize("name", import_module("meterproof.models").__all__)
def test_a_main_function_has_an_example(name):
    function = getattr(import_module("meterproof.models"), name)
    assert ">>> " in section(own_docstring(function), "Examples")


def test_the_physics_keeps_its_worked_examples():
    modules = [import_module(name) for name in WITH_EXAMPLES if ".features.physics" in name]
    found = [test for module in modules for test in doctest.DocTestFinder().find(module)]
    assert sum(len(test.examples) for test in found) >= 15


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_of_a_module_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(import_module(name), verbose=False)
    assert outcome.attempted > 0
    assert outcome.failed == 0
