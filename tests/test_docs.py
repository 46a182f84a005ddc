"""The manual's commands and code run, its links lead somewhere, and it names every setting."""

import os
import re
import sys
from pathlib import Path

import pytest

from meterproof.pipelines.settings import Project
from projects import forked

ROOT = Path(__file__).parents[1]
PAGES = {
    str(page.relative_to(ROOT)): page for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
RUNNABLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# A page that runs a whole night takes a minute.
TO_RUN = [
    pytest.param(name, marks=[pytest.mark.system] * ("meterproof run" in str(blocks)))
    for name, page in PAGES.items()
    if (blocks := RUNNABLE.findall(page.read_text()))
]


@pytest.mark.parametrize("name", TO_RUN)
def test_the_blocks_of_a_page_run_in_order(name, tmp_path, prefect_api):
    program = ["import subprocess"]
    for language, code in RUNNABLE.findall(PAGES[name].read_text()):
        in_shell = f"subprocess.run(['bash', '-e', '-o', 'pipefail', '-c', {code!r}], check=True)"
        program.append(code if language == "python" else in_shell)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = forked(exec, "\n".join(program), {}, cwd=tmp_path, PATH=path, **prefect_api)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    page, broken = PAGES[name], []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / file if file else page
        headings = (
            re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor and target.is_file() else []
        )
        anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
        if not target.exists() or (anchor and anchor not in anchors):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_every_setting_is_in_the_manual():
    schema = Project.model_json_schema()
    keys = {key for table in [schema, *schema["$defs"].values()] for key in table.get("properties", {})}
    manual = "".join(page.read_text() for page in PAGES.values())
    spans = re.findall(r"```toml\n[^`]+```|`[^`\n]+`", manual)
    assert keys - set(re.findall(r"\w+", " ".join(spans))) == set()
