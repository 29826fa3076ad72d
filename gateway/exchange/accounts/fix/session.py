"""An account's FIX session: its inputs go through the session layer, and its replies get their numbers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from mypy_extensions import mypyc_attr

from engine.times import NEVER
from gateway.config.ports import Port
from gateway.config.venues import VENUES
from gateway.exchange.accounts.account import DISCONNECTED, Account
from gateway.exchange.state import DayState
from protocols.fix import checks, codec
from protocols.fix.actions import Action, Append, Attach, Close, Deliver, Mistake, Resend, Signal
from protocols.fix.codec import Invalid, Message, Pairs
from protocols.fix.dialect import Dialect
from protocols.fix.session import Session
from protocols.fix.values import SECOND, TimeWriter


@mypyc_attr(allow_interpreted_subclasses=True)
class FixSessionAccount(Account):
    def __init__(self, day: DayState, port: Port, username: str) -> None:
        super().__init__(day, port, username)
        dialect = self.dialect_from(VENUES[port.venue].fix_dialect())
        if port.settings.max_clock_skew is not None:
            dialect = replace(dialect, max_clock_skew=port.settings.max_clock_skew / SECOND)
        self.session = Session(dialect, username)
        self._times = TimeWriter(dialect.time_decimals)
        # Set by the connection, if there is one. It decides only what the socket does with the stream.
        self.direct: Callable[[Attach | Resend | Close], None] | None = None

    def dialect_from(self, venues: Dialect) -> Dialect:
        """The port's, which may differ from its venue's."""
        return venues

    def request(self, message: Message) -> None:
        """Handles an application message. Raises `Invalid`, before changing anything, for a bad field."""

    def handle(self, message: bytes) -> None:
        self._carry_out(self.session.receive(message, self.day.utc))
        while (actions := self.session.next_held(self.day.utc)) is not None:
            self._carry_out(actions)

    def signal(self, signal: str) -> None:
        name, _, text = signal.partition(":")
        self._carry_out(self.session.signal(Signal(name), self.day.utc, text))
        # Cancel on disconnect must not overtake the orders that are still in the speed bump.
        if signal == DISCONNECTED and (delay := self.venue.delays()[0]):
            self._after(delay, partial(Account.signal, self, signal))
        else:
            super().signal(signal)

    def is_order_message(self, message: bytes) -> bool:
        return b"\x0135=8\x01" in message or b"\x0135=9\x01" in message

    def note_closed(self, client_id: object) -> None:
        if delay := self.venue.delays()[1]:
            self.closed_orders.note(client_id, NEVER)  # Until its report is through the speed bump.
            self._after(delay, partial(Account.note_closed, self, client_id))
        else:
            super().note_closed(client_id)

    def stream_restored(self, start: int) -> None:
        sent = len(self.stream)
        self.session.resume(sent, checks.sequence_of(Message(self.stream[sent - 1])) + 1 if sent else 1)

    def sequence_at(self, count: int) -> int:
        """Messages from before a reset of the numbers come to 0."""
        return max(0, count - (len(self.stream) - self.session.next_out + 1))

    def send_again(self, messages: list[bytes]) -> None:
        for message in messages:
            self.stream.add(self.session.renumber(message))

    def send(self, msg_type: str, body: Pairs) -> None:
        self.send_encoded(msg_type, codec.encode(body))

    def send_encoded(self, msg_type: str, body: bytes) -> None:
        self.unwritten += 1
        if delay := self.venue.delays()[1]:
            self._after(delay, partial(self._append, msg_type, body))
        else:
            self._append(msg_type, body)

    def utc(self, exchange_time: int) -> str:
        return self._times.write(self.day.midnight_utc + exchange_time)

    def _append(self, msg_type: str, body: bytes) -> None:
        self.unwritten -= 1
        self.stream.add(self.session.send(msg_type, body, self.day.utc))

    def _after(self, delay: int, action: Callable[[], None]) -> None:
        self.core.timers.set(self.core.now + delay, action)

    def _carry_out(self, actions: list[Action]) -> None:
        for action in actions:
            if isinstance(action, Deliver):
                self._send_in(action.message)
            elif isinstance(action, Append):
                self.stream.add(action.message)
            elif isinstance(action, Mistake):
                self.finding(action.kind, action.cause)
            elif self.direct is not None:
                self.direct(action)

    def _send_in(self, message: Message) -> None:
        if self.day.closed_to(self.venue):
            self.signal(f"{Signal.LOGOUT}:the day takes no more orders")
        elif delay := self.venue.delays()[0]:
            self._after(delay, self.closed_orders.as_of_now(partial(self._deliver, message)))
        else:
            self._deliver(message)

    def _deliver(self, message: Message) -> None:
        if self.day.events:  # Whatever a timer of the same instant did is told first.
            self.day.dispatch()
        try:
            self.request(message)
        except Invalid as error:
            self._carry_out(self.session.reject(message, error, self.day.utc))
        if self.day.events:
            self.day.dispatch()
