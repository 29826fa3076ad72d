"""An account whose orders are named by tokens, as on OUCH 4.2 and RASH."""

from engine.orders import Order
from gateway.config.ports import Port
from gateway.exchange.accounts.nasdaq import is_text
from gateway.exchange.accounts.soup_account import SoupAccount
from gateway.exchange.state import DayState


class TokenAccount(SoupAccount):
    def __init__(self, day: DayState, port: Port, username: str) -> None:
        super().__init__(day, port, username)
        self.used_tokens: set[bytes] = set()

    def is_new(self, token: bytes, message: bytes) -> bool:
        """A token is good once a day, which is what makes it safe to send a message again."""
        if token in self.used_tokens:
            self.found_reused(message, f"the token {self.id_text(token)!a}")
            return False
        if not is_text(token, 0, len(token)):  # No reject code says so, and the order is otherwise good.
            self.finding("invalid_field", f"the token {self.id_text(token)!a} is not text")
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
