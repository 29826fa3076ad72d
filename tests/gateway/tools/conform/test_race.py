"""`venuesim demo race`, against the burst's own arithmetic."""

import re
import subprocess

import pytest

from engine.times import MICROSECOND, MILLISECOND
from gateway.tools.child import VENUESIM
from gateway.tools.conform.demos.race import _burst

pytestmark = pytest.mark.slow


def missed_in_one_queue(extra_time):
    """CBOE-3, CBOE-4 and CBOE-14: a response counts if its turn comes before the deadline."""
    deadline, missed = 10 * MICROSECOND + 100 * MILLISECOND + extra_time, 0
    for inputs in _burst():
        free = 0
        for after, maker, amount in inputs:
            reached = max(free, after)
            missed += maker is not None and reached >= deadline
            free = reached + (190 * amount if maker is None else 10) * MICROSECOND
    return missed


def test_the_table_has_what_the_queue_must_give():
    done = subprocess.run([*VENUESIM, "demo", "race"], capture_output=True, text=True, check=True)
    old, extra, priority = map(int, re.findall(r"(\d+) of 120", done.stdout))
    assert (old, extra) == (missed_in_one_queue(0), missed_in_one_queue(100 * MILLISECOND))
    assert old > 0
    # With a queue of its own, a response waits for at most one mass cancel for each maker.
    assert priority <= sum(one.after > 99_200 * MICROSECOND for inputs in _burst() for one in inputs)
