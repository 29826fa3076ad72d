"""The two ways to send: each message after the last reply, or on a timetable that waits for nobody."""

import gc
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter_ns

from engine.times import SECOND
from gateway.tools.bench.conversation import Conversation
from gateway.tools.bench.link import TIMEOUT, Link, silence

Clock = Callable[[], int]
Progress = Callable[[int], None]

_PATIENCE = TIMEOUT * SECOND
# A sleep overshoots by about this much, so the last stretch before a send is spent polling.
_SPIN = 200_000
# A sender that is behind must still stop to read.
_MOST_AT_ONCE = 64


@dataclass
class Timings:
    """In nanoseconds, one for each message. `send_lags` is how late the client itself was."""

    latencies: array[int] = field(default_factory=lambda: array("q"))
    send_lags: array[int] = field(default_factory=lambda: array("q"))
    elapsed: int = 0


def _unwatched(done: int) -> None:
    pass


@contextmanager
def _no_collections() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_no_collections()
def ping_pong(
    link: Link, talk: Conversation, count: int, progress: Progress = _unwatched, now: Clock = perf_counter_ns
) -> Timings:
    """Only the send and the receive are timed: packing comes before and checking after."""
    timings, send, receive = Timings(), link.send, link.receive
    start = arrived = now()
    for done in range(count):
        progress(done)
        request = talk.next_request()
        began = now()
        send(request)
        while True:
            data = receive()
            arrived = now()
            if talk.replies_in(data):
                break
            if arrived - began > _PATIENCE:
                raise silence()
        timings.latencies.append(arrived - began)
    timings.elapsed = arrived - start
    return timings


@_no_collections()
def fixed_rate(
    link: Link,
    talk: Conversation,
    count: int,
    rate: int,
    progress: Progress = _unwatched,
    now: Clock = perf_counter_ns,
) -> Timings:
    """Times each reply from when its message was due, so a stall counts against all that it held up."""
    timings = Timings()
    latencies, lags = timings.latencies, timings.send_lags
    start = last_reply = now()

    def due(index: int) -> int:
        return start + index * SECOND // rate

    while len(latencies) < count:
        time, sent = now(), len(lags)
        ready = min(count, sent + _MOST_AT_ONCE, ((time - start + 1) * rate - 1) // SECOND + 1)
        if ready > sent:
            link.send(b"".join([talk.next_request() for _ in range(sent, ready)]))
            lags.extend([time - due(index) for index in range(sent, ready)])
        if link.readable(max(0, due(ready) - now() - _SPIN) if ready < count else SECOND):
            data = link.receive()
            arrived = now()
            for _ in range(talk.replies_in(data)):
                latencies.append(arrived - due(len(latencies)))
                last_reply = arrived
            progress(len(latencies))
        if len(latencies) < ready and time - max(last_reply, due(len(latencies))) > _PATIENCE:
            raise silence()
    # The last message has a whole interval too, or a run that kept up would seem faster than asked.
    timings.elapsed = max(last_reply, due(count)) - start
    return timings
