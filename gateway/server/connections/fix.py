"""A FIX connection. The session itself is the account's, and outlives it."""

import re
from typing import Final, cast

from mypy_extensions import i64, mypyc_attr

from engine.times import NEVER, SECOND
from gateway.common.errors import UserError
from gateway.config.ports import Port
from gateway.config.venues import VENUES
from gateway.exchange.accounts.fix.session import FixSessionAccount
from gateway.server.clock import real_time, real_utc
from gateway.server.connections.connection import Connection
from gateway.server.connections.hub import Hub
from gateway.server.connections.old_day import is_old_order
from gateway.server.connections.session import Ending
from protocols.errors import Malformed
from protocols.fix import checks, codec
from protocols.fix.actions import Attach, Close, Resend, Signal
from protocols.fix.codec import TRAILER_SIZE
from protocols.fix.connection import Feed, Timers
from protocols.fix.fields import field_end, slot_of
from protocols.fix.framing import Framer
from protocols.fix.tags import PASSWORD, RAW_DATA, RAW_DATA_LENGTH, SECRET_TAGS, Tag

_DROPPED: Final = (*SECRET_TAGS, RAW_DATA_LENGTH)
_HAS_SECRET: Final = re.compile(rb"\x010*(?:%b)=" % b"|".join([b"%d" % tag for tag in _DROPPED]))
_SESSION_TYPES: Final = b"012345A"
_SESSION_MESSAGE: Final = re.compile(rb"\x0135=[%b]\x01" % _SESSION_TYPES)
_LOGON_OR_LOGOUT: Final = re.compile(rb"\x0135=[A5]\x01")
_POSS_DUP: Final = b"\x0143=Y\x01"
_BEYOND_TAGS: Final = 1_000_000
_LONGEST_RUN: Final = 256
_WRITE_TURN: Final = 512


