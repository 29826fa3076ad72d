"""The order of a crowd's writes and rests, on a loop that the test turns."""

import asyncio
from functools import partial
from types import SimpleNamespace

import pytest

from gateway.exchange.stream import Stream
from gateway.server.connections.broadcast import Broadcast

CROWD = list(range(100))


class Scene:
    def __init__(self, monkeypatch):
        self.soon, self.later, self.written, self.writing = [], [], [], []
        loop = SimpleNamespace(call_soon=self.soon.append, call_later=self.call_later)
        monkeypatch.setattr(asyncio, "get_running_loop", lambda: loop)
        stream = Stream("psx-itch", "", [])
        self.broadcast = Broadcast(stream, self.writing.append)
        (self.news,) = stream.readers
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
