from tests.gateway.ports.conftest import dial  # noqa: F401
