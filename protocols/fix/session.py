"""One account's FIX session for the day: both sequence numbers, and the answers to session messages.

It has no clock, socket or store. The same calls give the same actions, so a journal of the calls
rebuilds the stream and the counters. `now` is nanoseconds since 1970, UTC.

A reply to one `Deliver` must be numbered before the next message is looked at. So carry out the actions of
`receive`, and then those of `next_held` until it gives None. `send` and `reject` may be called after a
`Deliver`.
"""

from enum import Enum, auto
from typing import Final

from protocols.fix import checks, codec
from protocols.fix.actions import Action, Append, Attach, Close, Deliver, Mistake, Resend, Signal
from protocols.fix.codec import Envelope, Invalid, Message, Pairs, brief, quoted
from protocols.fix.dialect import Dialect
from protocols.fix.fields import slots_of
from protocols.fix.gap import MAX_HELD_BYTES, Gap
from protocols.fix.tags import MsgType, RejectReason, Tag, is_defined_type
from protocols.fix.values import FLAG, NUMBER, TimeWriter

_UNSUPPORTED_MESSAGE_TYPE: Final = 3  # BusinessRejectReason
_FATAL: Final = (RejectReason.COMP_ID, RejectReason.SENDING_TIME)


class State(Enum):
    AWAY = auto()
    AWAITING_LOGON = auto()
    LOGGED_ON = auto()


