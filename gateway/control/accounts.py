"""Routes about clients: ports, accounts, connections, faults and findings."""

import asyncio
import contextlib
from typing import Any

from gateway import commands
from gateway.access import password_digest
from gateway.config.schema import AccountSettings
from gateway.config.values import changed, convert, tidied, written
from gateway.control import views
from gateway.control.routing import Call, route
from gateway.errors import UserError
from gateway.faults import Faults
from gateway.ports.account import Account

_ACCOUNT = "/v1/ports/{port}/accounts/{username}"
_LONGEST_WAIT_SECONDS = 5


def _account(call: Call) -> Account:
    return call.day.desk(call.path["port"]).account(call.path["username"])


@route("GET", "/v1/ports")
def get_ports(call: Call) -> Any:
    """Where each port listens, as in the ready file."""
    return {"ports": call.hub.addresses}


@route("GET", "/v1/accounts")
def get_accounts(call: Call) -> Any:
    """Every account, with its settings and counts."""
    return {"accounts": [views.account(account) for account in call.day.accounts]}


@route("GET", "/v1/connections")
def get_connections(call: Call) -> Any:
    """Every open connection. `behind` counts the messages that its client has not been sent yet."""
    return {
        "connections": [
            {
                "port": connection.port.name,
                "peer": connection.peer,
                "account": None if connection.account is None else connection.account.username,
                "received": 0 if connection.account is None else connection.account.received,
                "sent": connection.position,
                "behind": 0
                if connection.account is None
                else max(0, connection.account.stream.released - connection.position),
            }
            for connection in call.hub.connections
        ]
    }


@route("PUT", _ACCOUNT, AccountSettings)
def configure_account(call: Call) -> Any:
    """Create an account, or change the settings that the body names."""
    changes = tidied({} if call.json is None else call.json, AccountSettings)
    digest = None
    if "password" in changes:
        password = changes.pop("password")
        digest = password_digest(password) if password else ""
    port, username = call.path["port"], call.path["username"]
    admits = call.hub.doorkeeper.keeps_out(call.day.desk(port).port, username)
    call.execute(commands.ConfigureAccount(port, username, changes, digest, admits=admits))
    return views.account(_account(call))


@route("GET", _ACCOUNT, query=("received",))
async def get_account(call: Call) -> Any:
    """An account's settings and counts. With `received`, first wait for that many of its messages."""
    account, wanted = _account(call), call.number("received") or 0
    arrived = asyncio.Event()

    def check() -> None:
        if account.received >= wanted or not account.connections:
            arrived.set()

    if account.received < wanted and account.connections:
        call.hub.watchers.append(check)
        try:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(arrived.wait(), _LONGEST_WAIT_SECONDS)
        finally:
            call.hub.watchers.remove(check)
    return views.account(account)


@route("GET", _ACCOUNT + "/faults")
def get_faults(call: Call) -> Any:
    """The faults in force on an account."""
    account = _account(call)
    account.faults.reject_next = account.rejects_left
    return written(account.faults)


@route("PUT", _ACCOUNT + "/faults", Faults)
@route("POST", _ACCOUNT + "/faults", Faults)
def set_faults(call: Call) -> Any:
    """Change the faults that the body names. The account is created if it does not exist."""
    port, username, named = (
        call.path["port"],
        call.path["username"],
        tidied({} if call.json is None else call.json, Faults),
    )
    desk, code = call.day.desk(port), convert(named, Faults).reject_code
    if code is not None and "reject_next" not in named:
        raise UserError("reject_code needs reject_next, the number of orders to reject")
    parsed = "" if code is None else desk.port.account_class().parse_reject_code(str(code))
    if desk.find(username) is None:
        call.hub.doorkeeper.check(desk.port, username, None)
        call.hub.doorkeeper.admit(desk.port, username)
    account = _account(call)
    _apply(call, account, changed(account.faults, named), parsed if "reject_next" in named else None)
    return get_faults(call)


@route("DELETE", _ACCOUNT + "/faults")
def clear_faults(call: Call) -> Any:
    """Lift every fault. Output that was held back is sent."""
    _apply(call, _account(call), Faults(), "")
    return get_faults(call)


@route("GET", "/v1/findings", query=("after", "account", "benign"))
def get_findings(call: Call) -> Any:
    """Clients' mistakes, and the benign races that they met."""
    findings, name, benign = call.day.findings, call.query.get("account"), call.query.get("benign")
    if benign not in (None, "true", "false"):
        raise UserError(f"benign: {benign[:40]!a} is not true or false")
    found = [
        views.finding(finding)
        for finding in findings.after(call.number("after") or 0)
        if (name is None or name.upper() == (finding.account or "").upper())
        and (benign is None or finding.benign == (benign == "true"))
    ]
    return {
        "findings": found,
        "mistakes": findings.total_mistakes,
        "races": findings.total - findings.total_mistakes,
    }


def _apply(call: Call, account: Account, faults: Faults, reject_code: str | None) -> None:
    if reject_code is not None:  # This one changes what the account is sent, so it is journaled.
        call.execute(commands.RejectNext(account.number, faults.reject_next, reject_code))
    disconnect, faults.disconnect = faults.disconnect, False
    account.faults = faults
    for connection in list(account.connections):
        if disconnect:
            connection.log("info", "connection closed", cause="an injected fault")
            connection.close()
        else:
            connection.apply_faults()
