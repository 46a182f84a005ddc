"""Sphinx settings. `make docs` builds the site, and any warning fails the build."""

import re
import sys
import tomllib
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS / "tools"))

project = "meterproof"
release = tomllib.loads((DOCS.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "reference_pages"]
default_role = "code"
# Dashes only: quotes often surround values that readers copy.
smartquotes_action = "D"
myst_heading_anchors = 4

autodoc_member_order = "bysource"
# The docstrings give each type beside its unit and default.
autodoc_typehints = "none"
autodoc_preserve_defaults = True
add_module_names = False
napoleon_google_docstring = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style"), ("Fields", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"meterproof {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
# Sphinx's usual renderer fetches MathJax from another host. Browsers draw MathML themselves.
html_math_renderer = "mathml"

# Files at the top of the repository, and the pages that show them.
TOP_FILES = {"index": "README.md", "changelog": "CHANGELOG.md"}
RELATIVE_LINK = re.compile(r"(?<=\]\()(?!\w+:|#)")


def read_top_files(app, page, source):
    """Shows the README and the changelog as pages, so that one text serves the repository and the site."""
    if page in TOP_FILES:
        path = DOCS.parent / TOP_FILES[page]
        app.env.note_dependency(path)
        text = RELATIVE_LINK.sub("../", path.read_text(encoding="utf-8")).replace("](../docs/", "](")
        source[0] = text + "\n" + source[0].partition("<!-- site only")[2].replace("-->", "")
    for name, file in TOP_FILES.items():
        source[0] = source[0].replace(f"../{file}", f"{name}.md")


def write_mathml(translator, node):
    translator.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", read_top_files)
