"""A SoupBinTCP or SoupTCP connection."""

from functools import partial

from mypy_extensions import mypyc_attr

from engine.times import MILLISECOND
from gateway.common.errors import UserError
from gateway.config.ports import Port
from gateway.exchange.accounts.account import Account
from gateway.server.access import NotAuthorized
from gateway.server.connections.connection import Connection
from gateway.server.connections.hub import Hub
from gateway.server.connections.session import Ending
from protocols.soup.framing import new_framer
from protocols.soup.packets import DEBUG, NOT_AUTHORIZED, SESSION_UNAVAILABLE
from protocols.soup.server import Login, ServerSession


@mypyc_attr(allow_interpreted_subclasses=True)
class SoupConnection(Connection):
    def __init__(self, hub: Hub, port: Port) -> None:
        super().__init__(hub, port)
        framing = hub.sequencer.day.ports.get(port.name, port).settings.framing  # As the streams are stored.
        self.session = ServerSession(new_framer(framing, hub.config.limits.packet_size))

    def feed(self, data: bytes) -> None:
        self.session.framer.feed(data)

    def handle_input(self, most: int) -> int:
        event = self.session.next_event(most)
        if event is None:
            return 0
        if isinstance(event, list):
            work = len(event) or 1
            if event and not self.ends_for_want_of_a_venue():
                self.intake.submit(event)
            return work
        if isinstance(event, Login):
            self._log_in(event)
        else:
            self.intake.in_its_turn(self._log_out)
        return 1

    def may_have_input(self) -> bool:
        return self.session.framer.unread() > 0

    def heartbeat(self) -> bytes:
        return self.session.heartbeat()

    def farewell(self, cause: str, ending: Ending) -> bytes:
        if ending is Ending.REFUSED:
            return self.session.framer.frame(DEBUG.build(text=cause.encode()))
        return self.session.end_of_session() if ending is Ending.DAY_OVER else b""

    def _log_out(self) -> None:
        self.link.log("info", "logged out")
        self.close()

    def _log_in(self, login: Login) -> None:
        session = self.sequencer.day.session
        try:
            account = self.login.admit(
                login.username, login.password, partial(_check_session, login.session, session)
            )
        except UserError as error:
            self.login.refused(login.username, str(error))
            self.close(
                self.session.reject(
                    NOT_AUTHORIZED if isinstance(error, NotAuthorized) else SESSION_UNAVAILABLE
                )
            )
            return
        if login.timeout_ms and self.watchdog.idle_limit:
            self.watchdog.idle_limit = login.timeout_ms * MILLISECOND
        self.begin(account, login)
        self.outflow.pump()

    def begin(self, account: Account, login: Login) -> None:
        """Accepts the login."""
        sent = len(account.stream)
        sequence = login.first_sequence(sent)
        self.attach(account, sequence - 1, self.session.accept(account.day.session, sequence))
        if sequence > sent + 1:
            cause = f"it asked for message {sequence}, but the stream has {sent}; until then none comes"
            self.link.log("warning", "login beyond the stream", cause=cause)
            self.link.finding("login_beyond_stream", cause)


def _check_session(wanted: str, session: str) -> None:
    if wanted not in ("", session):
        raise UserError(f"it asked for session {wanted!a}, but this is {session}")
