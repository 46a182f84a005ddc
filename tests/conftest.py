import gc
import os

import pytest
from hypothesis import settings

from meterproof.pipelines.cli import main

# Small fits run faster on one thread, and the same on every machine.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

# These start first, so that no worker is left with a long one at the end.
LONGEST_FIRST = [
    "tests/pipelines/test_serve.py",
    "tests/pipelines/test_demo.py",
    "prefect",
    "tests/pipelines/reports",
    "tests/models/savings",
    "tests/models/forecasting",
]


def group_of(item):
    """Tests that share a costly fixture run in one worker, which builds it once."""
    if "prefect_api" in item.fixturenames:
        return "prefect"
    file = item.nodeid.partition("::")[0]
    folder = file.rpartition("/")[0]
    return folder if folder in LONGEST_FIRST else file


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if not hasattr(config, "workerinput"):
        return
    ranks = {group: rank for rank, group in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: ranks.get(group_of(item), len(ranks)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))


def pytest_collection_finish():
    # Scanning the libraries' objects at each collection slows every test.
    gc.freeze()


@pytest.fixture(scope="session")
def shared_data():
    from projects import real_data_folder

    return real_data_folder()


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and gives its exit code, standard output and standard error."""

    def run(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory):
    """One real Prefect server, so that each run need not start its own."""
    from meterproof.pipelines.servers.children import python_child
    from projects import free_port, preload

    home, port = tmp_path_factory.mktemp("prefect"), free_port()
    arguments = ["prefect", "server", "start", "--port", str(port), "--no-ui", "--analytics-off"]
    arguments += ["--no-scheduler", "--no-late-runs"]
    variables = {"PREFECT_HOME": str(home), "PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}
    with python_child("Prefect", arguments, home / "log", variables | {"DO_NOT_TRACK": "true"}) as server:
        preload(variables)
        server.wait_until_healthy(f"{variables['PREFECT_API_URL']}/health")
        yield variables
