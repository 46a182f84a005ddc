"""The loader that is copied into each registered model. It stands alone there, with no relative import."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

ARCHIVE = "meterproof.zip"


def _load_pyfunc(path: str) -> Any:
    """Uses the installed meterproof, which the model's own copy must not shadow, or else that copy."""
    if (
        importlib.util.find_spec("meterproof") is None
        or importlib.util.find_spec("meterproof.models") is None
    ):
        # An empty folder of that name may have been taken for the package.
        sys.modules.pop("meterproof", None)
        sys.path.append(str(Path(__file__).with_name(ARCHIVE)))
    return importlib.import_module("meterproof.pipelines.tracking.pyfunc")._load_pyfunc(path)
