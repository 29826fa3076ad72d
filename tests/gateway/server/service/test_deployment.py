"""The image's and the services' own commands, run as processes on loopback. The image is not built."""

import json
import re
import signal
import subprocess
import sys
import tomllib
from urllib.parse import urlsplit

import pytest
import yaml

from gateway.common.errors import UserError
from gateway.config.loading import load
from gateway.config.ports import ports_of
from gateway.server.access import check_exposure
from tests.gateway.server.service.harness import http, stop, venuesim
from tests.served import COMMAND, ROOT, serve

pytestmark = pytest.mark.slow

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def instruction(name):
    return re.findall(rf"^{name} (.*)$", DOCKERFILE, re.MULTILINE)[-1]


def numbers(ranges):
    ends = [[int(number) for number in each.split("-")] for each in ranges]
    return {number for end in ends for number in range(end[0], end[-1] + 1)}


def exchange_flags(tmp_path):
    """Its command, with each volume's place on this machine, and on loopback."""
    name, *flags = SERVICES["exchange"]["command"]
    places = {"0.0.0.0": "127.0.0.1"}
    for source, target, *_ in (volume.split(":") for volume in SERVICES["exchange"]["volumes"]):
        places[target] = ROOT / source if source.startswith(".") else tmp_path / source
    assert name == "serve"
    flags = [re.sub("(?<==).*", lambda value: str(places.get(value[0], value[0])), flag) for flag in flags]
    assert "--host=127.0.0.1" in flags
    return flags


def health_check(server):
    _, *arguments = json.loads(instruction("HEALTHCHECK").partition(" CMD ")[2])
    arguments = [each.replace("127.0.0.1:15080", urlsplit(server.url).netloc) for each in arguments]
    assert urlsplit(server.url).netloc in arguments[-1]
    return subprocess.run([sys.executable, *arguments], capture_output=True, timeout=60).returncode


def test_every_port_is_exposed_and_published_only_on_loopback():
    config = load(ROOT / "deploy" / "exchange.toml")
    listening = {config.control.port, *(port.number for port in ports_of(config))}
    published = [each.split(":") for service in SERVICES.values() for each in service.get("ports", [])]
    assert all(host == "127.0.0.1" and outer == inner for host, outer, inner in published)
    assert numbers(inner for *_, inner in published) == numbers(instruction("EXPOSE").split()) == listening
    assert SERVICES["injector"]["environment"]["VENUESIM_CONTROL"] == f"http://exchange:{config.control.port}"


def test_the_image_is_compiled_not_root_and_given_all_that_the_package_needs():
    assert "VENUESIM_BUILD=compiled" in DOCKERFILE and instruction("USER") == "10001:10001"
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packaged = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"benchmarks", "tests"}
    assert set(re.findall("^!(.*)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)) >= {
        *("pyproject.toml", "setup.py", "constraints.txt", project["project"]["readme"]),
        *("venuesim_finder.py", *packaged),
    }


def test_the_example_account_and_a_token_are_enough_to_drop_the_waiver(tmp_path):
    text = re.sub(r"^# (\[ports|password)", r"\1", (ROOT / "deploy/exchange.toml").read_text(), flags=re.M)
    (tmp_path / "shared.toml").write_text(text)
    config = load(tmp_path / "shared.toml")
    config.host = "0.0.0.0"
    with pytest.raises(UserError, match="needs a control token"):
        check_exposure(config)
    config.control.token = "secret"
    check_exposure(config)


@pytest.mark.parametrize("token", ["", "secret"])
def test_the_injector_feeds_the_exchange_whose_volume_keeps_the_day(tmp_path, monkeypatch, token):
    monkeypatch.setenv("VENUESIM_TOKEN", token)
    with serve(*exchange_flags(tmp_path), token=token) as server:
        assert health_check(server) == 0
        assert http(server, "GET", "/v1/ports", Host="exchange:15080")[0] == (401 if token else 200)
        monkeypatch.setenv("VENUESIM_CONTROL", server.url)
        command = [*COMMAND, *SERVICES["injector"]["command"], "--duration=0.01"]
        assert subprocess.run(command, capture_output=True, timeout=60).returncode == 0
        quotes = server.get("/v1/quotes/MSFT")
        assert quotes["bid"] and quotes["ask"]
        assert stop(server, signal.SIGTERM) == 0
    assert "quote MSFT" in venuesim("replay", tmp_path / "journal").stdout


def test_the_conformance_profile():
    assert SERVICES["conform"]["profiles"] == ["conform"]
    done = venuesim(*SERVICES["conform"]["command"], "--rule=COL-2", "--venue=psx", "--protocol=ouch50")
    assert done.returncode == 0 and " passed, 0 failed" in done.stdout
