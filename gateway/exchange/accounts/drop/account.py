"""An account on a drop port. It reads the streams of OUCH accounts, which know nothing of it."""

from collections.abc import Iterator
from dataclasses import replace
from heapq import merge
from itertools import islice
from typing import Final, cast

from engine.events import OrderEvent, Rejected
from engine.orders import Order
from gateway.config.ports import OUCH, Port
from gateway.config.schema import AccountSettings
from gateway.exchange.accounts.account import Account
from gateway.exchange.accounts.drop.ouch import Ouch42Copier, Ouch50Copier
from gateway.exchange.accounts.drop.reports import Copier
from gateway.exchange.accounts.fix.session import FixSessionAccount
from gateway.exchange.state import DayState, Observer
from protocols.fix.dialect import Dialect
from protocols.fix.session import State
from protocols.fix.tags import MsgType

CATCH_UP: Final = "catch_up"
_TURN: Final = 64  # Messages that one input catches up on.
_COPIERS: Final[dict[str, type[Copier]]] = {"ouch50": Ouch50Copier, "ouch42": Ouch42Copier}


class _Watcher(Observer):
    def __init__(self, drop: DropAccount) -> None:
        self._drop = drop

    def saw(self, event: OrderEvent) -> None:
        self._drop.saw(event)


class DropAccount(FixSessionAccount):
    """It starts at its first Logon of the day, with all that it has missed."""

    def __init__(self, day: DayState, port: Port, username: str) -> None:
        super().__init__(day, port, username)
        self.behind = False  # The connection then signals `CATCH_UP`, since a long input holds everybody up.
        self._started = False
        self._copiers: dict[Account, Copier] = {}
        # For each account that it is level with: how much of its stream was released, when it last looked.
        self._level: dict[Account, int] = {}
        self._named: set[str] = set()
        self._is_open_to_all = not any(one.accounts for one in day.config.ports.values())

    def dialect_from(self, venues: Dialect) -> Dialect:
        return replace(venues, required={}, has_business_reject=False)

    def configure(self, settings: AccountSettings) -> None:
        changed = settings != self.settings
        super().configure(settings)
        self._named = {name.upper() for name in settings.copies or ()}
        if self._started and changed:
            self._look_back()

    def handle(self, message: bytes) -> None:
        super().handle(message)
        if not self._started and self.session.state is State.LOGGED_ON:
            self._started = True
            self.day.observers.append(_Watcher(self))
            self._look_back()

    def signal(self, signal: str) -> None:
        if signal == CATCH_UP:
            self._catch_up()
        else:
            super().signal(signal)

    def saw(self, event: OrderEvent) -> None:
        account = cast(Account, event.order.participant.owner)
        if not self._copies(account):
            self._level.pop(account, None)
            return
        copier, released = self._copier(account), account.stream.released
        if isinstance(event, Rejected):
            copier.rejected[event.told] = event.order
        if account in self._level:
            if self._level[account] != released:  # A journal may have put other messages in place of ours.
                self._level[account] = copier.position = released
            while copier.position < event.told:
                self._copy_next(copier)
        elif not self.behind:
            self._catch_up()

    def _copies(self, account: Account) -> bool:
        """Unless it is told whom to copy, it is shown nothing that a password guards from its firm."""
        if account.venue is not self.venue or account.port.protocol not in OUCH:
            return False
        if self.settings.copies is not None:
            names = ("*", account.username.upper(), f"{account.port.name}/{account.username}".upper())
            return not self._named.isdisjoint(names)
        if self._is_open_to_all:
            return not account.password_digest
        return account.firm in self.own_firms()

    def _copier(self, account: Account) -> Copier:
        if account not in self._copiers:
            self._copiers[account] = _COPIERS[account.port.protocol](account, self.utc)
        return self._copiers[account]

    def _look_back(self) -> None:
        """An OUCH reject does not describe its order, so that must come from the history."""
        for event in self.day.history:
            if isinstance(event, Rejected) and self._copies(account := _account(event.order)):
                copier = self._copier(account)
                if event.told > copier.position:
                    copier.rejected[event.told] = event.order
        self._catch_up()

    def _catch_up(self) -> None:
        accounts = [one for one in cast(list[Account], self.day.owners[self.venue.name]) if self._copies(one)]
        copiers = [self._copier(account) for account in accounts]
        for _, index in islice(merge(*map(_backlog, range(len(copiers)), copiers, strict=True)), _TURN):
            self._copy_next(copiers[index])
        self.behind = any(copier.position < len(copier.account.stream) for copier in copiers)
        self._level = {} if self.behind else {account: account.stream.released for account in accounts}

    def _copy_next(self, copier: Copier) -> None:
        for report in copier.next_reports():
            self.send(MsgType.EXECUTION_REPORT, report.items())


def _account(order: Order) -> Account:
    return cast(Account, order.participant.owner)


def _backlog(index: int, copier: Copier) -> Iterator[tuple[int, int]]:
    return ((copier.time_at(at), index) for at in range(copier.position, len(copier.account.stream)))
