"""The running exchange: listeners, feeds and the control API around one sequencer."""

import asyncio
import contextlib
import errno
import gc
import json
import os
import signal
import socket
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gateway.common.errors import UserError
from gateway.common.log import logger
from gateway.common.version import VERSION, build
from gateway.config.logins import Login
from gateway.config.ports import Port, outlets_of, ports_of
from gateway.config.schema import Config
from gateway.exchange.feeds.pitch import COMPLEX, FLEX
from gateway.server import upkeep
from gateway.server.connections.hub import Hub
from gateway.server.connections.session import Ending
from gateway.server.connections.sessions import connect
from gateway.server.control.app import start_control
from gateway.server.huge_pages import use_huge_pages
from gateway.server.port_faults import Listener
from gateway.server.real_time_quotes import RealTimeQuotes
from gateway.server.sequencer import Sequencer

if TYPE_CHECKING:
    from gateway.server.journal_writer import Journal

_STOP_SECONDS = 2.0
Announce = Callable[[dict[str, Any], dict[str, Login]], None]  # Takes the ready file's contents too.


@dataclass
class Options:
    """What only the command line says."""

    ephemeral: bool = False
    ready_file: Path | None = None
    journal: Path | None = None
    fsync: bool = False
    capture: Path | None = None


def run(config: Config, options: Options, announce: Announce) -> None:
    """Serves until SIGTERM or Ctrl-C."""
    try:
        from uvloop import new_event_loop
    except ImportError:
        from asyncio import new_event_loop  # type: ignore[assignment]
    upkeep.allow_many_sockets()
    use_huge_pages()
    with contextlib.suppress(KeyboardInterrupt), asyncio.Runner(loop_factory=new_event_loop) as runner:
        runner.run(_serve(config, options, announce))


async def _serve(config: Config, options: Options, announce: Announce) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for stopper in (signal.SIGINT, signal.SIGTERM):
        with contextlib.suppress(NotImplementedError):
            loop.add_signal_handler(stopper, stop.set)
    upkeep.LogUpkeep()
    journal = None
    if options.journal is not None:
        from gateway.server.journal_writer import Journal

        journal = Journal(options.journal, options.fsync)
    sequencer = Sequencer(config, journal)
    hub = Hub(sequencer)
    # Every address is taken before the day starts, so that a port in use leaves the journal as it was.
    listeners = await _listen(hub, _ports(config, journal), options)
    host = config.control.host or config.host
    number = 0 if options.ephemeral else config.control.port
    with _naming_the_port("the control API", host, number):
        control = await start_control(hub, _bind(host, number))
    await _open_feeds(hub, options)
    upkeep.Collector(sequencer)
    sequencer.start()
    if options.capture is not None:
        from gateway.server.capture.writer import Capture

        hub.capture = Capture(options.capture)
    for listener in listeners:
        await listener.start_serving()
    await control.start_serving()
    RealTimeQuotes(sequencer)

    ready = {"control": _url(*control.sockets[0].getsockname()[:2]), "ports": hub.addresses}
    gc.enable()
    logger().info("ready", version=VERSION, build=build(), clock=config.clock, session=sequencer.day.session)
    announce(ready, hub.doorkeeper.logins(hub.addresses))
    if options.ready_file is not None:
        _write_atomically(options.ready_file, json.dumps(ready, indent=2) + "\n")
    await stop.wait()

    if options.ready_file is not None:
        with contextlib.suppress(OSError):
            options.ready_file.unlink()
    for listener in listeners:
        listener.close()
    control.close()
    await _stop(hub)
    logger().info("stopped")


def _ports(config: Config, journal: Journal | None) -> list[Port]:
    """The config's, and any others that the journal's day has, since its orders may rest there."""
    ports = {port.name: port for port in ports_of(config)}
    if journal is not None:
        from gateway.server.resuming import ports_in

        known = {port.name: port for port in ports_of(config, even_if_off=True)}
        numbers = {port.number for port in ports.values()} - {0}
        for port in ports_in(journal):
            kept = known.get(port.name) or port._replace(host=config.host)
            if port.name not in ports and kept.number not in numbers:
                ports[port.name] = kept
    return list(ports.values())


