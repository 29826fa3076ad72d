"""A BOE connection, of either version: login, replay, heartbeats and logout."""

from functools import partial
from typing import Final, cast

from engine.times import SECOND
from gateway.common.errors import UserError
from gateway.config.ports import Port
from gateway.exchange.accounts.boe.account import REPLAYED, REPLAYING, BoeAccount
from gateway.exchange.accounts.boe.sending import LOGIN, UNIT
from gateway.server.access import InUse, NotAuthorized
from gateway.server.connections.connection import Connection
from gateway.server.connections.hub import Hub
from gateway.server.connections.session import Ending
from protocols.boe import messages, session
from protocols.boe.layout import Framed
from protocols.boe.session import AnyLogin, LoginRefused
from protocols.boe.version import Version
from protocols.errors import Malformed, wrong_type

_STATUSES: Final[dict[type, str]] = {NotAuthorized: session.NOT_AUTHORIZED, InUse: session.SESSION_IN_USE}


class BoeConnection(Connection):
    def __init__(self, hub: Hub, port: Port, version: Version) -> None:
        super().__init__(hub, port)
        self.watchdog.idle_limit = min(self.watchdog.idle_limit, session.TIMEOUT_SECONDS * SECOND)
        self._version = version
        self._framer = version.framer(hub.config.limits.packet_size)
        self._replay_until: int | None = None

    @property
    def _account(self) -> BoeAccount:
        return cast(BoeAccount, self.link.account)

    def feed(self, data: bytes) -> None:
        self._framer.feed(data)

    def handle_input(self, most: int) -> int:
        replaying = self._replay_until is not None
        if self.link.account is not None and replaying != self._account.replaying:
            # Before a message is taken, which a journal that stalls on this signal would lose.
            self.sequencer.signal(self.link.account, REPLAYING if replaying else REPLAYED)
            return 1
        message = self._framer.next_message()
        if message is None:
            return 0
        if self.link.account is None:
            self._log_in(message)
            return 1
        if self._version.is_application(message):
            return self._submit(message, most)
        layout = cast(Framed, self._version.inbound.layout_of(message))
        if layout.role is messages.LOGIN_REQUEST:
            raise wrong_type(layout.name, "sent after login")
        if self._version.number == 3 and len(message) != layout.size:
            raise Malformed(layout.name, f"MessageLength {len(message) - 2} does not suit its type", 2)
        if layout.role is messages.LOGOUT_REQUEST:
            self.intake.in_its_turn(self._log_out)
        return 1

    def heartbeat(self) -> bytes:
        return self._bare(messages.SERVER_HEARTBEAT)

    def farewell(self, cause: str, ending: Ending) -> bytes:
        if self.link.account is None:
            status = session.INVALID_STRUCTURE if ending is Ending.EXPELLED else session.SESSION_DISABLED
            return self._version.login.refusal(status, cause, {})
        reasons = {Ending.DAY_OVER: session.END_OF_DAY, Ending.EXPELLED: session.PROTOCOL_VIOLATION}
        return self._logout(reasons.get(ending, session.ADMINISTRATIVE), cause)

    def has_output(self) -> bool:
        return self._replay_until is not None or super().has_output()

    def next_output(self, most: int) -> bytes:
        if self._replay_until is None:
            return super().next_output(most)
        if self.link.position == self._replay_until:
            self._replay_until = None
            # Apart from the stream, whose messages faults count.
            self.send(self._bare(messages.REPLAY_COMPLETE))
            return b""
        start, self.link.position = self.link.position, min(self._replay_until, self.link.position + most)
        stored = [self._account.stream[position] for position in range(start, self.link.position)]
        sequenced = [message for message in stored if self._version.sequence_of(message)]
        self.link.traffic.sent += len(sequenced)
        return b"".join(sequenced)

    def _submit(self, first: bytes, most: int) -> int:
        """With the application messages that follow it. Whatever ends the run is left for the next call."""
        batch = [first]
        while len(batch) < most:
            try:
                message = self._framer.next_message()
            except Malformed:
                break
            if message is None:
                break
            if not self._version.is_application(message):
                self._framer.put_back(message)
                break
            batch.append(message)
        count = len(batch)
        if not self.ends_for_want_of_a_venue():
            self.intake.submit(batch)
        return count

    def _bare(self, role: Framed) -> bytes:
        return self._version.layout(role).build()

    def _log_out(self) -> None:
        self.link.log("info", "logged out")
        self.finish(self._logout(session.USER_REQUESTED, "User requested"))

    def _logout(self, reason: str, text: str) -> bytes:
        return self._version.login.logout(reason, text, self._account.last_received, self._account.units())

    def _log_in(self, message: bytes) -> None:
        name, kind = "", self._version.login
        units: session.Units = {UNIT: 0}
        try:
            login = kind(message)
            name = self._account_name(login)
            known = self._find(name)
            units = units if known is None else known.units()
            if name != login.username and not self._has_own_password(name):
                self.login.check(login.username, login.password)
            account = cast(
                BoeAccount, self.login.admit(name, login.password, partial(_check_units, login, units))
            )
        except LoginRefused as error:
            kinds = {session.SEQUENCE_AHEAD: "login_beyond_stream", session.INVALID_STRUCTURE: error.kind}
            self.login.refused(name, error.cause, kinds.get(error.status, "login_refused"))
            self.close(kind.refusal(error.status, error.cause, units))
        except UserError as error:
            self.login.refused(name, str(error))
            status = _STATUSES.get(type(error), session.SESSION_DISABLED)
            self.close(
                kind.refusal(status, "Not authorized" if status == session.NOT_AUTHORIZED else str(error), {})
            )
        else:
            # The journal needs the return bitfields, but must not have the password.
            self.sequencer.signal(account, f"{LOGIN}:{login.without_password().hex()}")
            self._resume(account, login)

    def _resume(self, account: BoeAccount, login: AnyLogin) -> None:
        first, end = login.replay_from(account.units())[UNIT], account.stream.released
        position = min(account.positions[first - 1], end) if first <= len(account.positions) else end
        greeting = login.acceptance(account.last_received, account.units())
        if position == end:
            self.attach(account, position, greeting + self._bare(messages.REPLAY_COMPLETE))
            return
        self._replay_until = end
        self.attach(account, position, greeting)
        self.outflow.pump()
        self.outflow.pump()  # Replay Complete, ahead of an order that came in the same read as the login.

    def _find(self, name: str) -> BoeAccount | None:
        return cast(BoeAccount | None, self.sequencer.day.find_account(self.link.port, name))

    def _account_name(self, login: AnyLogin) -> str:
        """A username's first session has its plain name; any other is `USERNAME:SUBID`."""
        qualified, plain = f"{login.username}:{login.session_sub_id}", self._find(login.username)
        first = login if plain is None or plain.login is None else plain.login
        taken = first.session_sub_id != login.session_sub_id
        return qualified if taken or self._find(qualified) is not None else login.username

    def _has_own_password(self, name: str) -> bool:
        """If not, a further session is let in by its username's."""
        account, configured = self._find(name), map(self.link.port.key, self.link.port.settings.accounts)
        return self.link.port.key(name) in configured or (
            account is not None and bool(account.password_digest)
        )


def _check_units(login: AnyLogin, units: session.Units) -> None:
    login.replay_from(units)
