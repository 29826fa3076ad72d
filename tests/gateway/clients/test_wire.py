"""The clients against bytes that are spelled out from the specifications' tables."""

import struct
from contextlib import asynccontextmanager

import pytest

from gateway.clients import CLIENTS
from gateway.clients.errors import Unsupported
from gateway.clients.orders import Order
from protocols import ouch50
from tests.gateway.clients.peer import listening, log_in, packet

TOKEN = b"1".ljust(14)


@asynccontextmanager
async def connected(protocol):
    async with listening() as (port, connections):
        client = CLIENTS[protocol]("127.0.0.1", port, "user", heartbeat=0)
        _, reader, writer = await log_in(client, connections)

        async def sent():
            return (await reader.readexactly(int.from_bytes(await reader.readexactly(2), "big")))[1:]

        yield client, sent, lambda message: writer.write(packet(b"S" + message))
        client.close()


async def test_ouch50_enter_has_only_the_tags_that_the_order_needs():
    async with connected("ouch50") as (client, sent, _):
        client.enter(Order("short", 200, "AAPL", 10_7500, tif=30, peg="primary", offset=-100))
        fixed = struct.pack(">cIcI8sQ5s14s", b"O", 1, b"T", 200, b"AAPL    ", 107500, b"6YANN", b" " * 14)
        assert await sent() == fixed + bytes.fromhex("000f 020652 0507ffffff9c 050f0000001e")


async def test_ouch50_replace_resets_a_tag_that_the_new_order_drops():
    async with connected("ouch50") as (client, sent, _):
        first = client.enter(Order("buy", 500, "AAPL", 10_0000, show=100))
        await sent()
        assert client.replace(first, Order("buy", 400, "AAPL", 10_0100)) == "2"
        fixed = struct.pack(">cIIIQ3s14s", b"U", 1, 2, 400, 100100, b"0YN", b" " * 14)
        assert await sent() == fixed + bytes.fromhex("0006 050500000000")


async def test_native_messages_take_fields_and_tags_by_name():
    async with connected("ouch50") as (client, sent, answer):
        client.send(ouch50.CANCEL_ORDER, user_ref_num=7, quantity=0)
        assert await sent() == bytes.fromhex("58 00000007 00000000")
        client.send(ouch50.MASS_CANCEL, user_ref_num=8, symbol="", firm="ABCD", side="S")
        assert await sent() == b"C\0\0\0\x08ABCD        \0\x03\x02\x1bS"
        answer(struct.pack(">cQIcH", b"R", 5, 7, b"R", 6) + bytes.fromhex("0516000000c8"))
        message = await client.receive()
        assert (message.name, message.user_ref_num, message.display_quantity) == ("Order Restated", 7, 200)


async def test_ouch42_names_a_midpoint_post_only_order_with_w():
    async with connected("ouch42") as (client, sent, _):
        client.enter(Order("buy", 100, "AAPL", 11_0400, peg="midpoint", post_only=True, minimum=100))
        fields = (b"O", TOKEN, b"B", 100, b"AAPL    ", 110400, 99998, b"    WAN", 100, b"N")
        assert await sent() == struct.pack(">c14scI8sII7sIc", *fields)


async def test_rash_marks_an_iso_with_the_longer_enter():
    async with connected("rash") as (client, sent, _):
        client.enter(Order("sell", 300, "AAPL", tif="ioc", peg="market", offset=-200, iso=True, route="PSCN"))
        order = b"S000300AAPL    0000000000" + b"00000    Y" + b"000000000000"
        pegs = b"P-0000000200" + b"0000000000N+0000000000"
        assert await sent() == b"Q" + TOKEN + order + pegs + b"A000000PSCN" + b" " * 32 + b"YN"


async def test_a_dead_accepted_reads_as_accepted_and_canceled():
    async with connected("ouch42") as (client, _, answer):
        fields = (b"A", 1, TOKEN, b"B", 100, b"AAPL    ", 100000, 0, b"ABCDY", 9, b"AN", 0, b"ND ")
        answer(struct.pack(">cQ14scI8sII5sQ2sI3s", *fields))
        assert [(one.kind, one.order_id, one.quantity, one.reason) for one in await client.reports()] == [
            ("accepted", "1", 100, None),
            ("canceled", "1", 100, "ioc"),
        ]


async def test_a_shared_code_has_all_its_names_and_a_break_finds_its_fill():
    async with connected("rash") as (client, _, answer):
        answer(b"36000000J" + TOKEN + b"X")
        answer(b"36000000E" + TOKEN + b"000100" + b"0000100500" + b"J" + b"000000042")
        answer(b"36000000B" + TOKEN + b"000000042" + b"C")
        answer(b"36000000C" + TOKEN + b"000100" + b"?")
        [rejected], [executed], [broken], [canceled] = [await client.reports() for _ in range(4)]
        assert {"price", "limit-protection"} <= set(rejected.reasons)
        assert executed.liquidities == ("added-hidden", "maker")
        assert (broken.quantity, broken.price, broken.reason) == (100, 10_0500, "consent")
        assert canceled.reason == "code-?"


@pytest.mark.parametrize(
    ("protocol", "terms", "cause"),
    [
        ("ouch42", {"peg": "primary"}, "no primary peg"),
        ("ouch42", {"show": 100}, "no field for show"),
        ("ouch42", {"post_only": True, "attributable": True}, "attributable Post-Only"),
        ("rash", {"peg": "fixed-midpoint"}, "no fixed-midpoint"),
        ("rash", {"minimum": 1_000_000}, "min_qty"),
        ("ouch50", {"wire": {"colour": "red"}}, "no field 'colour'"),
        ("ouch50", {"wire": {"group_id": "red"}}, "group_id is a whole number"),
        ("ouch50", {"firm": "\u20ac"}, "OUCH 5.0"),
    ],
)
async def test_what_a_protocol_cannot_say_is_refused_and_not_sent(protocol, terms, cause):
    async with connected(protocol) as (client, _, _):
        with pytest.raises(Unsupported, match=cause):
            client.enter(Order("buy", 100, "AAPL", 10_0000, **terms))
        assert client.sent == 0
