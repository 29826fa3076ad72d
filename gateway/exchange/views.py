"""The day's state as JSON values."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, cast

from engine.book import Book
from engine.book_side import BookSide
from engine.cboe.book import SeriesBook
from engine.cboe.complex.book import ComplexBook
from engine.cboe.events import AuctionEvent, AuctionStarted, CrossAccepted, LegFill, OptionExecuted
from engine.decisions import Reason
from engine.events import (
    Accepted,
    BookEvent,
    Broken,
    Canceled,
    Crossed,
    Event,
    Executed,
    OrderEvent,
    PhaseChanged,
    Refreshed,
    Rejected,
    Repriced,
)
from engine.orders import Order, Side
from engine.prices import dollars, exists
from engine.security import Security, Stoppage
from gateway.common.units import format_price, format_time
from gateway.config.values import written
from gateway.exchange import shapes
from gateway.exchange.accounts.account import Account
from gateway.exchange.day import POST_ONLY_KEYS, Day
from gateway.exchange.findings import Finding

Json = dict[str, Any]
OrderState = tuple[Order, object, Side, int, int, int, int, int, int, int]  # A quick copy of what may change.


def price(value: int) -> str | None:
    """Of a price that may be oriented, missing or 0."""
    return dollars(value) if value and exists(value) else None


def price_on(side: BookSide, value: int) -> str | None:
    """Of an oriented price. A complex instrument's may be zero or negative."""
    return (
        format_price(value * side.sign)
        if exists(value) and isinstance(side.book, ComplexBook)
        else price(value)
    )


def account_of(order: Order) -> Account:
    return cast(Account, order.participant.owner)


def quotes(security: Security) -> shapes.Quotes:
    return {
        "symbol": security.symbol,
        "bid": price(security.bids.best()),
        "ask": price(security.offers.best()),
        "markets": [
            {
                "market": bid.market,
                "bid": price(bid.price),
                "bid_size": bid.size,
                "ask": price(ask.price),
                "ask_size": ask.size,
            }
            for bid, ask in zip(security.bids.quotes, security.offers.quotes, strict=True)
            if bid.size or ask.size
        ],
    }


def status(security: Security) -> shapes.SymbolStatus:
    return {
        "symbol": security.symbol,
        "halted": security.halted or security.stoppage not in (Stoppage.NONE, Stoppage.PAUSE),
        "paused": security.paused or security.awaits_bands,
        "short_sale_restricted": security.short_sale_restricted,
        "last_sale": price(security.last_sale),
        "lower": price(security.lower_band),
        "upper": price(security.upper_band),
    }


def book(shown: Book, depth: int | None) -> shapes.Book:
    bids, offers = shown.bids, shown.offers
    return {
        "venue": shown.venue.name,
        "phase": shown.venue.phase,
        **status(shown.security),
        "halted": shown.halted,
        "paused": shown.halted and (shown.security.paused or shown.security.awaits_bands),
        "nbbo": {"bid": _best(bids), "ask": _best(offers)},
        "away": {"bid": price(bids.away), "ask": price(offers.away)},
        "bids": [order(resting) for resting in islice(_in_priority(shown.bids), depth)],
        "asks": [order(resting) for resting in islice(_in_priority(shown.offers), depth)],
        "held": [order(held) for held in islice(shown.held, depth)],
        **_listing(shown),
    }


def order(live: Order) -> shapes.OpenOrder:
    return order_in(state_of(live))


def state_of(live: Order) -> OrderState:
    face, collar = live.face(), live.side.book.venue.collar(live)
    shares = live.displayed_shares()
    return (
        live,
        live.client_id,
        live.marking,
        face.price,
        face.shown,
        live.open,
        shares,
        live.limit,
        collar,
        live.reference,
    )


def order_in(state: OrderState) -> shapes.OpenOrder:
    subject, client_id, marking, ranked, shown, shares, displayed, limit, collar, reference = state
    return {
        **_identity(subject),
        "client_id": account_of(subject).id_text(client_id),
        "side": marking,
        "price": price_on(subject.side, ranked),
        "display_price": price_on(subject.side, shown),
        "open": shares,
        "displayed": displayed,
        "limit": price_on(subject.side, limit),
        "peg": None if subject.terms.peg == "none" else subject.terms.peg,
        "collar": price(collar),
        "reference": reference,
    }


