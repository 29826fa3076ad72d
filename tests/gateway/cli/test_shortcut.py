import functools
import subprocess
import sys

import pytest
import typer

from gateway.cli import serve
from gateway.cli.shortcut import read_options

EVERY_FLAG = (
    "--config a.toml --ephemeral --ready-file r.json --clock manual --start-time 09:00:00 --seed 7 "
    "--simulate AAPL,MSFT=412 --traders --journal j --fsync --capture c.pcap --host 127.0.0.1 --token secret "
    "--allow-unauthenticated --log-format json --log-level error"
)


def by_typer(words):
    found, app = {}, typer.Typer(add_completion=False)
    app.command()(functools.wraps(serve.command)(lambda **options: found.update(options)))
    app(words, standalone_mode=False)
    return found


@pytest.mark.parametrize("token", [None, "", "from-the-environment"])
@pytest.mark.parametrize("line", ["", EVERY_FLAG, "--seed 1 --seed 2 --traders --traders"])
def test_it_reads_a_command_line_as_typer_does(line, token, monkeypatch):
    monkeypatch.delenv("VENUESIM_TOKEN", raising=False)
    if token is not None:
        monkeypatch.setenv("VENUESIM_TOKEN", token)
    assert by_typer([]) | read_options(serve.command, line.split()) == by_typer(line.split())


def test_that_line_has_every_flag():
    assert read_options(serve.command, EVERY_FLAG.split()).keys() == by_typer([]).keys()


@pytest.mark.parametrize(
    "line",
    [
        "--help",
        "--seed",
        "--seed x",
        "--seed -1",
        "--seed=1",
        "--seed ٣",
        "--clock slow",
        "--nothing",
        "word",
        "--",
    ],
)
def test_anything_unusual_is_left_to_typer(line):
    assert read_options(serve.command, line.split()) is None


def test_a_server_does_not_load_pydantic():
    code = "import sys, gateway.cli\ntry: gateway.cli.main()\nfinally: print('pydantic' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, "serve", "--fsync"], capture_output=True, text=True, timeout=60
    )
    assert (done.stderr, done.stdout) == ("error: --fsync needs --journal\n", "False\n")
