import pytest

from tests.served import Served, serve


@pytest.fixture(scope="session")
def shared_server():
    with serve("--clock", "manual") as server:
        yield server


@pytest.fixture
def server(shared_server) -> Served:
    """A fresh day on this worker's server, with a manual clock at 10:00:00."""
    shared_server.post("/v1/reset")
    return shared_server