def events(day: Day, after: int, *, newest_first: bool) -> Iterator[tuple[int, Event]]:
    """As they are now, however slowly they are read."""
    newest = day.event_count
    recent = day.history.latest(newest - after)
    if newest_first:
        return zip(range(newest, 0, -1), reversed(recent), strict=False)
    return enumerate(recent, newest - len(recent) + 1)


def event_kinds() -> list[str]:
    """Every kind that `kind_of` can give."""
    classes = [Event]
    for one in classes:
        classes += one.__subclasses__()
    return sorted({"replaced", *(one.kind for one in classes)} - {""})


def kind_of(happened: Event) -> str:
    return "replaced" if isinstance(happened, Accepted) and happened.replaces is not None else happened.kind


def matches(happened: Event, wanted: dict[str, str]) -> bool:
    """`wanted` may name a venue, port, symbol, account or client id."""
    if not wanted:
        return True
    if isinstance(happened, BookEvent):
        book = happened.book
        return wanted.items() <= {"venue": book.venue.name, "symbol": book.security.symbol}.items()
    if not isinstance(happened, OrderEvent):
        return isinstance(happened, PhaseChanged) and wanted == {"venue": happened.venue}
    subject = happened.order
    account = account_of(subject)
    return (
        wanted.get("symbol") in (None, subject.side.book.security.symbol)
        and wanted.get("venue") in (None, account.venue.name)
        and wanted.get("port") in (None, account.port.name)
        and ("account" not in wanted or wanted["account"].upper() == account.username.upper())
        and ("client_id" not in wanted or account.ever_called(subject, wanted["client_id"]))
    )


def event(seq: int, happened: Event) -> shapes.Event:
    view: shapes.Event = {
        "seq": seq,
        "time": format_time(happened.time),
        "venue": None,
        "kind": kind_of(happened),
        "account": None,
        "client_id": None,
        "symbol": None,
        "rule": None,
        "why": None,
    }
    if isinstance(happened, PhaseChanged):
        return view | {"venue": happened.venue, "why": f"now {happened.phase.replace('_', ' ')}"}
    if isinstance(happened, BookEvent):
        return _cross_step(view, happened)
    assert isinstance(happened, OrderEvent)
    subject, decision = happened.order, happened.decision
    view = {
        **view,
        "venue": subject.side.book.venue.name,
        **_identity(subject),
        "client_id": account_of(subject).id_at(subject, seq),
        "symbol": subject.side.book.security.symbol,
        "quantity": happened.quantity,
        "price": price(happened.price),
        "reason": None,
        "match": None,
        "sequence": account_of(subject).sequence_at(happened.told),
    }
    if decision is not None:
        view["rule"] = decision.rule or None
        view["why"] = decision.render(happened.facts, subject.side.sign)
        if decision.reason is not Reason.NONE and happened.kind in ("canceled", "rejected"):
            view["reason"] = decision.reason
    return {**view, **_details(happened), **_net_prices(happened)}


def account(shown: Account, connected: bool) -> shapes.Account:
    settings = written(shown.settings)
    del settings["password"]
    choices = shown.post_only_choices(shown.firm)
    checks = cast(Day, shown.day).risk_checks.get(shown.venue.name)
    settings |= {key: getattr(choices, key) for key in POST_ONLY_KEYS}
    return {
        "port": shown.port.name,
        "username": shown.username,
        **settings,
        "firm": shown.firm,
        "routing": shown.routes_by_default if shown.settings.routing is None else shown.settings.routing,
        "connected": connected,
        "received": shown.received,
        "sent": shown.stream.released,
        "open_orders": len(shown.orders),
        "killed_firms": [firm for firm in shown.own_firms() if checks and firm in checks.killed],
    }


def finding(found: Finding) -> shapes.Finding:
    return {
        "seq": found.seq,
        "time": format_time(found.time),
        "port": found.port,
        "account": found.account,
        "kind": found.kind,
        "benign": found.benign,
        "text": found.text,
        "offset": found.offset,
    }


def _identity(subject: Order) -> shapes.Identity:
    owner = account_of(subject)
    return {
        "account": owner.username,
        "port": owner.port.name,
        "client_id": owner.id_text(subject.client_id),
        "side": subject.marking,
    }


