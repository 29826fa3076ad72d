from tests.gateway.scenario.server import runner  # noqa: F401
