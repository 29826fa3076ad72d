import asyncio

import pytest

from gateway.clients.errors import Disconnected, EndOfSession, LoginRejected
from gateway.clients.soup import SoupClient
from protocols.errors import Malformed
from tests.gateway.clients.peer import listening, log_in, packet


@pytest.fixture
async def pair():
    async with listening() as (port, connections):
        client = SoupClient("127.0.0.1", port, "user", "secret", heartbeat=0)
        yield client, connections
        client.close()


async def test_resumes_with_the_session_and_the_next_number(pair):
    client, connections = pair
    request, _, writer = await log_in(client, connections)
    assert request == b"\x00\x2fLuser  secret    " + b" " * 10 + b"1".rjust(20)

    writer.write(packet(b"Sone") + packet(b"H") + packet(b"+debug") + packet(b"Stwo") + b"\x00\x06Sthr")
    writer.close()
    assert [await client.receive(), await client.receive()] == [b"one", b"two"]
    with pytest.raises(Disconnected):
        await client.receive()

    request, _, writer = await log_in(client, connections, packet(b"ASESSION001" + b"3".rjust(20)))
    assert request[19:] == b"SESSION001" + b"3".rjust(20)
    writer.write(packet(b"Sthree"))
    assert (await client.receive(), client.next_sequence) == (b"three", 4)


async def test_souptcp_uses_lines_and_ends_with_an_empty_message(pair):
    client, connections = pair
    client.framing = "souptcp"
    request, reader, writer = await log_in(client, connections, b"ASESSION001         7\n", 38)
    assert request == b"Luser  secret    " + b" " * 19 + b"1\n"
    client.send(b"hello")
    assert await reader.readline() == b"Uhello\n"
    writer.write(b"H\nSseventh\nS\n")
    assert (await client.receive(), client.next_sequence) == (b"seventh", 8)
    with pytest.raises(EndOfSession):
        await client.receive()


@pytest.mark.parametrize(
    ("answer", "error", "cause"),
    [
        (b"JA", LoginRejected, "wrong username or password"),
        (b"JS", LoginRejected, "session is not available"),
        (b"Searly", Malformed, "Sequenced Data before Login Accepted"),
    ],
)
async def test_a_failed_login_says_why(pair, answer, error, cause):
    client, connections = pair
    with pytest.raises(error, match=cause):
        await log_in(client, connections, packet(answer))
    assert not client.connected


async def test_an_idle_client_keeps_sending_heartbeats(pair):
    client, connections = pair
    client.heartbeat = 0.001
    _, reader, _ = await log_in(client, connections)
    assert await reader.readexactly(6) == b"\x00\x01R" * 2


@pytest.mark.parametrize(("logout", "farewell"), [(True, b"\x00\x01O"), (False, b"")])
async def test_disconnect_waits_for_the_server_to_close(pair, logout, farewell):
    client, connections = pair
    _, reader, writer = await log_in(client, connections)
    leaving = asyncio.ensure_future(client.disconnect(logout=logout))
    assert await reader.read() == farewell
    assert not leaving.done()
    writer.close()
    await leaving
    with pytest.raises(Disconnected):
        client.send(b"late")
