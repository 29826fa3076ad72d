"""One port for one day: its accounts, and the books that they name."""

from __future__ import annotations

from typing import TYPE_CHECKING

from engine.book import Book
from engine.decisions import Reason, Refusal, not_allowed
from engine.security import Security
from gateway.config.schema import AccountSettings
from gateway.errors import NotFound, UserError
from gateway.ports.account import Account
from gateway.ports.registry import Port, check_username

if TYPE_CHECKING:
    from gateway.day import Day


class Desk:
    def __init__(self, day: Day, port: Port) -> None:
        self.day = day
        self.port = port
        self.venue = day.core.venues[port.venue]
        self.accounts: dict[str, Account] = {}
        self.books: dict[bytes, Book] = {}  # By the symbol's bytes on the wire.

    def find(self, username: str) -> Account | None:
        return self.accounts.get(self.port.key(username))

    def account(self, username: str) -> Account:
        account = self.find(username)
        if account is None:
            raise NotFound(f"{self.port.name} has no account {username[:40]!a}")
        return account

    def open(self, username: str, settings: AccountSettings) -> Account:
        key, day = check_username(self.port, username), self.day
        if len(day.accounts) >= day.config.limits.accounts:
            raise UserError(
                f"the limit of {day.config.limits.accounts} accounts is reached (limits.accounts)"
            )
        account: Account = self.port.account_class()(self, username)
        self.accounts[key] = account
        day.accounts.append(account)
        account.configure(settings)
        account.start_day()
        return account

    def book_for(self, symbol: bytes) -> tuple[Book, Refusal | None]:
        """An order in a symbol that does not trade gets a book of its own, to be rejected from."""
        text = symbol.decode("latin-1").rstrip(" ")
        try:
            if text.startswith(" "):
                raise UserError(f"{text!a} is not left-justified")
            book = self.venue.book(self.day.listed(text))
            # One object for both uses, so that an order touches less memory.
            self.books[book.listing if book.listing == symbol else symbol] = book
        except UserError as error:
            rule = "EMU-3" if "limits.symbols" in str(error) else "EMU-2"
            return Book(self.venue, Security(text[:16])), not_allowed(rule, Reason.SYMBOL, str(error))
        return book, None
