import json
import os
import re
from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gateway.common.errors import UserError
from gateway.common.wrapping import fitted

if TYPE_CHECKING:
    from gateway.tools.decode.decoding import Seen, Wanted


class Protocol(StrEnum):
    OUCH50 = "ouch50"
    OUCH42 = "ouch42"
    RASH = "rash"
    ITCH = "itch"
    FIX = "fix"
    BOE = "boe"
    BOE3 = "boe3"
    PITCH = "pitch"
    QUOTES = "quotes"


class Framing(StrEnum):
    SOUPBINTCP = "soupbintcp"
    SOUPTCP = "souptcp"
    MOLD = "mold"
    NONE = "none"


class Sender(StrEnum):
    CLIENT = "client"
    SERVER = "server"


def command(
    source: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE|HEX...", help="A pcap, ITCH or hex file, - for standard input, or the hex itself."
        ),
    ],
    protocol: Annotated[Protocol | None, typer.Option(help="Detected, unless given.")] = None,
    framing: Annotated[
        Framing | None, typer.Option(help="Around OUCH, RASH or ITCH. Detected, unless given.")
    ] = None,
    sender: Annotated[
        Sender | None,
        typer.Option("--from", metavar="SENDER", help="Who sent the hex. Detected, unless given."),
    ] = None,
    port: Annotated[int | None, typer.Option(help="Only a capture's traffic to and from this port.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object for each message.")] = False,
) -> None:
    """Turn hex or a pcap into named fields.

    It exits with 1 if anything cannot be read.
    """
    from gateway.tools.decode.decoding import Wanted

    wanted = Wanted(protocol, framing, sender)
    if not wanted.formats("hex"):
        raise UserError(f"--framing {framing} does not carry {protocol}")
    count = errors = 0
    for seen in _read(source, wanted, port):
        record = _record(seen)
        print(json.dumps(record) if as_json else _text(record, seen))
        count, errors = count + 1, errors + bool(seen.message.error)
    if not count:
        raise UserError("the capture holds no TCP or UDP data" + (f" on port {port}" if port else ""))
    raise typer.Exit(int(errors > 0))


def _read(source: list[str], wanted: Wanted, port: int | None) -> Iterator[Seen]:
    from gateway.common import pcap
    from gateway.common.textfile import InputFile
    from gateway.tools.decode import itchfile
    from gateway.tools.decode.decoding import Wanted, decode, decode_hex
    from gateway.tools.decode.hexdump import read_hex
    from gateway.tools.decode.streams import chunks

    first = source[0]
    if not (first == "-" or os.path.exists(first) or ("8=FIX" not in first and re.search(r"[./]", first))):
        yield from decode_hex(read_hex(" ".join(source).split("\n"), "argument"), wanted)
        return
    for path in source:
        damage: list[str] = []
        with InputFile(path) as file:
            file.on_damage = damage.append  # What is whole comes first.
            if pcap.is_capture(file.head):
                packets = (
                    one for one in pcap.packets(file) if port in (None, one.source[1], one.destination[1])
                )
                yield from decode(chunks(packets), wanted._replace(sender=None))
            elif itchfile.is_itch(file.head):
                yield from decode(itchfile.messages(file), Wanted("itch", "none", "server"))
            else:
                file.on_damage = None
                yield from decode_hex(read_hex(file.lines(), file.name), wanted)
        if damage:
            raise UserError(f"{damage[0]}; all that is whole before it was decoded")


def _record(seen: Seen) -> dict[str, Any]:
    from gateway.common.readable import instant

    chunk, message = seen.chunk, seen.message
    record: dict[str, Any] = {"line": chunk.number}
    if chunk.conversation.ends and chunk.time is not None:
        ends = [
            f"[{host}]:{port}" if ":" in host else f"{host}:{port}" for host, port in chunk.conversation.ends
        ]
        source, destination = ends[chunk.sender], ends[1 - chunk.sender]
        record = {
            "frame": chunk.number,
            "time": instant(chunk.time),
            "source": source,
            "destination": destination,
        }
    fields: dict[str, Any] = {}
    for name, value in message.fields:
        if name in fields:  # A FIX tag may repeat.
            earlier = fields[name]
            fields[name] = [*earlier, value] if isinstance(earlier, list) else [earlier, value]
        else:
            fields[name] = value
    return record | {
        "from": seen.sender,
        "protocol": message.protocol or None,
        "message": message.name or None,
        "fields": fields,
        "error": message.error or None,
    }


def _text(record: dict[str, Any], seen: Seen) -> str:
    message = seen.message
    place = "#{frame}  {time}  {source} > {destination}" if "frame" in record else "line {line}"
    sender = "" if seen.sender == "unknown" else seen.sender
    what = f"cannot be read: {message.error}" if message.error else message.name
    heading = "  ".join(filter(None, [place.format_map(record), sender, message.protocol, what]))
    fields = " ".join(f"{name}={_word(value)}" for name, value in message.fields)
    return fitted(heading) + (f"\n{fitted(f'    {fields}')}" if fields else "")


def _word(value: str | int) -> str:
    """Quoted where it has to be, so that a client's bytes stay text."""
    return (
        str(value) if re.fullmatch(r"[!#-~]+", str(value)) else json.dumps(value).replace("\x7f", "\\u007f")
    )
