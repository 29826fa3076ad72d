"""What FIX and BOE keep of an order, to repeat in its reports."""

from typing import Any, cast

from engine.orders import Order


class Ticket:
    """An order's note. A replacement carries on from the ticket of the order that it replaces."""

    def __init__(self, fields: dict[Any, Any], quantity: int, earlier: Ticket | None = None) -> None:
        self.fields = fields
        self.quantity = quantity
        self.order_id: int = 0 if earlier is None else earlier.order_id
        self.executed: int = 0 if earlier is None else earlier.executed
        self.value: int = 0 if earlier is None else earlier.value
        self.leaves = 0
        self.booked_price = 0  # Where the venue accepted it at another price than its limit.

    def fill(self, quantity: int, price: int) -> None:
        """A negative quantity takes a broken trade back."""
        self.executed += quantity
        self.value += quantity * price

    def average_price(self) -> int:
        return (2 * self.value + self.executed) // (2 * self.executed) if self.executed else 0


def ticket_of(order: Order) -> Ticket:
    return cast(Ticket, order.note)
