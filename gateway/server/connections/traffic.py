"""Counts for `/metrics`."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

BUCKETS: Final = 32


class Traffic:
    """One port's counts since the server started."""

    def __init__(self) -> None:
        self.connections = 0
        self.refused = 0
        self.received = 0
        self.sent = 0
        self.handling_ns = 0
        # Reads, by how long they took to handle: bucket n holds those under 2**n nanoseconds.
        self.handling = vec[i64]([0] * BUCKETS)

    def handled_in(self, nanoseconds: int) -> None:
        self.handling_ns += nanoseconds
        self.handling[min(nanoseconds.bit_length(), BUCKETS - 1)] += 1
