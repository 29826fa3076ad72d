"""The server's checks of a login and of inbound sequence numbers, and its session replies."""

from collections.abc import Mapping
from typing import Final

from protocols.boe import messages
from protocols.boe.bitfields import place, set_bits
from protocols.errors import Malformed
from protocols.layout import Fields, Layout

HEARTBEAT_SECONDS: Final = 1
TIMEOUT_SECONDS: Final = 5

# LoginResponseStatus
ACCEPTED: Final = "A"
NOT_AUTHORIZED: Final = "N"
SESSION_DISABLED: Final = "D"
SESSION_IN_USE: Final = "B"
INVALID_SESSION: Final = "S"
SEQUENCE_AHEAD: Final = "Q"
INVALID_UNIT: Final = "I"
INVALID_RETURN_BITFIELD: Final = "F"
INVALID_STRUCTURE: Final = "M"

# LogoutReason
USER_REQUESTED: Final = "U"
END_OF_DAY: Final = "E"
ADMINISTRATIVE: Final = "A"
PROTOCOL_VIOLATION: Final = "!"

# The highest sequence number sent so far, for each matching unit.
Units = Mapping[int, int]

_read_sequence = messages.CLIENT_HEARTBEAT.reader("sequence_number")


class LoginRefused(Malformed):
    """To be answered with `refusal(error.status, error.cause)` before closing."""

    def __init__(self, status: str, cause: str, offset: int | None = None, kind: str = "malformed") -> None:
        super().__init__(messages.LOGIN_REQUEST.name, cause, offset, kind)
        self.status = status


class Login:
    """A connection's first message. Who may log in is for the caller to decide, before `replay_from`."""

    def __init__(self, message: bytes) -> None:
        try:
            layout = messages.INBOUND.layout_of(message)
            if layout is not messages.LOGIN_REQUEST:
                raise Malformed(layout.name, f"{layout.name} was sent before login", kind="wrong_type")
            fields = layout.parse(message)
        except Malformed as error:
            raise LoginRefused(INVALID_STRUCTURE, error.cause, error.offset, error.kind) from None
        self.username: str = fields["username"]
        self.session_sub_id: str = fields["session_sub_id"]
        self.password: str = fields["password"]
        self._groups: list[Fields] = fields["param_groups"]
        self._returns: dict[int, bytes] = {}
        self._seen: dict[int, int] = {}
        self._no_unspecified_replay = 0
        if sum(group["type"] == messages.UNIT_SEQUENCES for group in self._groups) > 1:
            raise LoginRefused(INVALID_STRUCTURE, "more than one Unit Sequences group")
        for group in self._groups:
            if group["type"] == messages.UNIT_SEQUENCES:
                self._read_units(group)
            else:
                self._read_returns(group["message_type"], group["bitfields"])

    def _read_units(self, group: Fields) -> None:
        self._no_unspecified_replay = group["no_unspecified_unit_replay"]
        if self._no_unspecified_replay > 1:
            raise LoginRefused(INVALID_STRUCTURE, "NoUnspecifiedUnitReplay is neither 0 nor 1")
        for pair in group["units"]:
            if pair["unit"] in self._seen:
                raise LoginRefused(INVALID_STRUCTURE, f"unit {pair['unit']} is listed twice")
            self._seen[pair["unit"]] = pair["sequence"]

    def _read_returns(self, code: int, bitfields: bytes) -> None:
        if code in self._returns:
            raise LoginRefused(INVALID_STRUCTURE, f"two Return Bitfields groups for type 0x{code:02X}")
        allowed = set(set_bits(messages.RETURN_MASKS.get(code, b"")))
        for position in set_bits(bitfields):
            if position not in allowed:
                cause = f"{place(position)} is not allowed on type 0x{code:02X}"
                raise LoginRefused(INVALID_RETURN_BITFIELD, cause)
        self._returns[code] = bitfields

    def bitfields(self, reply: Layout) -> bytes:
        """The return bitfields that the client asked for on this reply."""
        return self._returns.get(reply.code[0], b"")

    def replay_from(self, units: Units) -> dict[int, int]:
        """For each unit, the first sequence number that this connection is to be sent."""
        for unit, seen in self._seen.items():
            if unit not in units:
                raise LoginRefused(INVALID_UNIT, f"there is no unit {unit}")
            if seen > units[unit]:
                cause = f"unit {unit} has sent {units[unit]} messages, not {seen}"
                raise LoginRefused(SEQUENCE_AHEAD, cause, kind="sequence_ahead")
        return {
            unit: 1 + self._seen.get(unit, highest if self._no_unspecified_replay else 0)
            for unit, highest in units.items()
        }

    def acceptance(self, last_received: int, units: Units) -> bytes:
        return messages.LOGIN_RESPONSE.build(
            status=ACCEPTED,
            text="Accepted",
            no_unspecified_unit_replay=self._no_unspecified_replay,
            last_received_sequence_number=last_received,
            units=_pairs(units),
            param_groups=self._groups,
        )


def refusal(status: str, text: str) -> bytes:
    return messages.LOGIN_RESPONSE.build(
        status=status,
        text=text,
        no_unspecified_unit_replay=0,
        last_received_sequence_number=0,
        units=[],
        param_groups=[],
    )


def logout(reason: str, text: str, last_received: int, units: Units) -> bytes:
    return messages.LOGOUT.build(
        reason=reason, text=text, last_received_sequence_number=last_received, units=_pairs(units)
    )


def next_received(last_received: int, message: bytes) -> int:
    """LastReceivedSequenceNumber after an application message. A gap is fine, and 0 is not counted."""
    sequence: int = _read_sequence(message)[0]
    if 0 < sequence <= last_received:
        cause = f"sequence number {sequence} is not above {last_received}"
        raise Malformed("BOE", cause, messages.NEW_ORDER.fields["sequence_number"].offset, "sequence_too_low")
    return sequence or last_received


def _pairs(units: Units) -> list[Fields]:
    return [{"unit": unit, "sequence": sequence} for unit, sequence in units.items()]