def _cross_step(view: shapes.Event, happened: BookEvent) -> shapes.Event:
    view = view | {
        "venue": happened.book.venue.name,
        "symbol": happened.book.security.symbol,
        "rule": happened.decision.rule,
        "why": happened.decision.render(happened.facts, 1),
    }
    if isinstance(happened, Crossed):
        view["cross"], view["match"] = happened.cross, happened.match
        view["quantity"], view["price"] = happened.quantity, price(happened.price)
    return view


def _details(happened: OrderEvent) -> shapes.EventDetails:
    if isinstance(happened, Accepted) and happened.replaces is not None:
        return {"replaces": _identity(happened.replaces)["client_id"]}
    if isinstance(happened, AuctionStarted):
        return {
            "auction_id": happened.auction_id,
            "auction_type": happened.auction_type,
            "ends": format_time(happened.ends),
        }
    if isinstance(happened, AuctionEvent):
        return {"auction_id": happened.auction_id}
    if isinstance(happened, Executed):
        auction: shapes.EventDetails = {}
        if isinstance(happened, OptionExecuted):
            auction["auction_id"] = happened.auction_id or None
        return {
            **auction,
            "match": happened.match,
            "liquidity": happened.liquidity,
            "market": happened.market or None,
            "open": happened.left,
        }
    if isinstance(happened, Canceled):
        return {"open": happened.left}
    if isinstance(happened, Repriced):
        return {"display_price": price(happened.display_price), "old_price": price(happened.old_price)}
    if isinstance(happened, Refreshed):
        return {"display_price": price(happened.price)}
    if isinstance(happened, Broken):
        return {"match": happened.match, "reason": happened.reason}
    return {}


def _best(side: BookSide) -> str | None:
    return price_on(side, max(side.away, side.quote()))


def _listing(shown: Book) -> shapes.Listing:
    if isinstance(shown, ComplexBook):
        bids, offers = shown.bids, shown.offers
        return {
            "legs": [{**_leg(leg.side_for(bids)), "ratio": leg.ratio} for leg in shown.legs],
            "sbbo": {
                "bid": price_on(bids, shown.synthetic(bids)),
                "ask": price_on(offers, shown.synthetic(offers)),
            },
        }
    if isinstance(shown, SeriesBook) and shown.osi is not None:
        osi = shown.osi.symbol()
        # A series that the config does not list gets its Cboe symbol when it is first used.
        return {"osi": osi} if shown.cboe_symbol == osi else {"osi": osi, "cboe_symbol": shown.cboe_symbol}
    return {}


def _leg(side: BookSide) -> shapes.LegSide:
    return {"symbol": side.book.security.symbol, "side": Side.BUY if side.sign > 0 else Side.SELL}


def _leg_fill(fill: LegFill) -> shapes.LegFill:
    return {**_leg(fill.side), "quantity": fill.contracts, "price": price(fill.price), "match": fill.match}


def _net_prices(happened: OrderEvent) -> shapes.EventDetails:
    """An event gives 0 where it has no price, but 0 is a net price too."""
    if not isinstance(happened.order.side.book, ComplexBook):
        return {}
    limited = isinstance(happened, Accepted | Rejected | CrossAccepted) and exists(happened.order.limit)
    priced = happened.price or limited or isinstance(happened, Executed | Repriced | Broken)
    view: shapes.EventDetails = {"price": format_price(happened.price) if priced else None}
    if isinstance(happened, Repriced):
        view |= {"display_price": view["price"], "old_price": format_price(happened.old_price)}
    if isinstance(happened, OptionExecuted):
        view["legs"] = [_leg_fill(fill) for fill in happened.legs or []]
    return view


def _in_priority(side: BookSide) -> Iterator[Order]:
    """A reserve order stands where its first part does. In options, Priority Customers lead each price."""
    seen: set[Order] = set()
    behind: list[Order] = []
    entry = side.first()
    while entry is not None:
        if isinstance(side.book, SeriesBook) and not entry.terms.priority_customer:
            behind.append(entry)
        elif entry.whole() not in seen:
            seen.add(entry.whole())
            yield entry.whole()
        if entry.behind is None:
            yield from behind
            behind = []
        entry = side.after(entry)
