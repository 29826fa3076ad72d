"""Routes by which a test, or `venuesim certify`, learns whether a client is right."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from time import time
from typing import TYPE_CHECKING, cast

from gateway.common.errors import NotFound, UserError
from gateway.common.symbols import parse_symbol
from gateway.config.ports import PROTOCOLS
from gateway.config.values import written
from gateway.exchange.accounts.account import Account
from gateway.exchange.stream import Stream
from gateway.server.control import answers, bodies
from gateway.server.control.accounts import ACCOUNT, account_named
from gateway.server.control.routing import Call, route

if TYPE_CHECKING:
    from gateway.exchange.statements import Difference, Verdict

_PAGE = 100  # Decoding is slow, and the order path waits for it.
_MOST_FINDINGS = 100  # From one statement.


@route("POST", ACCOUNT + "/statement", bodies.Statement)
def post_statement(call: Call) -> answers.Verdict:
    """Compare the client's own open orders and positions with the venue's. Each difference is a finding."""
    from gateway.exchange.statements import compare

    account, stated = account_named(call), call.body(bodies.Statement)
    if stated.open is None and stated.positions is None:
        raise UserError("give open, positions or both")
    positions = stated.positions and {parse_symbol(name): net for name, net in stated.positions.items()}
    verdict = compare(account, stated.sequence, stated.open, positions)
    for difference in verdict.first(_MOST_FINDINGS):
        account.finding("statement_differs", difference.text())
    # One without a sequence may only be behind, which `certify` can tell from when each message left.
    closest = verdict
    if stated.sequence is None and verdict.closest < verdict.sequence:
        with suppress(UserError):  # The history may not reach so far back.
            closest = compare(account, verdict.closest, stated.open, positions)
    kept: deque[answers.PastVerdict] = call.hub.presence(account).statements
    kept.append(
        {
            "number": kept[-1]["number"] + 1 if kept else 1,
            "posted": time(),
            "has_positions": positions is not None,
            "closest": _answer(closest, _MOST_FINDINGS),
            **_answer(verdict, _MOST_FINDINGS),
        }
    )
    return _answer(verdict, len(verdict.differences))


@route("GET", ACCOUNT + "/statements", query=("after",))
def get_statements(call: Call) -> answers.Statements:
    """The answers to the account's latest statements, after a `number`."""
    kept, after = call.hub.presence(account_named(call)).statements, call.number("after") or 0
    return {"statements": [one for one in kept if one["number"] > after]}


@route("GET", ACCOUNT + "/messages", query=("after", "limit", "last"))
def get_messages(call: Call) -> answers.Messages:
    """What the account sent and was sent, decoded, after a `seq`; with `last`, only the newest."""
    account, last = account_named(call), call.number("last")
    total = account.received + account.stream.released
    count = min(_PAGE, call.number("limit") or last or _PAGE)
    after = max(call.number("after") or 0, 0 if last is None else total - count)
    forgotten = account.received - len(account.recent)
    forgotten += account.recent.places()[0] if forgotten else 0
    page = list(islice(_conversation(account, max(after, forgotten)), count))
    return {"messages": page, "more": bool(page) and page[-1]["seq"] < total, "forgotten": forgotten}


@route("POST", ACCOUNT + "/session", bodies.SessionAction)
def act_on_session(call: Call) -> answers.Acted:
    """End the account's session as the end of the day does, or on FIX send it a TestRequest."""
    account, action = account_named(call), call.body(bodies.SessionAction).action
    connections = call.hub.presence(account).connections_on(call.path["port"])
    if not connections:
        raise UserError(f"{account.username} is not connected")
    if action == "end":
        for connection in connections:
            connection.end_session()
    elif PROTOCOLS[account.port.protocol].session == "fix":
        call.hub.sequencer.signal(account, "test_request_due")
    else:
        raise UserError("only FIX has a TestRequest")
    return {"action": action}


@route("PUT", "/v1/checklist", bodies.Checklist)
def put_checklist(call: Call) -> answers.ShownChecklist:
    """Show a checklist on the dashboard. `venuesim certify` keeps it up to date."""
    call.hub.checklist = written(call.body(bodies.Checklist))
    return get_checklist(call)


@route("GET", "/v1/checklist")
def get_checklist(call: Call) -> answers.ShownChecklist:
    """The checklist of the certification that is running."""
    if call.hub.checklist is None:
        raise NotFound("no certification is running; `venuesim certify` starts one")
    return cast(answers.ShownChecklist, call.hub.checklist)


def _answer(verdict: Verdict, most: int) -> answers.Verdict:
    return {"sequence": verdict.sequence, "differences": [_difference(one) for one in verdict.first(most)]}


def _difference(found: Difference) -> answers.Difference:
    return {
        "kind": found.kind,
        "name": found.name,
        "stated": found.stated,
        "actual": found.actual,
        "cause": found.cause,
        "sequence": found.sequence,
        "text": found.text(),
    }


def _conversation(account: Account, after: int) -> Iterator[answers.Message]:
    """Both directions in one order, numbered from 1 for the day."""
    inbound, places, stream = list(account.recent), account.recent.places(), account.stream
    earlier = account.received - len(inbound)
    index = bisect_right(range(len(inbound)), after, key=lambda at: earlier + at + 1 + places[at])
    position = after - earlier - index
    while index < len(inbound) or position < stream.released:
        seq = earlier + index + position + 1
        if index < len(inbound) and places[index] <= position:
            yield _decoded(account, seq, None, inbound[index])
            index += 1
        elif position < stream.released:
            position += 1
            yield _decoded(
                account, seq, account.sequence_at(position), _unframed(account, stream, position - 1)
            )
        else:
            return


def _unframed(account: Account, stream: Stream, position: int) -> bytes:
    if PROTOCOLS[account.port.protocol].session != "soup":
        return stream[position]
    return stream[position][1:-1] if account.port.settings.framing == "souptcp" else stream[position][3:]


def _decoded(account: Account, seq: int, sequence: int | None, message: bytes) -> answers.Message:
    from gateway.common.wire import read_message

    read = read_message(account.port.protocol, sequence is None, message)
    return {
        "seq": seq,
        "from": "client" if sequence is None else "venue",
        "sequence": sequence,
        "message": read.name,
        "fields": dict(read.shown),
        "error": read.error or None,
        "hex": message.hex(),
    }