class Session:
    def __init__(self, dialect: Dialect, account: str, max_held_bytes: int = MAX_HELD_BYTES) -> None:
        self.dialect: Final = dialect
        self.account = account
        self.comp_id = dialect.comp_id
        self.state = State.AWAY
        self.next_in = 1
        self.next_out = 1
        self._appended = 0
        self.reset_at = 0  # The position in the stream of the message numbered 1.
        self._lost = 0  # The number of the last message that the venue lost.
        self._required = {kind: slots_of(tags) for kind, tags in dialect.required.items()}
        self._gap = Gap(max_held_bytes)
        self._times = TimeWriter(dialect.time_decimals)
        self._envelope = Envelope("", "", "", "")  # That of the last message.

    def send(self, msg_type: str, body: bytes, now: int) -> bytes:
        """The next message of the stream, which the caller must append. The client may be away."""
        time, envelope = self._times.write(now), self._envelope
        if envelope.sending_time != time or envelope.msg_type != msg_type or envelope.sender != self.comp_id:
            envelope = self._envelope = Envelope(msg_type, self.comp_id, self.account, time)
        message = envelope.around(self.next_out, body)
        self.next_out += 1
        self._appended += 1
        return message

    def renumber(self, message: bytes) -> bytes:
        """As `send`, for a message that was built once and never sent."""
        head, _, rest = message[message.index(b"\x0135=") + 1 : -codec.TRAILER_SIZE].partition(b"\x0134=")
        self.next_out += 1
        self._appended += 1
        return codec.frame(b"%b\x0134=%d%b" % (head, self.next_out - 1, rest[rest.index(b"\x01") :]))

    def resume(self, appended: int, next_out: int) -> None:
        """Carries on after a stream that was restored from a store rather than made here."""
        self._appended, self.next_out = appended, 1 if appended == self.reset_at else next_out

    def signal(self, signal: Signal, now: int, text: str = "") -> list[Action]:
        """`text` is the reason to give with `Signal.LOGOUT`."""
        if signal in (Signal.CONNECTED, Signal.DISCONNECTED):
            self.state = State.AWAITING_LOGON if signal is Signal.CONNECTED else State.AWAY
            self._gap.clear()
        elif signal is Signal.RESET:
            self._reset()
        elif self.state is not State.LOGGED_ON:
            pass
        elif signal is Signal.MESSAGE_LOST:
            self._lost = self.next_in
        elif signal is Signal.HEARTBEAT_DUE:
            return [self._append(MsgType.HEARTBEAT, [], now)]
        elif signal is Signal.TEST_REQUEST_DUE:
            return [self._append(MsgType.TEST_REQUEST, [(Tag.TEST_REQ_ID, self.next_out)], now)]
        elif signal is Signal.TIMED_OUT:
            return self._expel("missed_heartbeat", "a TestRequest went unanswered", now)
        else:
            return self._log_out(text, now)
        return []

    def receive(self, raw: bytes, now: int) -> list[Action]:
        """Takes a whole message from the `Framer`."""
        return [] if self.state is State.AWAY else self._by_its_number(Message(raw), now)

    def next_held(self, now: int) -> list[Action] | None:
        """Takes a message that came ahead of its turn, if that has now come."""
        held = self._gap.release(self.next_in)
        if held is None:
            return None
        self.next_in += 1
        return self._process(Message(held), now) if held else []

    def reject(self, message: Message, error: Invalid, now: int) -> list[Action]:
        """A session Reject; also for a delivered message in which the caller finds a bad field."""
        why = [(Tag.REF_TAG_ID, error.tag), (Tag.SESSION_REJECT_REASON, error.reason)]
        actions: list[Action] = [
            Mistake(error.kind, f"message {checks.sequence_of(message)}: {error.cause}"),
            self._append(MsgType.REJECT, [*_about(message, error.cause), *why], now),
        ]
        return actions + self._log_out(error.cause, now) if error.reason in _FATAL else actions

    def _by_its_number(self, message: Message, now: int) -> list[Action]:
        try:
            sequence = checks.sequence_of(message)
        except Invalid as error:
            return self._expel(error.kind, error.cause, now)
        resets = message.get(Tag.RESET_SEQ_NUM_FLAG) == "Y" and self.dialect.honours_reset
        if self.state is State.AWAITING_LOGON or (resets and message.type == MsgType.LOGON):
            return self._log_on(message, sequence, now)
        if message.type == MsgType.SEQUENCE_RESET and message.get(Tag.GAP_FILL_FLAG) != "Y":
            return self._process(message, now)
        if sequence == self.next_in:
            self.next_in += 1
            return self._process(message, now)
        if sequence > self.next_in:
            return self._too_high(message, sequence, now)
        if message.get(Tag.POSS_DUP_FLAG) != "Y":
            return self._too_low(message, sequence, now)
        return self._duplicate(message, now)

    def _log_on(self, message: Message, sequence: int, now: int) -> list[Action]:
        if self.state is State.AWAITING_LOGON:
            self.comp_id = checks.venue_named(message, self.dialect)
        try:
            if message.type != MsgType.LOGON:
                raise checks.wrong_value(message, Tag.MSG_TYPE, "but a Logon comes first")
            checks.check_header(message, self.dialect, self.comp_id, self.account, now)
            interval, reset = checks.logon_terms(message, self.dialect)
        except Invalid as error:
            return self._expel(error.kind, error.cause, now)
        if reset:
            self._reset()
        if sequence < self.next_in:
            return self._too_low(message, sequence, now)
        self.state = State.LOGGED_ON
        terms = [(Tag.ENCRYPT_METHOD, 0), (Tag.HEART_BT_INT, interval)]
        actions: list[Action] = [
            Attach(self._appended, interval),
            self._append(MsgType.LOGON, [*terms, (Tag.RESET_SEQ_NUM_FLAG, "Y" if reset else None)], now),
        ]
        if sequence == self.next_in:
            self.next_in += 1
            return actions
        self._gap.hold(sequence, b"")  # Not a mistake: what was in flight at a disconnect is lost.
        return actions + self._ask_again(sequence, now)

    def _reset(self) -> None:
        self.next_in = self.next_out = 1
        self.reset_at, self._lost = self._appended, 0
        self._gap.clear()

    def _duplicate(self, message: Message, now: int) -> list[Action]:
        """One that was already received is ignored, but must still be a proper duplicate."""
        try:
            checks.check_duplicate(message)
        except Invalid as error:
            return self.reject(message, error, now)
        return []

    def _too_low(self, message: Message, sequence: int, now: int) -> list[Action]:
        cause = f"MsgSeqNum too low, expecting {self.next_in} but received {sequence}"
        if message.get(Tag.RESET_SEQ_NUM_FLAG) == "Y" and not self.dialect.honours_reset:
            cause += "; 141 is ignored"
        return self._expel("sequence_too_low", cause, now)

    def _too_high(self, message: Message, sequence: int, now: int) -> list[Action]:
        actions: list[Action] = []
        if not self._gap.is_open(self.next_in) and self.next_in != self._lost:
            cause = f"MsgSeqNum too high, expecting {self.next_in} but received {sequence}"
            actions.append(Mistake("sequence_gap", cause))
        # Holding a ResendRequest would leave each side waiting for the other.
        at_once = message.type in (MsgType.RESEND_REQUEST, MsgType.LOGOUT)
        self._gap.hold(sequence, b"" if at_once else message.raw)
        if at_once:
            actions += self._process(message, now)
        return actions + self._ask_again(sequence, now)

    def _ask_again(self, sequence: int, now: int) -> list[Action]:
        if self.state is not State.LOGGED_ON or not self._gap.should_ask(self.next_in, sequence, now):
            return []
        wanted = [(Tag.BEGIN_SEQ_NO, self.next_in), (Tag.END_SEQ_NO, 0)]
        return [self._append(MsgType.RESEND_REQUEST, wanted, now)]

    def _process(self, message: Message, now: int) -> list[Action]:
        try:
            checks.check_header(message, self.dialect, self.comp_id, self.account, now)
            required = self._required.get(message.type)
            return self._answer(message, now) if required is None else self._deliver(message, required, now)
        except Invalid as error:
            return self.reject(message, error, now)

    def _deliver(self, message: Message, required: bytes, now: int) -> list[Action]:
        text = message.get(Tag.TEXT)
        if text and (longest := self.dialect.max_text) is not None and len(text) > longest:
            return self._expel("malformed", f"Text (58) is longer than {longest} bytes", now)
        message.need_all(required)
        return [Deliver(message)]

    def _answer(self, message: Message, now: int) -> list[Action]:
        match message.type:
            case MsgType.HEARTBEAT:
                return []
            case MsgType.TEST_REQUEST:
                echo = [(Tag.TEST_REQ_ID, message.need(Tag.TEST_REQ_ID))]
                return [self._append(MsgType.HEARTBEAT, echo, now)]
            case MsgType.RESEND_REQUEST:
                return [self._resend(message)]
            case MsgType.SEQUENCE_RESET:
                message.read(Tag.GAP_FILL_FLAG, FLAG, 0)
                new = message.read(Tag.NEW_SEQ_NO, NUMBER)
                if new < self.next_in:
                    raise checks.wrong_value(message, Tag.NEW_SEQ_NO, f"below the expected {self.next_in}")
                self.next_in = new
                return []
            case MsgType.LOGOUT:
                return self._log_out("", now, "the client logged out")
            case MsgType.REJECT | MsgType.BUSINESS_MESSAGE_REJECT:
                which, why = quoted(message.get(Tag.REF_SEQ_NUM)), quoted(message.get(Tag.TEXT))
                return [Mistake("client_reject", f"the client rejected message {which}, saying {why}")]
            case MsgType.LOGON:
                raise Invalid(None, None, "already logged on", "wrong_type")
            case _:
                cause = f"message type {quoted(message.type)} is not supported"
                if not (self.dialect.has_business_reject and is_defined_type(message.type)):
                    raise Invalid(RejectReason.INVALID_MSG_TYPE, Tag.MSG_TYPE, cause, "wrong_type")
                body = [*_about(message, cause), (Tag.BUSINESS_REJECT_REASON, _UNSUPPORTED_MESSAGE_TYPE)]
                return [
                    Mistake("wrong_type", cause),
                    self._append(MsgType.BUSINESS_MESSAGE_REJECT, body, now),
                ]

    def _resend(self, message: Message) -> Resend:
        first, last = message.read(Tag.BEGIN_SEQ_NO, NUMBER), message.read(Tag.END_SEQ_NO, NUMBER)
        sent = self.next_out - 1
        if not 1 <= first <= sent:
            raise checks.wrong_value(message, Tag.BEGIN_SEQ_NO, f"not from 1 to {sent}")
        if 0 < last < first:
            raise checks.wrong_value(message, Tag.END_SEQ_NO, f"below BeginSeqNo {first}")
        before_reset = self._appended - sent
        return Resend(before_reset + first - 1, before_reset + min(last or sent, sent), self._appended)

    def _expel(self, kind: str, cause: str, now: int) -> list[Action]:
        return [Mistake(kind, cause), *self._log_out(cause, now)]

    def _log_out(self, text: str, now: int, cause: str = "the venue logged the client out") -> list[Action]:
        actions: list[Action] = [Attach(self._appended, 0)] if self.state is State.AWAITING_LOGON else []
        self.state = State.AWAY
        self._gap.clear()
        actions.append(self._append(MsgType.LOGOUT, [(Tag.TEXT, brief(text))], now))
        return [*actions, Close(self._appended, text or cause)]

    def _append(self, msg_type: str, body: Pairs, now: int) -> Append:
        return Append(self.send(msg_type, codec.encode(body), now))


def _about(message: Message, cause: str) -> Pairs:
    sequence = checks.sequence_of(message)
    return [(Tag.REF_SEQ_NUM, sequence), (Tag.TEXT, brief(cause)), (Tag.REF_MSG_TYPE, message.type[:8])]
