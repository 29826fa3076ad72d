"""Who may listen where, and who may log in."""

import hashlib
import hmac
import ipaddress
import os

from gateway.commands import ConfigureAccount
from gateway.config.schema import AccountSettings, Config
from gateway.config.values import written
from gateway.errors import UserError
from gateway.ports.account import Account
from gateway.ports.desk import Desk
from gateway.ports.registry import Port, check_username, ports_of
from gateway.sequencer import Sequencer

REFUSED_BY_FAULT = "refused by an injected fault"
_ROUNDS = 10_000


class NotAuthorized(UserError):
    pass


class InUse(UserError):
    pass


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_exposure(config: Config) -> None:
    ports = ports_of(config)
    hosts = [config.control.host or config.host, *(port.host for port in ports)]
    if config.venues.psx.mold or config.venues.bx.mold:
        hosts.append(config.host)
    exposed = [host for host in hosts if not is_loopback(host)]
    accounts = [account for port in ports for account in port.settings.accounts.values()]
    guarded = accounts and all(_canonical(account.password or "") for account in accounts)
    missing = [
        need
        for need, met in (
            ("configured accounts, each with a password", guarded),
            ("a control token (control.token or VENUESIM_TOKEN)", config.control.token),
        )
        if not met
    ]
    if exposed and missing:
        needs = " and ".join(missing)
        raise UserError(f"listening on {exposed[0]} needs {needs}, or else --allow-unauthenticated")


def same_secret(given: str, expected: str) -> bool:
    """In constant time, whatever the lengths."""
    digests = (hashlib.sha256(text.encode("utf-8", "surrogatepass")).digest() for text in (given, expected))
    return hmac.compare_digest(*digests)


def password_digest(password: str, salt: str = "") -> str:
    """What is kept, and journaled, of a password that comes through the control API."""
    salt = salt or os.urandom(8).hex()
    key = hashlib.pbkdf2_hmac("sha256", _canonical(password).encode(), salt.encode(), _ROUNDS)
    return f"{salt}:{key.hex()}"


class Doorkeeper:
    """Passwords come from the config that the server started with, never from a journal."""

    def __init__(self, sequencer: Sequencer) -> None:
        self._sequencer = sequencer
        self._configured = {
            (port.name, port.key(username)): settings
            for port in ports_of(sequencer.config)
            for username, settings in port.settings.accounts.items()
        }

    def keeps_out(self, port: Port, username: str) -> bool:
        """Whether the config alone would."""
        return bool(self._configured) and (port.name, port.key(username)) not in self._configured

    def check(self, port: Port, username: str, password: str | None) -> None:
        """`password` is None on a protocol that has none."""
        account = self._desk(port).find(username)
        try:
            configured = self._configured.get((port.name, check_username(port, username)))
        except UserError as error:
            raise NotAuthorized(str(error)) from None
        if self.keeps_out(port, username) and not (account is not None and account.provisioned):
            raise NotAuthorized("no such account is configured")
        if password is not None and not _password_matches(password, account, configured):
            raise NotAuthorized("wrong password")
        if account is not None and account.faults.refuse_logins:
            raise NotAuthorized(REFUSED_BY_FAULT)

    def admit(self, port: Port, username: str) -> Account:
        """The account, opened if need be. `check` has passed."""
        desk = self._desk(port)
        if desk.find(username) is None:
            configured = self._configured.get((port.name, port.key(username)))
            settings = {} if configured is None else written(configured) | {"password": None}
            self._sequencer.execute(ConfigureAccount(port.name, username, settings, by_login=True))
        return desk.account(username)

    def _desk(self, port: Port) -> Desk:
        desk = self._sequencer.day.desks.get(port.name)
        if desk is None or desk.port.protocol != port.protocol:
            raise UserError(f"under today's settings there is no port {port.name}")
        return desk


def _canonical(password: str) -> str:
    return password.strip(" ").upper()  # Soup pads a password, and ignores its case.


def _password_matches(password: str, account: Account | None, configured: AccountSettings | None) -> bool:
    if account is not None and account.password_digest:
        salt = account.password_digest.partition(":")[0]
        return same_secret(password_digest(password, salt), account.password_digest)
    if configured is None or not configured.password:
        return True
    return same_secret(_canonical(password), _canonical(configured.password))
