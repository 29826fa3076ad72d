"""Plays a file of the mix's steps into one matching engine, in a process of its own.

Run as `engine_worker.py ENGINE FILE`, under any build. Prints the seconds taken and how many IOCs traded.
Each engine is given what it would have from a decoded message, and makes its own order objects.
"""

import gc
import json
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

# As in benchmarks.mix, which a compiled install does not have.
Step = tuple[str, int, bytes, bytes, int]
Player = Callable[[list[Step]], int]


def venuesim(symbols: list[bytes], shares: int, away: tuple[int, int]) -> Player:
    from engine.core import Core
    from engine.nasdaq.profile import psx
    from engine.nasdaq.venue import NasdaqVenue
    from engine.orders import Order, Participant, Side
    from engine.tape import Tape
    from engine.terms import Conventions, Terms, TimeInForce
    from engine.times import at

    core = Core(at(10))
    venue, trader = NasdaqVenue(core, "psx", psx(), Tape()), Participant("BENCH")
    books = {symbol: venue.book(symbol.decode().strip()) for symbol in symbols}
    for book in books.values():
        core.set_quote(book.security, "NYSE", away[0], shares, away[1], shares)
    core.apply_quotes()
    day, ioc = Terms(Conventions(), "BENC"), Terms(Conventions(), "BENC")
    ioc.time_in_force = TimeInForce.IOC
    day, ioc = venue.admit(day), venue.admit(ioc)

    def play(steps: list[Step]) -> int:
        enter, cancel, orders, forget = venue.enter, venue.cancel, trader.orders, core.events.clear
        buy, sell, before = Side.BUY, Side.SELL, venue.last_match
        for kind, number, symbol, side, price in steps:
            if kind == "cancel":
                cancel(orders[number])
            elif side == b"B":
                terms = day if kind == "add" else ioc
                enter(Order(trader, number, None, terms, books[symbol].bids, buy, shares, price))
            else:
                terms = day if kind == "add" else ioc
                enter(Order(trader, number, None, terms, books[symbol].offers, sell, shares, price))
            forget()
        return venue.last_match - before

    return play


def liquibook(symbols: list[bytes], shares: int, away: tuple[int, int]) -> Player:
    """Its lightest book, with no depth tracking and no listener, so it reports nothing but a match."""
    import liquibook as peer

    books = {symbol: peer.liquibook_book_OrderBook() for symbol in symbols}
    orders: dict[int, Any] = {}

    def play(steps: list[Step]) -> int:
        new, ioc, trades = peer.SimpleOrder, peer.oc_immediate_or_cancel, 0
        for kind, number, symbol, side, price in steps:
            if kind == "add":
                order = orders[number] = new(side == b"B", price, shares)
                books[symbol].add(order)
            elif kind == "cancel":
                books[symbol].cancel(orders.pop(number))
            else:
                trades += books[symbol].add(new(side == b"B", price, shares), ioc)
        return trades

    return play


def lightmatchingengine(symbols: list[bytes], shares: int, away: tuple[int, int]) -> Player:
    """It has no IOC, but these all fill in full, so a limit order does the same."""
    from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

    peer = LightMatchingEngine()

    def play(steps: list[Step]) -> int:
        add, cancel, buy, sell, trades = peer.add_order, peer.cancel_order, Side.BUY, Side.SELL, 0
        for kind, number, symbol, side, price in steps:
            if kind == "cancel":
                cancel(number, symbol)  # It numbers orders from 1, as the mix does.
            elif add(symbol, price, shares, buy if side == b"B" else sell)[1]:
                trades += 1
        return trades

    return play


if __name__ == "__main__":
    setting, resting, timed = pickle.loads(Path(sys.argv[2]).read_bytes())
    player = {f.__name__: f for f in (venuesim, liquibook, lightmatchingengine)}[sys.argv[1]](*setting)
    player(resting)
    gc.freeze()  # The steps are not the engine's garbage to look through.
    began = perf_counter()
    traded = player(timed)
    print(json.dumps([perf_counter() - began, traded]))
