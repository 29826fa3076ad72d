"""A client written with simplefix, joined to a session the way that a port would join them."""

import simplefix

from protocols.fix.actions import Append, Deliver, Mistake, Signal
from protocols.fix.connection import Feed
from protocols.fix.dialect import inet
from protocols.fix.session import Session

PSX, BX = inet("NQPX"), inet("NQBX")
NOW = 1_668_781_800 * 10**9
TIME = "20221118-14:30:00.000"
ORDER = "21=1 55=ZVZZT 54=1 38=100 40=2"
AGAIN = f"43=Y 122={TIME}"


def message(text, target="NQPX"):
    """From `35=0 34=2`. The rest of the header is filled in, unless given or struck out as in `52=-`."""
    given = [field.split("=", 1) for field in text.split(" ")]
    header = {"8": "FIX.4.2", "49": "ABCD", "56": target, "52": TIME}
    built = simplefix.FixMessage()
    for tag, value in [*(pair for pair in header.items() if pair[0] not in dict(given)), *given]:
        if value != "-":
            built.append_pair(tag, value)
    return built.encode()


def parsed(data):
    parser = simplefix.FixParser()
    parser.append_buffer(data)
    messages = list(iter(parser.get_message, None))
    # Encoding works the length and the checksum out afresh.
    assert b"".join(message.encode() for message in messages) == data
    return messages


def brief(data):
    """Each message without its text and the routine header fields."""
    routine = {8, 9, 10, 49, 52, 56, 58, 122}
    return [
        " ".join(f"{tag}={value.decode('latin-1')}" for tag, value in message if tag not in routine)
        for message in parsed(data)
    ]


class Stored(list):
    def read(self, start, stop):
        return b"".join(self[start:stop])


class Peer:
    """The application answers each order with a report that holds only its ClOrdID."""

    def __init__(self, dialect=PSX, **limits):
        self.session = Session(dialect, "ABCD", **limits)
        self.stream, self.mistakes = Stored(), []
        self.now = NOW
        self.connect()

    def connect(self):
        self.feed = Feed(self.session.dialect, self.stream)
        self.signal(Signal.CONNECTED)

    def carry_out(self, actions):
        for action in actions:
            if isinstance(action, Append):
                self.stream.append(action.message)
            elif isinstance(action, Deliver):
                self.report(action.message[11])
            elif isinstance(action, Mistake):
                self.mistakes.append(action.kind)
            else:
                self.feed.apply(action)

    def report(self, cl_ord_id):
        self.stream.append(self.session.send("8", f"11={cl_ord_id}\x01".encode("latin-1"), self.now))

    def write(self, *texts):
        for text in texts:
            self.receive(message(text, self.session.dialect.comp_id))

    def receive(self, raw):
        self.carry_out(self.session.receive(raw, self.now))
        while (actions := self.session.next_held(self.now)) is not None:
            self.carry_out(actions)

    def read(self):
        data = b""
        while self.feed.pending():
            data += self.feed.next_piece(self.now, 2)
        return data

    def say(self, *texts):
        self.write(*texts)
        return brief(self.read())

    def signal(self, signal, text=""):
        self.carry_out(self.session.signal(signal, self.now, text))
        return brief(self.read())


def logon(sequence=1):
    return f"35=A 34={sequence} 98=0 108=30"


def order(sequence):
    return f"35=D 34={sequence} 11=O{sequence} {ORDER}"


def logged_on(dialect=PSX, **limits):
    peer = Peer(dialect, **limits)
    assert peer.say(logon()) == ["35=A 34=1 98=0 108=30"]
    return peer
