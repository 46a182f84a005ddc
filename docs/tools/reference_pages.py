"""A Sphinx extension: the directives that fill the API reference from the public names."""

import inspect
import re
from importlib import import_module

from docutils.statemachine import StringList
from public_api import fields_of, is_listed, public_members, public_names, public_objects, record_types
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective
from sphinx.util.parsing import nested_parse_to_nodes

MODULE_PATH = re.compile(r"meterproof\.(\w+\.)+")


class Listing(SphinxDirective):
    """A table of summaries, and then each name's documentation."""

    required_arguments = 1
    final_argument_whitespace = True

    def render(self, lines):
        return nested_parse_to_nodes(self.state, StringList(lines, source=self.get_source_info()[0]))


class PublicNames(Listing):
    """The public names of one module, functions first."""

    def run(self):
        module = self.arguments[0]
        values = {f"{module}.{name}": getattr(import_module(module), name) for name in public_names()[module]}
        values = dict(sorted(values.items(), key=lambda item: not inspect.isroutine(item[1])))
        lines = [f".. py:module:: {module}", "", *summary_table(values)]
        for path, value in values.items():
            lines += entry(path, value, public_members(value) if inspect.isclass(value) else ())
        return self.render(lines)


class RecordTypes(Listing):
    """The record types of the modules under the given packages, with their fields and properties."""

    def run(self):
        packages = tuple(self.arguments[0].split())
        records = {path: cls for path, cls in record_types().items() if path.startswith(packages)}
        lines = []
        for path, cls in records.items():
            properties = [name for name in public_members(cls) if not callable(getattr(cls, name))]
            # They are read and never built, so they show no signature.
            lines += entry(path, cls, properties, signature="()")
        return self.render(lines)


def summary_table(values):
    lines = [".. list-table::", ""]
    for path, value in values.items():
        if callable(value) and path.endswith(f".{value.__name__}"):
            summary = " ".join((inspect.getdoc(value) or "").partition("\n\n")[0].split())
            lines += [f"   * - :py:obj:`~{path}`", f"     - {summary}"]
    return [*lines, ""]


def entry(path, value, members, signature=""):
    module, _, name = path.rpartition(".")
    lines = [f".. py:currentmodule:: {module}", ""]
    if inspect.isclass(value) and value.__name__ != name:
        lines += [f".. py:class:: {name}", "", f"   Another name for :py:class:`{value.__name__}`."]
    elif inspect.isclass(value):
        kind = "exception" if issubclass(value, Exception) else "class"
        lines += [f".. auto{kind}:: {name}{signature}"]
        lines += [f"   :members: {', '.join(members)}"] if members else []
    elif callable(value):
        lines += [f".. autofunction:: {name}"]
    else:
        names = ", ".join(f"`{each}`" for each in value)
        lines += [f".. py:data:: {name}", "", f"   The models that can be asked for by name: {names}."]
    return [*lines, ""]


def add_fields(app, what, name, value, options, lines):
    """Lists a pydantic model's fields from their descriptions, and a record's that its docstring omits."""
    if what != "class":
        return
    described = getattr(value, "model_fields", {})
    if not described and name not in record_types():
        return
    annotations = {
        field: getattr(annotation, "__forward_arg__", annotation)
        for base in reversed(value.__mro__)
        for field, annotation in inspect.get_annotations(base).items()
    }
    if fields := [field for field in fields_of(value) if not is_listed(field, "\n".join(lines))]:
        lines += ["", "Fields", "------"]
    for field in fields:
        annotation = annotations[field]
        kind = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
        lines += [f"{field} : ``{MODULE_PATH.sub('', kind)}``"]
        if described and described[field].description:
            text = described[field].description.removesuffix(".")
            lines += [f"    {text[0].upper()}{text[1:]}."]


def require_every_name(app, env):
    """A public name or a record that no page shows is a warning, which fails the build."""
    for path in sorted({*public_objects(), *record_types()} - env.domains.python_domain.objects.keys()):
        logging.getLogger(__name__).warning("%s is on no page of the API reference", path)


def setup(app):
    app.add_directive("public-names", PublicNames)
    app.add_directive("record-types", RecordTypes)
    # Before napoleon, which then renders the added section.
    app.connect("autodoc-process-docstring", add_fields, priority=400)
    app.connect("env-check-consistency", require_every_name)
    return {"parallel_read_safe": True}