async def _listen(hub: Hub, ports: list[Port], options: Options) -> list[Listener]:
    listeners: list[Listener] = []
    taken: dict[tuple[str, int], str] = {}
    if not options.ephemeral:
        taken[hub.config.control.host or hub.config.host, hub.config.control.port] = "the control API"
    for port in sorted(ports, key=lambda port: port.gives_way):
        number = 0 if options.ephemeral else port.number
        factory: Any = partial(connect, hub, port)
        try:
            if number and taken.setdefault((port.host, number), port.name) != port.name:
                raise UserError(f"{port.name} and {taken[port.host, number]} both have port {number}")
            with _naming_the_port(port.name, port.host, number):
                listener = await hub.loop.create_server(
                    factory, sock=_bind(port.host, number), backlog=1024, start_serving=False
                )
        except UserError as error:
            if not port.gives_way:
                raise
            logger().warning("port left out", port=port.name, cause=str(error))
            continue
        listeners.append(Listener(listener, factory))
        hub.ports[port.name] = listeners[-1]
        host, number = listener.sockets[0].getsockname()[:2]
        hub.addresses[port.name] = {"host": host, "port": number}
        if port.settings.framing != "soupbintcp":
            hub.addresses[port.name]["framing"] = port.settings.framing
    hub.addresses = {port.name: hub.addresses[port.name] for port in ports if port.name in hub.addresses}
    return listeners


async def _open_feeds(hub: Hub, options: Options) -> None:
    for venue, settings in outlets_of(hub.config).items():
        if not any(settings):
            continue
        from gateway.server.publishers import ItchFile, MoldPublisher, PitchPublisher

        for kind, to in (
            ("", settings.pitch),
            (COMPLEX, settings.complex_pitch),
            (FLEX, settings.flex_pitch),
        ):
            if to:
                PitchPublisher(hub.sequencer, venue, to, kind)
        if settings.mold:
            publisher = MoldPublisher(hub.sequencer, venue, settings.mold.to)
            address = (hub.config.host, 0 if options.ephemeral else settings.mold.request_port)
            with _naming_the_port(f"{venue}-mold", *address):
                transport, _ = await hub.loop.create_datagram_endpoint(partial(_itself, publisher), address)
            host, number = transport.get_extra_info("sockname")[:2]
            hub.addresses[f"{venue}-mold"] = {"host": host, "port": number}
            hub.ports[f"{venue}-mold"] = publisher.line
        if settings.itch_file:
            ItchFile(hub.sequencer, venue, Path(settings.itch_file))


def _itself(protocol: asyncio.DatagramProtocol) -> asyncio.DatagramProtocol:
    return protocol


async def _stop(hub: Hub) -> None:
    """With a journal the day goes on after a restart, so nobody is told that it has ended."""
    sequencer = hub.sequencer
    if sequencer.journal is None:
        sequencer.end_day()
    for connection in list(hub.connections):
        connection.end("the exchange is stopping", Ending.STOPPING)
    deadline = hub.loop.time() + _STOP_SECONDS
    while hub.connections and hub.loop.time() < deadline:
        await asyncio.sleep(0.002)
    for connection in list(hub.connections):
        connection.link.transport.abort()
    await asyncio.sleep(0)
    if hub.capture is not None:
        hub.capture.close()


@contextlib.contextmanager
def _naming_the_port(name: str, host: str, number: int) -> Iterator[None]:
    try:
        yield
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise UserError(
                f"port {number} on {host}, for {name}, is already in use; "
                "stop what is using it, choose another in a config file, or pass --ephemeral"
            ) from None
        raise UserError(f"{name} cannot listen on {host!a} port {number}: {error}") from None


def _bind(host: str, number: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.create_server((host, number), family=family, backlog=1024)


def _url(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _write_atomically(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(text)
        draft.replace(path)
    except OSError as error:
        raise UserError(f"cannot write the ready file {path}: {error.strerror}") from None
