"""A blocking Soup client that does only what it is told, so that it can make mistakes."""

import socket
import struct

from protocols import rash


def packet(body):
    return struct.pack(">H", len(body)) + body


def login(username="DEMO", password="", sequence=1, session=""):
    return packet(f"L{username:<6}{password:<10}{session:>10}{sequence:>20}".encode())


def enter(protocol, number, quantity=100):
    """A displayed day order to buy AAPL at 10.00."""
    token = str(number).ljust(14)
    if protocol == "ouch50":
        return struct.pack(
            ">cIcI8sQ5s14sH", b"O", number, b"B", quantity, b"AAPL    ", 10_0000, b"0YANN", token.encode(), 0
        )
    if protocol == "ouch42":
        fields = (b"O", token.encode(), b"B", quantity, b"AAPL    ", 10_0000, 99_998, b"    YAN", 0, b"N")
        return struct.pack(">c14scI8sII7sIc", *fields)
    pegs = "N+" + "0" * 10
    head = f"O{token}B{quantity:06}AAPL    000010000099998    Y000000{quantity:06}"
    message = f"{head}{pegs}{0:010}{pegs}A000000INET{'':32}".encode()
    assert len(message) == rash.ENTER_ORDER.size
    return message


def cancel(protocol, number):
    if protocol == "ouch50":
        return struct.pack(">cII", b"X", number, 0)
    return b"X" + str(number).ljust(14).encode() + (bytes(4) if protocol == "ouch42" else b"000000")


class BareClient:
    def __init__(self, server, protocol="ouch50", username="DEMO"):
        self.server, self.protocol, self.username = server, protocol, username
        self.account = f"/v1/ports/psx-{protocol}/accounts/{username}"
        self.sent = 0
        self.socket = None

    def connect(self):
        self.close()
        self.socket = socket.create_connection(self.server.address(f"psx-{self.protocol}"), timeout=20)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self

    def log_in(self, **fields):
        """Gives the answer."""
        self.connect().socket.sendall(login(self.username, **fields))
        return self.packet()

    def log_out(self):
        """Gives the bytes that were still to come."""
        self.socket.sendall(packet(b"O"))
        return self.rest()

    def close(self):
        if self.socket is not None:
            self.socket.close()

    def write(self, *messages):
        self.socket.sendall(b"".join(packet(b"U" + message) for message in messages))
        self.sent += len(messages)

    def send(self, *messages):
        """Waits until they are handled, and gives the account."""
        self.write(*messages)
        return self.server.get(f"{self.account}?received={self.sent}")

    def enter(self, *numbers, quantity=100):
        return self.send(*(enter(self.protocol, number, quantity) for number in numbers))

    def cancel(self, number):
        return self.send(cancel(self.protocol, number))

    def fault(self, **faults):
        return self.server.put(f"{self.account}/faults", faults)

    def packet(self):
        (size,) = struct.unpack(">H", self._exactly(2))
        return self._exactly(size)

    def messages(self, count):
        found = []
        while len(found) < count:
            if (one := self.packet()) != b"H":
                assert one[:1] == b"S", one
                found.append(one[1:])
        return found

    def kinds(self, messages):
        return "".join(chr(message[8 if self.protocol == "rash" else 0]) for message in messages)

    def rest(self):
        return b"".join(iter(lambda: self.socket.recv(1 << 16), b""))

    def _exactly(self, size):
        data = b""
        while len(data) < size:
            more = self.socket.recv(size - len(data))
            assert more, "the server closed the connection"
            data += more
        return data
