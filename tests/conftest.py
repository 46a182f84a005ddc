import os
from pathlib import Path

import pytest
from hypothesis import settings

from meterproof.pipelines.cli import main

# Small fits run faster on one thread, and the same on every machine.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data is kept outside the repository, in ../shared/data, and is absent here")
    return folder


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
    from projects import free_port

    home, port = tmp_path_factory.mktemp("prefect"), free_port()
    arguments = ["prefect", "server", "start", "--port", str(port), "--no-ui", "--analytics-off"]
    variables = {"PREFECT_HOME": str(home), "PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}
    with python_child("Prefect", arguments, home / "log", variables | {"DO_NOT_TRACK": "true"}) as server:
        server.wait_until_healthy(f"{variables['PREFECT_API_URL']}/health")
        yield variables
