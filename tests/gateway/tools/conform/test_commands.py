"""`conform` and `demo` as a user runs them, and the reference page as printed."""

import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from gateway.clients import CLIENTS
from gateway.tools.child import VENUESIM
from gateway.tools.conform.grammar import ACTOR_STEPS, STEPS
from gateway.tools.conform.reader import parse
from gateway.tools.conform.results import failure_report

pytestmark = pytest.mark.slow

REFERENCE = Path(__file__).parents[4] / "docs/reference"
PAGE = (REFERENCE / "scenarios.md").read_text()
EXAMPLES = re.findall(r"```scenario\n(.*?)```", PAGE, re.DOTALL)


def venuesim(*arguments, cwd=None):
    return subprocess.run([*VENUESIM, *arguments], capture_output=True, text=True, cwd=cwd)


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
async def test_the_examples_of_the_page_pass(runner, example):
    for run in parse(example, Path("example"))[0].runs:
        outcome = await runner.play(run)
        assert outcome.failure is None, failure_report(outcome, outcome.failure)


def test_the_page_has_every_step():
    assert {*STEPS, *ACTOR_STEPS} - set(re.findall(r"[\w-]+", PAGE)) == set()


def test_the_page_of_codes_has_every_name():
    tables = [
        table for client in CLIENTS.values() for table in (*client.reasons.values(), client.liquidities)
    ]
    written = re.findall(r"`([\w-]+)`", (REFERENCE / "codes.md").read_text())
    assert {name for table in tables for name in table} - set(written) == set()


def test_conform_reports_a_failure_in_text_and_junit(runner, tmp_path):
    (tmp_path / "collar.scenario").write_text(EXAMPLES[0].replace("reason=collar", "reason=ioc"))
    (tmp_path / "good.scenario").write_text(EXAMPLES[0].replace("title ", "title <\u202e>"))
    filters = ("--venue", "PSX", "--protocol", "rash", "--rule", "col")
    done = venuesim(
        "conform", ".", *filters, "--junit", "out/j.xml", "--control", runner.control.url, cwd=tmp_path
    )
    assert done.returncode == 1
    assert "collar.scenario:11: the reason is collar, not ioc" in done.stdout
    assert "2 passed, 2 failed" in done.stdout
    assert "<\\u202e>" in done.stdout
    report = ElementTree.parse(tmp_path / "out" / "j.xml").getroot()
    assert (report.get("tests"), report.get("failures")) == ("4", "2")
    assert "COL-2" in report.find("testsuite/testcase/failure").text


def test_conform_starts_its_own_server():
    done = venuesim("conform", "--rule", "COL-5", "--venue", "bx", "--protocol", "ouch50")
    assert done.returncode == 0, done.stdout
    assert re.search(r"^[1-9]\d* passed, 0 failed", done.stdout, re.MULTILINE)


def test_conform_lists_without_a_server(tmp_path):
    (tmp_path / "a.scenario").write_text(EXAMPLES[0])
    done = venuesim("conform", "a.scenario", "--list", "--venue", "bx", "--protocol", "rash", cwd=tmp_path)
    assert done.stdout.startswith("a.scenario:1: A non-routable peg")
    assert done.stdout.endswith("runs bx rash 2022, bx rash 2022 mirror\n")


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (("conform", "absent.scenario"), "absent.scenario: no such file"),
        (("conform", "."), "holds no .scenario file"),
        (("conform", "--venue", "lse"), "--venue 'lse': use one of"),
        (("demo", "absent"), "there is no demo 'absent'"),
    ],
)
def test_bad_arguments_get_a_cause(tmp_path, arguments, error):
    done = venuesim(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert error in done.stderr


def test_the_demo_tells_each_decision_with_its_rule():
    done = venuesim("demo")
    assert done.returncode == 0, done.stdout
    assert all(text in done.stdout for text in ("PEG-7", "PEG-12", "COL-2", "10.5525", "FXM-3"))
    assert done.stdout.startswith("A line with > is an input")


def test_the_demo_says_what_it_left_out():
    assert "peg-follows, peg-hold, collar-examples" in " ".join(
        venuesim("demo", "--protocol", "ouch42").stdout.split()
    )


def test_a_line_that_is_unlikely_to_mean_what_it_says_gets_a_warning(tmp_path):
    lines = ["title T", "rules COL-2 COL-99", "run psx over rash", "mirror", "quote MSFT 10.00 x 10.10"]
    (tmp_path / "a.scenario").write_text("\n".join([*lines, "quote ARCA 10.00 x 10.10 symbol=MSFT"]))
    result = venuesim("conform", "--list", "a.scenario", cwd=tmp_path)
    assert result.returncode == 0
    assert result.stderr.splitlines() == [
        "warning: a.scenario:2: there is no rule COL-99; see `venuesim rules`",
        "warning: a.scenario:5: MSFT is taken as a market; to quote a symbol, write symbol=MSFT",
    ]
