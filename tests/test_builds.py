"""The compiled and the interpreted build give the same bytes. `make test-compiled` runs these."""

import subprocess
import sys
from pathlib import Path

import pytest

from gateway.tools.child import VENUESIM, child_server
from tests.served import COMMAND, ROOT

pytestmark = pytest.mark.skipif(COMMAND[1:] != ["-P", "-m", "gateway"], reason="needs the compiled build")

REPLAY = """
from pathlib import Path
from gateway.journal.records import DayFile, day_files
from gateway.journal.recovery import Replay
days = day_files(Path(sys.argv[1]))
replays = map(Replay, map(DayFile, days))
print(len(days), sum(bool(replay.finish() and replay.reworded) for replay in replays))
"""
RANDOM_DAYS = """
import hashlib
from tests.properties.market import RandomDay
for seed in range(100):
    market = RandomDay(seed)
    for _ in range(250):
        market.step()
    print(seed, hashlib.sha256(b"".join(s.read(0, len(s)) for s in market.day.streams)).hexdigest())
"""

# Each of these modules is robbed of what its Python would call, so only C can answer.
IN_C = """
import socket, time
from gateway.server import clock
from gateway.server.connections import link

clock.monotonic_ns = clock.time_ns = link.os = None
print(time.monotonic_ns() <= clock.real_time() <= time.monotonic_ns())
print(time.time_ns() <= clock.real_utc() <= time.time_ns())
ours, theirs = socket.socketpair()
ours.setblocking(False)
print(link.write_now(ours.fileno(), b"reply") == 5 and theirs.recv(9) == b"reply")
print(0 < link.write_now(ours.fileno(), bytes(1 << 24)) < 1 << 24)
print(link.write_now(ours.fileno(), bytes(1 << 24)) == 0 == link.write_now(-1, b"reply"))
"""

# Prints the MiB that are marked for huge pages: at first, with many objects, once those are freed but for one
# in every other MiB, and once all are freed.
HUGE_PAGES = """
import re
from gateway.server.huge_pages import use_huge_pages

def marked():
    found = re.findall(r"^Size: +(\\d+).*?^VmFlags:(.*?)$", open("/proc/self/smaps").read(), re.M | re.S)
    return sum(int(size) for size, flags in found if "hg" in flags.split()) // 1024

assert use_huge_pages() and use_huge_pages()
first = marked()
objects = [number.to_bytes(4) * 55 for number in range(1 << 18)]
assert all(each == number.to_bytes(4) * 55 for number, each in enumerate(objects))
full = marked()
objects = [each for each in {id(each) >> 20: each for each in objects}.values() if id(each) >> 20 & 1]
halves = marked()
del objects
print(first, full, halves, marked())
"""
SINCE = """
from librt.strings import BytesWriter
from gateway.exchange.stream import written_since

writer = BytesWriter()
writer.write(b"abc")
print(*[written_since(writer, start) for start in range(5)])
"""


def run(build, code, *arguments):
    """The checkout supplies the tests. It would hide an installed build that was not imported first."""
    python = COMMAND[0] if build == "compiled" else sys.executable
    first = "import engine, protocols, gateway; " if build == "compiled" else ""
    start = f"{first}import sys; sys.path.insert(0, {str(ROOT)!r})\n"
    script = f"{start}from gateway.common.version import build\nassert build() == {build!r}\n{code}"
    done = subprocess.run([python, "-P", "-c", script, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.timeout(1800)
def test_every_scenario_gives_the_same_bytes(tmp_path):
    """A journal holds each input and each byte sent, and a replay compares them with its own."""
    with child_server("--clock", "manual", "--journal", str(tmp_path)) as ready:
        played = subprocess.run(
            [*VENUESIM, "conform", "--control", ready["control"]], capture_output=True, text=True
        )
    assert played.returncode == 0, played.stdout[-2000:]
    runs = int(played.stdout.splitlines()[-1].split()[0])
    days, different = map(int, run("compiled", REPLAY, str(tmp_path)).split())
    assert days > runs > 1000
    assert different == 0


def test_random_days_give_the_same_bytes():
    assert run("compiled", RANDOM_DAYS) == run("interpreted", RANDOM_DAYS)


def test_a_large_book_in_batches_gives_the_same_bytes():
    code = "from tests.large_books import digest; print(digest())"
    assert run("compiled", code) == run("interpreted", code)


def test_the_compiled_build_looks_ahead():
    """It tries three places for a key. A dict is at most two thirds full, so that finds most."""
    shares = run("compiled", "from tests.large_books import shares_found; print(*shares_found())").split()
    assert len(shares) == 6
    assert all(0.5 < float(share) <= 1 for share in shares)


def test_the_compiled_build_reads_the_clocks_and_writes_in_c():
    assert run("compiled", IN_C).split() == ["True"] * 5


@pytest.mark.parametrize("build", ["compiled", "interpreted"])
def test_the_end_of_what_was_written(build):
    assert run(build, SINCE).split() == ["b'abc'", "b'bc'", "b'c'", "b''", "b''"]


@pytest.mark.skipif(not Path("/sys/kernel/mm/transparent_hugepage").exists(), reason="needs huge pages")
def test_the_compiled_build_asks_for_huge_pages_and_gives_them_back():
    """Each object takes 256 bytes, so they make 64 MiB, of which a few fit the room that Python had."""
    first, full, halves, last = map(int, run("compiled", HUGE_PAGES).split())
    assert 56 <= full - first <= 72
    assert halves >= full - 4, "a huge page stays whole while half of it is in use"
    assert last - first <= 8
