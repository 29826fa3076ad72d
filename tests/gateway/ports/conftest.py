import pytest

from tests.gateway.ports.clients import Dialer


@pytest.fixture
def dial(server):
    with Dialer(server) as dialer:
        yield dialer
