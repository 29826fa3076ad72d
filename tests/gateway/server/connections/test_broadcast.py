"""The order of a crowd's writes and rests, on a loop that the test turns."""

import asyncio
from functools import partial
from types import SimpleNamespace

import pytest

from gateway.exchange.stream import Stream
from gateway.server.connections import broadcast
from gateway.server.connections.broadcast import Broadcast
from gateway.server.control.app import _written

CROWD = list(range(100))


class Scene:
    def __init__(self, monkeypatch):
        self.soon, self.later, self.written, self.writing = [], [], [], []
        loop = SimpleNamespace(call_soon=self.soon.append, call_later=self.call_later)
        monkeypatch.setattr(asyncio, "get_running_loop", lambda: loop)
        stream = Stream("psx-itch", "", [])
        self.broadcast = Broadcast(stream, self.writing.append)
        (self.news,) = [reader.pump for reader in stream.readers]
        for number in CROWD:
            self.broadcast.add(partial(self.written.append, number))

    def call_later(self, delay, callback):
        self.later.append(callback)
        return SimpleNamespace(cancel=self.later.clear)

    def turn_until_idle(self):
        while self.soon:
            self.soon.pop(0)()

    def end_the_rest(self):
        self.later.pop()()
        self.turn_until_idle()


@pytest.fixture
def scene(monkeypatch):
    scene = Scene(monkeypatch)
    scene.news()
    return scene


def test_news_earns_one_rest_and_then_reaches_everyone(scene):
    assert scene.written == []
    scene.turn_until_idle()
    assert (scene.written, sum(scene.writing)) == (CROWD[:16], 1)
    scene.end_the_rest()
    assert (scene.written, sum(scene.writing), scene.later) == (CROWD, 0, [])


def test_news_that_never_stops_starves_nobody(scene):
    scene.turn_until_idle()
    for _ in range(12):
        scene.news()
        scene.end_the_rest()
    assert scene.written == (CROWD * 3)[: 13 * 16]


@pytest.mark.parametrize("resting", [False, True])
def test_a_caller_that_waits_for_the_writes_is_spared_the_rest(scene, resting):
    if resting:
        scene.turn_until_idle()
    scene.broadcast.hurry()
    scene.turn_until_idle()
    assert (scene.written, sum(scene.writing), scene.later) == (CROWD, 0, [])


@pytest.mark.parametrize("crowd", [100, 5_000])
async def test_a_control_call_waits_for_the_whole_crowd_while_other_orders_keep_coming(monkeypatch, crowd):
    monkeypatch.setattr(broadcast, "_REST_SECONDS", 3_600)
    stream, written = Stream("psx-itch", "", []), set()
    hub = SimpleNamespace(writing=0, connections=range(crowd))
    feed = Broadcast(stream, lambda change: setattr(hub, "writing", hub.writing + change))
    hub.hurry_broadcasts = feed.hurry
    (news,) = [reader.pump for reader in stream.readers]
    for number in range(crowd):
        feed.add(partial(written.add, number))
    news()
    call = asyncio.create_task(_written(hub))
    while not call.done():
        news()
        await asyncio.sleep(0)
    assert written == set(range(crowd))
