"""A QuickFIX acceptor that answers each request with one Execution Report, and keeps no book.

Run as `quickfix_server.py ITS_COMP_ID THE_CLIENTS ... READY_FILE`, with `loopback.c` preloaded. It has its
cheapest settings: a store in memory, no log and no data dictionary.
"""

import contextlib
import json
import signal
import socket
import sys
from itertools import count
from pathlib import Path
from typing import Any

import quickfix

SETTINGS = """
[SESSION]
ConnectionType=acceptor
BeginString=FIX.4.2
SenderCompID={}
TargetCompID={}
SocketAcceptPort=0
SocketNodelay=Y
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N
CheckLatency=N
"""
_NUMBERS = count(1)


def _ignore(*_: object) -> None:
    pass


class Acknowledger(quickfix.Application):  # type: ignore[misc]
    onCreate = onLogon = onLogout = toAdmin = fromAdmin = toApp = _ignore

    def __init__(self) -> None:
        super().__init__()
        # One message is used again and again, to spare calls into the library.
        self.report = quickfix.Message()
        self.report.getHeader().setField(35, "8")
        for tag in (6, 14, 20):
            self.report.setField(tag, "0")

    def fromApp(self, request: Any, session: Any) -> None:
        report, number, is_cancel = self.report, str(next(_NUMBERS)), request.isSetField(41)
        status, quantity = "4" if is_cancel else "0", request.getField(38)
        for tag in (11, 54, 55):
            report.setField(tag, request.getField(tag))
        left = "0" if is_cancel else quantity
        for tag, value in (
            (17, number),
            (37, number),
            (38, quantity),
            (39, status),
            (150, status),
            (151, left),
        ):
            report.setField(tag, value)
        quickfix.Session.sendToTarget(report, session)


def _listening_on() -> tuple[str, int]:
    """QuickFIX does not say which port it was given."""
    for number in range(3, 64):
        with contextlib.suppress(OSError), socket.fromfd(number, socket.AF_INET, socket.SOCK_STREAM) as one:
            if one.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN):
                host, port = one.getsockname()
                return host, port
    raise SystemExit("QuickFIX is not listening")


def _binds_to_loopback() -> bool:
    with socket.socket() as probe:  # It never listens.
        probe.bind(("127.0.0.2", 0))
        return bool(probe.getsockname()[0] == "127.0.0.1")


def serve(ready_file: Path) -> None:
    if not _binds_to_loopback():
        raise SystemExit("loopback.c is not preloaded, so QuickFIX would listen on every interface")
    config, unfinished = ready_file.with_suffix(".cfg"), ready_file.with_suffix(".new")
    config.write_text(SETTINGS.format(*sys.argv[1:3]))
    parts = Acknowledger(), quickfix.MemoryStoreFactory(), quickfix.SessionSettings(str(config))
    acceptor = quickfix.SocketAcceptor(*parts)
    acceptor.start()
    host, port = _listening_on()
    unfinished.write_text(json.dumps({"ports": {"psx-fix": {"host": host, "port": port}}}))
    unfinished.replace(ready_file)
    signal.pause()


if __name__ == "__main__":
    serve(Path(sys.argv[-1]))
