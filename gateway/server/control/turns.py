"""Long answers are made in short turns, and clients' orders are handled in between."""

import asyncio
import json
from collections.abc import AsyncIterator, Iterable, Iterator
from itertools import islice

from engine.times import MILLISECOND
from gateway.server.clock import real_time
from gateway.server.control.http import JSON, Response

TURN_TIME = 4 * MILLISECOND
_BATCH = 100  # Items between looks at the time.


async def batches[T](items: Iterable[T]) -> AsyncIterator[list[T]]:
    """The day may change between batches, so `items` must not be a live part of it."""
    rest, deadline = iter(items), real_time() + TURN_TIME
    while batch := list(islice(rest, _BATCH)):
        yield batch
        if len(batch) == _BATCH and real_time() > deadline:
            await asyncio.sleep(0)
            deadline = real_time() + TURN_TIME


async def json_in_turns(answer: dict[str, object]) -> Response:
    """A value that is an iterator becomes a list. The bytes are those of one `json.dumps`."""
    pieces, text = [], "{"
    for place, (name, value) in enumerate(answer.items()):
        text += f"{', ' if place else ''}{json.dumps(name)}: "
        if not isinstance(value, Iterator):
            text += json.dumps(value)
            continue
        text, comma = text + "[", ""
        async for batch in batches(value):
            pieces.append((text + comma + json.dumps(batch)[1:-1]).encode())
            text, comma = "", ", "
        text += "]"
    return Response([*pieces, (text + "}").encode()], JSON)
