"""Days large enough for `engine.lookahead`. `test_builds.py` runs these under each build."""

import gc
import hashlib
from random import Random

from benchmarks import mix
from benchmarks.driver import encode
from engine import lookahead
from engine.times import at
from gateway.config.schema import AccountSettings, Config
from gateway.config.values import convert
from gateway.exchange.day import Day
from gateway.tools.bench.wire import Ouch50Wire
from protocols.soup.framing import Framer


def played(symbols, resting, steps):
    """The account, after the mix in batches. Each batch ends with a message that is cut short."""
    day = Day(convert({"limits": {"event_history": 500}}, Config), "SESSION", 0, at(10)).open()
    account = day.open_account(day.ports["psx-ouch50"], "LARGE", AccountSettings())
    flow, framer, dice = mix.Mix(mix.symbols(symbols)), Framer(), Random(0)
    framer.feed(encode(Ouch50Wire(), flow.adds(resting) + flow.steps(steps)).requests)
    while batch := framer.next_messages(dice.choice([2, 16, 100])):
        assert day.receive(account, [*batch, batch[0][: dice.randrange(1, 9)]]) is not None
    assert len(account.orders) == resting
    return account


def digest():
    streams = played(2 * lookahead.MANY_BOOKS, 4_000, 20_000).day.streams
    return hashlib.sha256(b"".join(stream.read(0, len(stream)) for stream in streams)).hexdigest()


def shares_found():
    """Of live orders and of books, at each width of a dict's index."""
    shares = []
    for size in (20, 2_000, 50_000):
        account = played(min(size, 3_000), size, 1_000)
        order = next(iter(account.orders.values()))
        assert gc.is_tracked(order) and gc.is_tracked(order.level)  # The C reads their collector's links.
        for find, table in (
            (lookahead.before_cancelling, account.orders),
            (lookahead.before_entering, account.books),
        ):
            keys = list(table)
            found = sum(find(table, keys[start : start + 16]) for start in range(0, len(keys), 16))
            shares.append(found / len(keys))
            assert find(table, [b"?", -5, None, "text"]) == find({}, keys) == 0
    return shares
