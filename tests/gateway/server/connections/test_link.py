"""A link writes past its transport when it can, which must never show."""

import asyncio
import os
import random
import socket
from contextlib import suppress

import pytest
import uvloop

from gateway.server.connections.link import Link
from gateway.server.connections.traffic import Traffic


@pytest.fixture(params=[uvloop.new_event_loop, asyncio.new_event_loop], ids=["uvloop", "asyncio"])
def run(request):
    with asyncio.Runner(loop_factory=request.param) as runner:
        yield runner.run


class Watched(asyncio.Protocol):
    def __init__(self):
        self.lost = asyncio.Event()

    def connection_lost(self, error):
        self.lost.set()


async def linked():
    """A link with little room to write, its client's socket, and the event of its end."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        client = socket.create_connection(listener.getsockname())
        ours, _ = listener.accept()
    ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 16)
    client.setblocking(False)
    transport, protocol = await asyncio.get_running_loop().connect_accepted_socket(Watched, ours)
    link = Link(None, None, Traffic())
    link.open(transport)
    return link, client, protocol.lost


def test_bytes_keep_their_order_while_the_socket_fills_and_empties(run):
    async def story():
        (link, client, _), chance = await linked(), random.Random(1)
        sent, received, waiting = bytearray(), bytearray(), []
        with client:
            for _ in range(200):
                piece = chance.randbytes(chance.choice([1, 40, 3_000, 400_000]))
                link.write(piece)
                sent += piece
                waiting.append(link.transport.get_write_buffer_size() > 0)
                # To read a part leaves room in the socket while the transport still has bytes.
                for _ in range(chance.choice([1, 1, 1_000])):
                    if len(received) < len(sent):
                        received += await asyncio.get_running_loop().sock_recv(client, 100_000)
            while len(received) < len(sent):
                received += await asyncio.get_running_loop().sock_recv(client, 100_000)
            link.transport.abort()
        assert received == sent
        assert 20 < sum(waiting) < 180

    run(story())


def test_a_write_to_a_client_that_has_gone_ends_the_connection(run):
    async def story():
        link, client, lost = await linked()
        link.transport.pause_reading()  # So that only a write can find out.
        client.close()
        while not link.transport.is_closing():
            link.write(b"reply")
            await asyncio.sleep(0)
        await lost.wait()
        assert link.transport.get_write_buffer_size() == 0

    run(story())


def test_whoever_has_the_descriptor_next_is_sent_nothing(run):
    async def story():
        link, client, lost = await linked()
        descriptor = link.transport.get_extra_info("socket").fileno()
        successor, its_client = socket.socketpair()
        with client, successor, its_client:
            link.transport.abort()
            await lost.wait()
            await asyncio.sleep(0)
            os.dup2(successor.fileno(), descriptor)
            with suppress(RuntimeError):  # uvloop refuses, and asyncio drops the bytes.
                link.write(b"not for you")
            os.close(descriptor)
            successor.send(b"first")
            assert its_client.recv(100) == b"first"

    run(story())
