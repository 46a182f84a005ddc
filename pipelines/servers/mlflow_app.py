"""A plug-in for `mlflow server --app-name`: MLflow's own server, whose UI starts on the models compared.

Left alone, the UI starts on its pages for language models, and no setting of the server changes that.
"""

from __future__ import annotations

import json
import os
from pathlib import Path

APP_NAME = "meterproof"
START_VARIABLE = "METERPROOF_MLFLOW_START"
# It stores what the UI does once "Model training" is chosen and the chat panel has been shown. A user's own
# choice stays. The UI adds a view's filter to the address, and on a reload would keep that and drop the view.
_SCRIPT = """<script>
const route = location.hash.replace(/(viewStateShareKey=.*?)&searchFilter=.*/, "$1");
history.replaceState(history.state, "", route || {start});
localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] ??= "true";
</script></head>"""


def create_app() -> object:
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app

    page = Path(str(pages.static_folder), "index.html").read_text(encoding="utf-8")
    start = json.dumps(os.environ.get(START_VARIABLE) or "#/experiments")
    page = page.replace("</head>", _SCRIPT.format(start=start), 1)
    # Another project may be served on this port next.
    pages.view_functions["serve"] = lambda: (page, {"Cache-Control": "no-store"})
    return app
