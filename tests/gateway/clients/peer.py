"""The far end of a client's socket, driven byte by byte from a test."""

import asyncio
from contextlib import asynccontextmanager

ACCEPTED = b"\x00\x1fA" + b"SESSION001" + b"1".rjust(20)


def packet(body):
    return len(body).to_bytes(2, "big") + body


@asynccontextmanager
async def listening():
    """Gives a port, and a queue of each connection's reader and writer."""
    connections, writers = asyncio.Queue(), []

    def arrived(reader, writer):
        writers.append(writer)
        connections.put_nowait((reader, writer))

    server = await asyncio.start_server(arrived, "127.0.0.1", 0)
    try:
        yield server.sockets[0].getsockname()[1], connections
    finally:
        server.close()
        for writer in writers:
            writer.close()


async def log_in(client, connections, answer=ACCEPTED, size=49):
    """Gives the login request and the peer's streams."""
    connecting = asyncio.ensure_future(client.connect())
    reader, writer = await connections.get()
    request = await reader.readexactly(size)
    writer.write(answer)
    await connecting
    return request, reader, writer
