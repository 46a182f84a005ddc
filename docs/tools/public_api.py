"""Finds the public names, and the record types that they hand out, for the reference and its tests."""

import dataclasses
import inspect
import pkgutil
import re
import sys
from functools import cache, cached_property, reduce
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

TABLE = Path(__file__).parents[1] / "python-api.md"
SAVINGS_RECORDS = "meterproof.models.savings.records"


def public_names():
    """Each module in the table of `python-api.md`, with the names that the table makes public."""
    found = {}
    for modules, names in re.findall(r"^\| (`meterproof\..*?) \| (.*?) \|", TABLE.read_text("utf-8"), re.M):
        for module in re.findall(r"`(.*?)`", modules):
            found[module] = (
                import_module(module).__all__ if "__all__" in names else re.findall(r"`(\w+)`", names)
            )
    return found


def public_objects():
    """Each public function and class once, under the longest path that it is public by."""
    paths = {}
    for module, names in sorted(public_names().items()):
        for name in names:
            value = getattr(import_module(module), name)
            if callable(value) and (value.__name__ == name or value not in paths):
                paths[value] = f"{module}.{name}"
    return {path: value for value, path in paths.items()}


def public_members(cls):
    """The functions behind the public methods and properties that the package gives a class."""
    members = {}
    for base in filter(_is_ours, reversed(cls.__mro__)):
        for name, member in vars(base).items():
            if isinstance(member, property):
                member = member.fget
            elif isinstance(member, cached_property):
                member = member.func
            member = inspect.unwrap(member) if isinstance(member, classmethod | staticmethod) else member
            if inspect.isfunction(member) and not name.startswith("_"):
                members[name] = member
    return members


def fields_of(cls):
    """The public fields of a dataclass, a pydantic model, a named tuple or a typed dictionary."""
    if dataclasses.is_dataclass(cls):
        names = [field.name for field in dataclasses.fields(cls)]
    else:
        names = getattr(cls, "model_fields", None) or inspect.get_annotations(cls)
    return [name for name in names if not name.startswith("_")]


@cache
def record_types():
    """Records that users do not import but are handed, as a result or as a part of one.

    They are the classes of the savings' `records` package, and each record that a public function, method
    or property returns, or that a field holds. Of a public class, only the fields that its docstring lists
    are followed: the others are internal.
    """
    public = list(public_objects().values())
    found = list(public)
    # The package's other classes come last, so that the parts of a result lead the page.
    for extra in ([], _savings_records()):
        found += [cls for cls in extra if cls not in found]
        for value in found:
            for cls in _handed_out(value, is_public=value in public):
                if cls not in found and (_is_record(cls) or cls in _savings_records()):
                    found.append(cls)
    return {f"{cls.__module__}.{cls.__name__}": cls for cls in found[len(public) :]}


def is_listed(name, docstring):
    """Whether a numpydoc section has an entry for the name, alone or among others: `low, high : float`."""
    return bool(re.search(rf"^(\S+, )*[\\*]*{name}(, \S+)*( :.*)?$", docstring, re.M))


def _savings_records():
    if not find_spec(SAVINGS_RECORDS):
        return []
    found = pkgutil.iter_modules(import_module(SAVINGS_RECORDS).__path__, f"{SAVINGS_RECORDS}.")
    return [
        value
        for module in found
        for name, value in vars(import_module(module.name)).items()
        if inspect.isclass(value) and value.__module__ == module.name and not name.startswith("_")
    ]


def _is_record(cls):
    """A class that holds values. One with methods of its own, such as a fitted model, is internal."""
    methods = {name for name in public_members(cls) if inspect.isfunction(getattr(cls, name))}
    return bool(fields_of(cls)) and methods <= {"to_dict"}


def _handed_out(value, is_public):
    if not inspect.isclass(value):
        return _classes_in(inspect.get_annotations(value).get("return"), value.__module__)
    classes = [cls for member in public_members(value).values() for cls in _handed_out(member, False)]
    for base in filter(_is_ours, value.__mro__):
        for name, annotation in inspect.get_annotations(base).items():
            if not name.startswith("_") and (not is_public or is_listed(name, inspect.getdoc(value) or "")):
                classes += _classes_in(annotation, base.__module__)
    return classes


def _classes_in(annotation, module):
    """Our classes that an annotation names. Most annotations are text, and the others print full paths."""
    named = []
    for path in re.findall(r"\w[\w.]*", str(annotation)):
        first, *rest = path.split(".")
        value = sys.modules[first] if first == "meterproof" else getattr(sys.modules[module], first, None)
        named.append(reduce(lambda owner, name: getattr(owner, name, None), rest, value))
    return [each for each in named if inspect.isclass(each) and _is_ours(each)]


def _is_ours(cls):
    return cls.__module__.startswith("meterproof.")
