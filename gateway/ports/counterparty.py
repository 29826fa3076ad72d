"""The account behind the control API's own orders, so that a test needs only the client under test."""

from engine.orders import Side
from engine.terms import Conventions, Display, TimeInForce
from gateway.config.schema import AccountSettings, PortSettings
from gateway.day import Day
from gateway.ports.account import Account
from gateway.ports.desk import Desk
from gateway.ports.registry import Port
from gateway.stream import Stream

NAME = "counterparty"
PORT = "control"
_MANAGED = Conventions(always_managed=True)


class Counterparty(Account):
    def open_stream(self) -> Stream:
        return Stream("", "", [])

    def enter(self, symbol: str, side: Side, quantity: int, price: int, displayed: bool, ioc: bool) -> str:
        terms = self.new_terms(_MANAGED, "")
        terms.display = Display.ANONYMOUS if displayed else Display.HIDDEN
        terms.time_in_force = TimeInForce.IOC if ioc else TimeInForce.SYSTEM_HOURS
        self.received += 1
        client_id = str(self.received)
        self.place(client_id, None, self.venue.admit(terms), symbol.encode(), side, quantity, price)
        return client_id


def counterparty(day: Day, venue: str) -> Counterparty:
    account = day.counterparties.get(venue)
    if not isinstance(account, Counterparty):
        desk = Desk(day, Port(PORT, venue, "", "", 0, PortSettings()))
        account = day.counterparties[venue] = Counterparty(desk, NAME)
        account.configure(AccountSettings(firm="CPTY"))
    return account
