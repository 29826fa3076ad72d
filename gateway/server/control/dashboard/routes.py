"""What the dashboard asks for. It shares the order path's thread, so every list here has a cap."""

import secrets
from itertools import islice, takewhile
from typing import cast

from engine.book import Book
from engine.cboe.book import SeriesBook
from engine.cboe.venue import CboeVenue
from engine.events import Accepted, BookEvent, Event, OrderEvent, PhaseChanged
from engine.iex.book import IexBook
from engine.nasdaq.crosses.schedule import Schedule
from engine.terms import Cross
from engine.venue import Venue
from gateway.common.errors import NotFound
from gateway.common.units import format_time
from gateway.config.venues import VENUES
from gateway.exchange import views
from gateway.exchange.day import Day
from gateway.server.control import accounts, market
from gateway.server.control.dashboard import answers
from gateway.server.control.routing import Call, route

MOST_ORDERS = 60
MOST_EVENTS = 100
MOST_SEARCHED = 5_000
MOST_CLIENTS = 50
MOST_AUCTIONS = 10

# Under a manual clock a restarted server repeats its session names.
_PROCESS = secrets.token_hex(4)


@route("GET", "/v1/venues/{venue}/snapshot/{symbol}", query=("after", "findings", "nbbo"))
def get_snapshot(call: Call) -> answers.Snapshot:
    """One book, its newest events after a `seq`, and the clients, at one instant. For the dashboard."""
    day = call.day
    venue = day.open_venue(call.path["venue"])
    security = market.security_named(call, call.path["symbol"])
    book = venue.books.get(security.symbol) or venue.new_book(security)
    newest = day.history.latest(1)[0] if day.history else None
    active = newest.order.side.book if isinstance(newest, OrderEvent) else None
    unstable = book.unstable if isinstance(book, IexBook) else None
    connections = accounts.get_connections(call)["connections"]
    return {
        "day": f"{_PROCESS}-{day.session}",
        "clock": market.get_clock(call),
        "symbol_count": len(day.core.securities),
        "active": None if active is None else {"venue": active.venue.name, "symbol": active.security.symbol},
        "depth": MOST_ORDERS,
        "book": views.book(book, MOST_ORDERS),
        **_events(day, book, call.number("after") or 0),
        "connections": connections[:MOST_CLIENTS],
        "connection_count": len(connections),
        "findings": _findings(day, call.number("findings") or 0),
        "nbbo": _nbbo(day, book, call.number("nbbo") or 0),
        "auctions": _auctions(book) if isinstance(book, SeriesBook) else None,
        "unstable": None if unstable is None else "bid" if unstable is book.bids else "ask",
        "certifying": call.hub.checklist is not None,
    }


@route("GET", "/v1/venues")
def get_venues(call: Call) -> answers.Venues:
    """What the counterparty's orders may be on each venue, and what else each takes."""
    return {"venues": [_venue(call.day, venue) for venue in call.day.core.venues.values()]}


@route("GET", "/v1/rules/{id}")
def get_rule(call: Call) -> answers.Rule:
    """What a rule says. Each claim has its own basis; the first is the rule's statement."""
    from engine.catalogue import RULES

    rule = RULES.get(call.path["id"].upper())
    if rule is None:
        raise NotFound(f"there is no rule {call.path['id'][:40]!a}; `venuesim rules` lists them")
    claims: list[answers.Claim] = [
        {"statement": claim.statement, "basis": claim.basis.value, "source": claim.source or None}
        for claim in rule.claims
    ]
    return {"id": rule.id, "claims": claims}


def _venue(day: Day, venue: Venue) -> answers.VenueTerms:
    declared = VENUES[venue.name]
    settings = declared.settings_in(day.config.venues)
    types = declared.order_types(settings)
    return {
        "name": venue.name,
        "options": declared.series(settings) is not None,
        "times_in_force": list(types.times_in_force),
        "pegs": list(types.pegs),
        "discretion_pegs": list(types.discretion_pegs),
        "routes": list(types.routes),
        "attributes": [*types.attributes, *(("cross", "imbalance_only") if declared.crosses else ())],
        "inputs": list(declared.inputs),
        "cut_offs": _cut_offs(venue) if declared.crosses else [],
    }


def _cut_offs(venue: Venue) -> list[answers.CutOff]:
    return [
        {"name": name, "time": format_time(time)}
        for schedule in (Schedule(cross, venue.hours) for cross in (Cross.OPEN, Cross.CLOSE))
        for name, time in (
            ("no cancels", schedule.frozen),
            ("no market orders", schedule.late),
            ("no limit orders", schedule.last),
            (schedule.name, schedule.time),
        )
    ]


def _nbbo(day: Day, book: Book, after: int) -> answers.NewNbbo:
    kept = day.nbbo_history.follow(book.security, book.venue, day.event_count)
    new = list(takewhile(lambda change: change[0] > after, reversed(kept)))
    changes: list[answers.NbboChange] = [
        {
            "time": format_time(time),
            "since": since,
            "seq": seq,
            "bid": views.price_on(book.bids, bid),
            "ask": views.price_on(book.offers, ask),
        }
        for _, time, since, seq, bid, ask in reversed(new)
    ]
    return {"changes": changes, "skipped": len(new) == len(kept), "last": kept[-1][0]}


def _auctions(book: SeriesBook) -> answers.Auctions:
    running: list[answers.RunningAuction] = [
        {
            "auction_id": auction.id,
            "auction_type": auction.type,
            "side": auction.agency.marking,
            "quantity": auction.size,
            "price": views.order(auction.agency)["limit"],
            "ends": format_time(auction.ends),
            "responses": len(auction.live_responses()),
        }
        for auction in book.auctions[:MOST_AUCTIONS]
    ]
    return {"running": running, "queued": len(cast(CboeVenue, book.venue).queue)}


def _events(day: Day, book: Book, after: int) -> answers.NewEvents:
    searched = views.events(day, max(after, day.event_count - MOST_SEARCHED), newest_first=True)
    found = list(islice((item for item in searched if _concerns(item[1], book)), MOST_EVENTS + 1))
    events = [_charted(seq, event) for seq, event in reversed(found[:MOST_EVENTS])]
    unread = day.event_count - after > min(MOST_SEARCHED, len(day.history))
    return {"events": events, "skipped": unread or len(found) > MOST_EVENTS, "last_seq": day.event_count}


def _charted(seq: int, event: Event) -> answers.ChartedEvent:
    view = cast(answers.ChartedEvent, views.event(seq, event))
    if isinstance(event, OrderEvent):
        order = event.order
        view["collar"] = views.price(order.side.book.venue.collar(order))
        if isinstance(event, Accepted):
            # A peg is accepted at its limit. Until it gets a new reference, it still has its first price.
            view["ranked"] = views.price(order.face().price) if order.reference == event.reference else None
            view["display_price"] = views.price(event.display_price)
    return view


def _concerns(event: Event, book: Book) -> bool:
    if isinstance(event, OrderEvent):
        return event.order.side.book is book
    if isinstance(event, BookEvent):
        return event.book is book
    return isinstance(event, PhaseChanged) and event.venue == book.venue.name


def _findings(day: Day, after: int) -> answers.NewFindings:
    findings = day.findings
    new = findings.after(after) if findings.total > after else []
    mistakes = [found for found in new if not found.benign][-MOST_CLIENTS:]
    races = [found for found in new if found.benign][-MOST_CLIENTS:]
    return {
        "new": [views.finding(found) for found in mistakes + races],
        "mistakes": findings.total_mistakes,
        "races": findings.total - findings.total_mistakes,
    }
