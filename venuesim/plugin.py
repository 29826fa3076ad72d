"""The `exchange` fixture: a running venuesim with a manual clock, and a fresh day for each test."""

from collections.abc import Generator, Iterator
from typing import Any

import pytest

from venuesim._server import Server
from venuesim.exchange import Exchange
from venuesim.types import ExchangeError

_IN_USE = pytest.StashKey[tuple[Server, Exchange]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    text = "A config file for the `exchange` fixture; see `venuesim config`."
    parser.getgroup("venuesim").addoption("--venuesim-config", metavar="FILE", help=text)
    parser.addini("venuesim_config", text)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "venuesim(**settings): the test's day, as start_time, seed, venues and symbols."
    )


@pytest.fixture(scope="session")
def _venuesim_server(pytestconfig: pytest.Config) -> Iterator[Server]:
    path = None
    if option := pytestconfig.getoption("venuesim_config"):
        path = pytestconfig.invocation_params.dir / option
    elif setting := pytestconfig.getini("venuesim_config"):
        path = (pytestconfig.inipath.parent if pytestconfig.inipath else pytestconfig.rootpath) / setting
    server = Server(path)
    yield server
    server.stop()


@pytest.fixture
def exchange(_venuesim_server: Server, request: pytest.FixtureRequest) -> Exchange:
    """A running venuesim on free ports, at the start of a fresh day, with a manual clock."""
    try:
        running = _venuesim_server.exchange()
    except ExchangeError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    settings: dict[str, object] = {}
    for marker in reversed(list(request.node.iter_markers("venuesim"))):
        settings |= marker.kwargs
    running.reset(**settings)
    request.node.stash[_IN_USE] = _venuesim_server, running
    return running


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any]:
    report: pytest.TestReport = (yield).get_result()
    if report.failed and _IN_USE in item.stash:
        server, running = item.stash[_IN_USE]
        try:
            text = running.timeline()
        except ExchangeError as error:
            text = "\n".join([str(error), *server.log().splitlines()[-20:]])
        report.sections.append(("exchange timeline", text))
