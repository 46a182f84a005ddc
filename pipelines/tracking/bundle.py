"""What a registered model carries, so that it loads where meterproof is not installed."""

from __future__ import annotations

import io
import shutil
import zipfile
from functools import cache
from importlib import metadata, resources
from pathlib import Path

from ..records.package import LIBRARIES
from . import meterproof_model

LOADER = "meterproof_model"
# All that `pyfunc` imports. A test loads each kind of model from these alone.
_PACKAGES = ("features", "models")
_MODULES = (
    "__init__",
    "environment",
    "files",
    "records/__init__",
    "records/package",
    "site/__init__",
    "site/features",
    "tracking/__init__",
    "tracking/pyfunc",
)
_LIBRARIES = ("mlflow", *sorted(LIBRARIES), "typing_extensions")


@cache
def requirements() -> list[str]:
    """The libraries, as installed here. meterproof is on no package index, so it is never among them."""
    return [f"{name}=={metadata.version(name).partition('+')[0]}" for name in _LIBRARIES]


def write_code(folder: Path) -> list[str]:
    """Writes the loader and the archive that it falls back on, and gives their paths."""
    loader, archive = folder / f"{LOADER}.py", folder / meterproof_model.ARCHIVE
    shutil.copyfile(meterproof_model.__file__, loader)
    archive.write_bytes(_archive())
    return [str(loader), str(archive)]


@cache
def _archive() -> bytes:
    pipelines = Path(__file__).parents[1]
    files = {f"pipelines/{name}.py": pipelines / f"{name}.py" for name in _MODULES}
    for package in _PACKAGES:
        folder = Path(str(resources.files(f"meterproof.{package}")))
        files |= {f"{package}/{path.relative_to(folder).as_posix()}": path for path in folder.rglob("*.py")}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("meterproof/__init__.py", "")
        for name, path in sorted(files.items()):
            archive.writestr(f"meterproof/{name}", path.read_bytes())
    return content.getvalue()
