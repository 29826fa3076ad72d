"""The command from end to end, in a few short runs. `test_clients.py` has the long ones."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from gateway.clients.control import ControlClient
from tests.gateway.tools.certify import harness
from tests.gateway.tools.certify.harness import BUGS, certify, eventually, example, leaves_after, script

HOSTILE = "<script>]]>&\"'\x1b[2J"
# It cancels an order that it never entered, under a ClOrdID that is markup, and leaves.
HOSTILE_CLIENT = f"""
import os, socket, time
def message(kind, number, body):
    now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
    text = f"35={{kind}}|34={{number}}|49=EVIL|56=NQPX|52={{now}}|{{body}}|".replace("|", "\\x01")
    text = f"8=FIX.4.2\\x019={{len(text)}}\\x01{{text}}".encode()
    return text + b"10=%03d\\x01" % (sum(text) % 256)
with socket.create_connection(("127.0.0.1", int(os.environ["VENUESIM_PORT"]))) as line:
    for sent in ("A", 1, "98=0|108=30|554=hunter2"), ("F", 2, "11=1|55=AAPL|54=1|38=1|41=" + {HOSTILE!r}):
        line.sendall(message(*sent))
        line.recv(4096)
"""
OWN_CASE = """
[[case]]
id = "two-breaks"
title = "Two trades are broken"
function = "ours"
order = "limit"
steps = ["pass it on", "fill part", "break the trade", "fill part", "break the trade"]
shows = ["broken"]
needs_statement = true
"""


def a_short_lived_client_meets_the_common_faults_first(folder):
    after_ten_orders = (
        "if now - self.heard >",
        "self.day_over |= self.last_id > 10\n            if now - self.heard >",
    )
    changes = *after_ten_orders, *harness.REPLAYS_FROM_1, *harness.STATES_ONLY_AT_THE_END
    outcome = certify(folder, example(folder, *changes), "--seed", 7)
    passed = outcome.passes(*(case for case, *_ in BUGS.values()))
    assert len(passed) >= 15
    assert outcome.cases("not_exercised")["replace"] == "The client did not send a replace."
    assert all(re.fullmatch(r"[A-Z].*\.", case["evidence"]) for case in outcome.report["cases"])
    assert outcome.report["seed"] == 7
    assert outcome.report["sent"]["Enter Order"]["codes"]["side"] == ["B"]
    assert "Broken Trade" in outcome.report["met"]
    assert "not any venue's certification" in outcome.output
    assert "report.html." in "".join(outcome.output.split())
    suite = ElementTree.parse(folder / "junit.xml").find("testsuite")
    assert int(suite.get("tests")) - int(suite.get("skipped")) == len(passed)


def one_last_statement_shows_each_bug_in_its_own_case(folder):
    bugs = [BUGS["ignores breaks"], BUGS["ignores unsolicited cancels"]]
    style = *leaves_after(5), *harness.STATES_ONLY_AT_THE_END, *harness.NEVER_CANCELS
    outcome = certify(folder, example(folder, *style, *(text for bug in bugs for text in bug[1:])))
    assert "may have ignored the broken trade" in outcome.fails("broken-trade")
    assert outcome.cases("failed").keys() == {"broken-trade", "unsolicited-cancel", "statements"}


def hostile_ids_stay_text(folder):
    outcome = certify(folder, script(folder, HOSTILE_CLIENT), port="psx-fix")
    assert HOSTILE in outcome.fails("known-orders")
    shown, page, tags, texts = HOSTILE.replace("\x1b", r"\x1b"), HTMLParser(), set(), []
    page.handle_starttag, page.handle_data = lambda tag, _: tags.add(tag), texts.append
    page.feed((folder / "report.html").read_text())
    assert "script" not in tags and any(shown in text for text in texts)
    assert shown in ElementTree.parse(folder / "junit.xml").find(".//*[@name='known-orders']/failure").get(
        "message"
    )
    assert "\x1b" not in outcome.output
    assert "hunter2" not in (folder / "report.json").read_text()


def it_waits_for_a_client_and_deals_a_firms_own_case(folder):
    (folder / "ours.toml").write_text(OWN_CASE)
    flags = "--checklist", folder / "ours.toml", "--only", "two-breaks,replace", "--uses", "ours,replace"
    process = harness.start(folder, [], *flags, "--listen", 0)
    try:
        said = eventually(lambda: re.search(r"1:(\d+)\. .* (http\S+)\n", (folder / "output").read_text()))
        control, port = ControlClient(said[2]), said[1]
        assert control.call("GET", "/v1/checklist")["next"] == f"Log in at 127.0.0.1:{port}."
        names = {"VENUESIM_HOST": "127.0.0.1", "VENUESIM_PORT": port, "VENUESIM_CONTROL": said[2]}
        with subprocess.Popen(example(folder), env=os.environ | names) as client:
            try:
                eventually(lambda: "passed  two-breaks" in (folder / "output").read_text())
                assert control.call("GET", "/v1/checklist")["next"] == "Send a replace."
            finally:
                client.kill()
    finally:
        process.terminate()
    outcome = harness.finish(folder, process)
    assert outcome.cases("passed").keys() == {"two-breaks"}
    assert "The function replace was declared" in outcome.fails("replace")


def nothing_is_left_when_it_is_killed(folder):
    process = harness.start(folder, ["sh", "-c", f"trap '' TERM; sleep 100 & touch '{folder}/up'; wait"])
    try:
        eventually(lambda: (folder / "up").exists() and "dashboard" in (folder / "output").read_text())
        family = harness.descendants(process.pid)
    finally:
        process.kill()
        process.wait()
    assert len(family) >= 4  # The exchange, the warden, the shell and its child.
    eventually(lambda: not any(map(harness.is_running, family)))


@pytest.mark.slow
def test_short_runs(tmp_path, subtests):
    """One test, since separate ones could not share the wait."""
    runs = [
        a_short_lived_client_meets_the_common_faults_first,
        one_last_statement_shows_each_bug_in_its_own_case,
        it_waits_for_a_client_and_deals_a_firms_own_case,
        hostile_ids_stay_text,
        *[nothing_is_left_when_it_is_killed] * (sys.platform == "linux"),
    ]
    with ThreadPoolExecutor(len(runs)) as pool:
        for run in runs:
            (tmp_path / run.__name__).mkdir()
        for run, done in [(run, pool.submit(run, tmp_path / run.__name__)) for run in runs]:
            with subtests.test(run.__name__):
                done.result()