@mypyc_attr(allow_interpreted_subclasses=True)
class FixConnection(Connection):
    def __init__(self, hub: Hub, port: Port) -> None:
        super().__init__(hub, port)
        self._dialect = VENUES[port.venue].fix_dialect()
        self._framer = Framer(hub.config.limits.packet_size)
        self._feed: Feed | None = None
        self._timers = Timers(0, 0)
        self._ending: Close | None = None
        self._first_position = 0

    def feed(self, data: bytes) -> None:
        self._framer.feed(data)

    def handle_input(self, most: int) -> int:
        if self._ending is not None:  # In the part of a run that had to wait for this turn.
            self._follow_session()
            return 0
        if self.link.account is None or self.intake.holdup is not None or self.link.faults.drop_incoming:
            return self._handle_one()
        run = self._framer.next_run(min(most, _LONGEST_RUN), _goes_alone)
        work = len(run)
        if not work:
            return self._handle_one()
        self._timers.received(real_time() / SECOND)
        self._hand_over(run)
        return work

    def _handle_one(self) -> int:
        try:
            message = self._framer.next_message()
        except Malformed as error:
            if self.link.account is None:
                raise
            self.link.finding(error.kind, str(error), offset=error.offset)  # Garbled input gets no reply.
            return 1
        if message is None:
            return 0
        is_first = self.link.account is None
        if is_first and not self._log_on(message):
            return 1
        self._timers.received(real_time() / SECOND)
        if is_first:  # No fault keeps it back.
            self._hand_over([_without_secrets(message)])
            self._check_logon(message)
        elif self.intake.holdup is None:
            self.handle_held(_without_secrets(message))
        else:
            self.intake.submit([_without_secrets(message)])
        return 1

    def is_request(self, message: bytes) -> bool:
        return not _SESSION_MESSAGE.search(message)

    def handle_held(self, message: bytes) -> None:
        if self.link.faults.drop_incoming:
            self.link.faults.drop_incoming -= 1
            self._signal(Signal.MESSAGE_LOST)
            return
        if _POSS_DUP in message:
            self._check_resend(codec.Message(message))
        self._hand_over([message])

    def has_output(self) -> bool:
        return self._feed is not None and self._feed.pending()

    def next_output(self, most: int) -> bytes:
        assert self._feed is not None
        faults, start = self.link.faults, self._feed.position()
        piece = self._feed.next_piece(real_utc(), 1 if faults.skip_outgoing else min(most, _WRITE_TURN))
        # A resend does not move the position, and is never skipped.
        if faults.skip_outgoing and self._feed.position() > start and not _LOGON_OR_LOGOUT.search(piece):
            faults.skip_outgoing -= 1
            self.outflow.progress.gap = min(self.outflow.progress.gap, start)
            piece = b""
        moved = self._feed.position() - start
        self.link.traffic.sent += moved if moved and piece else piece.count(b"\x0110=")
        self.link.position = self._feed.position()
        self._timers.sent(real_time() / SECOND)
        return piece

    def farewell(self, cause: str, ending: Ending) -> bytes:
        """A Logout has a sequence number, so it goes through the stream."""
        if not self.link.closing:
            self._signal(f"{Signal.LOGOUT}:{ascii(cause)[1:-1]}")
        return b""

    def keep_alive(self, now: int) -> int:
        assert self.link.account is not None
        if (
            self.link.backlogged or self.sequencer.stalled or not self.watchdog.idle_limit
        ):  # Silence is then no fault of the client's.
            self._timers.received(now / SECOND)
        signal = self._timers.due(now / SECOND)
        muted = signal is Signal.HEARTBEAT_DUE and (self.link.faults.stop_heartbeats or self.link.blocked)
        if signal is not None and not muted:
            if not self.sequencer.stalled:
                self._signal(signal)
            if self.sequencer.stalled and signal is Signal.HEARTBEAT_DUE and self._is_under_way():
                self.sequencer.signal_ahead(self.link.account, str(signal))
            self._follow_session()
        deadline = self._timers.deadline()
        return NEVER if deadline == float("inf") else int(deadline * SECOND)

    def _hand_over(self, messages: list[bytes]) -> None:
        self.intake.hand_over(messages)
        self._follow_session()

    def _check_logon(self, logon: bytes) -> None:
        account, presence = cast(FixSessionAccount, self.link.account), self.login.presence
        if presence is not None:  # It was accepted.
            presence.first_logon = presence.first_logon or checks.sequence_of(codec.Message(logon))
            if account.session.reset_at == self._first_position:
                self.login.passes_over(account, self._first_position, "its reset of the sequence numbers")

    def _check_resend(self, message: codec.Message) -> None:
        account, presence, hub = cast(FixSessionAccount, self.link.account), self.login.presence, self.hub
        if presence is not None and is_old_order(
            message, presence.first_logon, hub.day_age(), hub.sent_yesterday(account)
        ):
            name = message.get(Tag.CL_ORD_ID)[:64]
            self.link.finding(
                "old_day_resend", f"the order {name!a} is from before this day, and was resent into it"
            )

    def _is_under_way(self) -> bool:
        """Whether its Logon has been answered, and nothing that is held back ends or restarts the session."""
        account = self.link.account
        assert account is not None
        held = account.stream.unreleased()[0]
        return self.link.position > self._first_position and not self._ending and b"\x0135=A\x01" not in held

    def _log_on(self, logon: bytes) -> bool:
        username, fields = checks.account_of(logon, self._dialect), codec.Message(logon)
        tags = fields.every_tag()
        try:
            account = self.login.admit(username, tags.get(PASSWORD) or tags.get(RAW_DATA, ""))
        except UserError as error:
            self.login.refused(username, str(error))
            self.close()
            return False
        comp_id = checks.venue_named(fields, self._dialect)
        self._feed = Feed(self._dialect, account.stream, lambda: account.stream.released, comp_id)
        cast(FixSessionAccount, account).direct = self._direct
        self._first_position = len(account.stream)
        self.attach(account, self._first_position)
        return True

    def _direct(self, action: Attach | Resend | Close) -> None:
        """Called in the middle of an input, so it only takes note."""
        assert self._feed is not None
        self._feed.apply(action)
        if isinstance(action, Attach):
            self._timers = Timers(action.heartbeat_seconds, real_time() / SECOND)
            self.hub.loop.call_soon(self.watchdog.look, real_time())
        elif isinstance(action, Close):
            self._ending = action
        elif self.login.presence is not None:
            self.login.presence.delivery.cover(action.start, action.stop)
            self.outflow.progress.gap = NEVER
            self.outflow.progress.restart()

    def _follow_session(self) -> None:
        if self._ending is None:
            self.outflow.pump()
        elif not self.link.closing:
            self.link.log("info", "connection closed", message="Logout", cause=self._ending.cause)
            self.finish()

    def _signal(self, signal: str) -> None:
        if self.link.account is not None:
            self.sequencer.signal(self.link.account, str(signal))


def _goes_alone(message: bytes) -> bool:
    """Whether the connection may have something of its own to do for it. Others go to the day in runs."""
    at: i64 = 0
    last: i64 = len(message) - TRAILER_SIZE
    while (at := field_end(message, at, last) + 1) < last:
        tag: i64 = 0
        while ord("0") <= (digit := message[at]) <= ord("9") and tag < _BEYOND_TAGS:
            tag, at = tag * 10 + digit - ord("0"), at + 1
        if tag == Tag.MSG_TYPE:
            alone = message[at + 1] in _SESSION_TYPES
        else:
            alone = (
                message[at + 1] == ord("Y")
                if tag == Tag.POSS_DUP_FLAG
                else not slot_of(tag) and tag in _DROPPED
            )
        if alone:
            return True
    return False


def _without_secrets(message: bytes) -> bytes:
    """Inputs are journaled, and passwords must not be."""
    if not _HAS_SECRET.search(message):
        return message
    dropped = (*_DROPPED, Tag.BODY_LENGTH, Tag.CHECK_SUM)  # The framer has checked the last two.
    kept = (f"{tag}={value}" if tag else "?" for tag, value in codec.fields(message) if tag not in dropped)
    return "".join(f"{field}\x01" for field in kept).encode("latin-1")
