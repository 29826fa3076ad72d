"""An account whose orders are named by tokens, as on OUCH 4.2 and RASH."""

from __future__ import annotations

from typing import TYPE_CHECKING

from engine.orders import Order
from gateway.ports.soup_account import SoupAccount

if TYPE_CHECKING:
    from gateway.ports.desk import Desk


class TokenAccount(SoupAccount):
    def __init__(self, desk: Desk, username: str) -> None:
        super().__init__(desk, username)
        self.used_tokens: set[bytes] = set()

    def is_new(self, token: bytes, message: bytes) -> bool:
        """A token is good once a day, which is what makes it safe to send a message again."""
        if token in self.used_tokens:
            self.found_reused(message, f"the token {self.id_text(token)!a}")
            return False
        return True

    def order(self, request: str, token: bytes) -> Order | None:
        order = self.orders.get(token)
        if order is None:
            self.found_no_order(request, token, token in self.used_tokens)
        return order

    def cancel(self, token: bytes, size: int) -> None:
        order = self.order("Cancel", token)
        if order is not None:
            self.venue.cancel(order, size)
