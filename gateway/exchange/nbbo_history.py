"""The latest changes of the NBBO, for the dashboard's chart. No result depends on them."""

from struct import Struct
from typing import Final

from librt.strings import BytesWriter, write_i64_le

from engine.book import Book
from engine.core import Core
from engine.events import Event, OrderEvent
from engine.security import Security
from engine.venue import Venue

MOST_SYMBOLS: Final = 32
MOST_CHANGES: Final = 500  # For each symbol on each venue.
FLOOD: Final = 16  # So many messages or quotes in one input are not followed, so that load pays nothing.

# Its number, the time, the count of events before and after its input, and the oriented bid and offer.
Change = tuple[int, int, int, int, int, int]
_PACKED: Final = Struct("<6q")
_KEPT_BYTES: Final = int(MOST_CHANGES * _PACKED.size)


class Track:
    """One symbol on one venue. The NBBO differs between venues, since it includes the venue's own quote."""

    def __init__(self, venue: Venue) -> None:
        self.venue = venue
        self.packed = BytesWriter()  # Its changes. Few are ever read, so they are not made objects.
        self.bid = 0
        self.offer = 0

    def add(self, number: int, time: int, before: int, after: int) -> None:
        packed = self.packed
        if len(packed) >= 2 * _KEPT_BYTES:
            kept = packed.getvalue()[-_KEPT_BYTES:]
            packed.truncate(0)
            packed.write(kept)
        write_i64_le(packed, number)
        write_i64_le(packed, time)
        write_i64_le(packed, before)
        write_i64_le(packed, after)
        write_i64_le(packed, self.bid)
        write_i64_le(packed, self.offer)

    def changes(self) -> list[Change]:
        return list(_PACKED.iter_unpack(self.packed.getvalue()[-_KEPT_BYTES:]))


class NbboHistory:
    """It follows the day's first symbols, and makes room for any other that somebody looks at."""

    def __init__(self, core: Core) -> None:
        self.count = 0
        self.flooded = False
        self.quoted: list[Security] = []  # To be read once the input in hand is over.
        self._core = core
        self._tracks: dict[Security, dict[str, Track]] = {}  # The one looked at longest ago comes first.
        self._latest_book: Book | None = None  # A lone order's round trip is spared the search.
        self._latest_track: Track | None = None

    def record(self, events: list[Event], before: int, after: int) -> None:
        """At the end of an input, with the history's count of events before it and after."""
        last: Book | None = None
        for event in events:
            if isinstance(event, OrderEvent) and event.order.side.book is not last:
                last = event.order.side.book
                track = self._latest_track if last is self._latest_book else self._track_of(last)
                if track is not None:
                    self._read_book(track, last, before, after)
        while self.quoted:
            security = self.quoted.pop()
            tracks = self._tracks.get(security) or self._take_up(security)
            if tracks is not None:
                for track in tracks.values():
                    self._read(track, security, before, after)

    def follow(self, security: Security, venue: Venue, event_count: int) -> list[Change]:
        """Oldest first. The last is the NBBO as it is now."""
        self._latest_book = None
        tracks = self._tracks.pop(security, None) or self._new_tracks()
        if self._core.securities.get(security.symbol) is security:
            if len(self._tracks) >= MOST_SYMBOLS:
                del self._tracks[next(iter(self._tracks))]
            self._tracks[security] = tracks
        self._read(tracks[venue.name], security, event_count, event_count)
        return tracks[venue.name].changes()

    def _track_of(self, book: Book) -> Track | None:
        tracks = self._tracks.get(book.security)
        if tracks is None and book.security.books:  # The book of a refused symbol is in no list.
            tracks = self._take_up(book.security)
        self._latest_book, self._latest_track = book, None if tracks is None else tracks[book.venue.name]
        return self._latest_track

    def _take_up(self, security: Security) -> dict[str, Track] | None:
        if len(self._tracks) >= MOST_SYMBOLS:
            return None
        tracks = self._tracks[security] = self._new_tracks()
        return tracks

    def _new_tracks(self) -> dict[str, Track]:
        return {name: Track(venue) for name, venue in self._core.venues.items()}

    def _read(self, track: Track, security: Security, before: int, after: int) -> None:
        book, market = track.venue.books.get(security.symbol), track.venue.market
        if book is None:
            self._add(track, security.bids.best(market), security.offers.best(market), before, after)
        else:
            self._read_book(track, book, before, after)

    def _read_book(self, track: Track, book: Book, before: int, after: int) -> None:
        bids, offers = book.bids, book.offers
        self._add(track, max(bids.away, bids.quote()), max(offers.away, offers.quote()), before, after)

    def _add(self, track: Track, bid: int, offer: int, before: int, after: int) -> None:
        if bid != track.bid or offer != track.offer or not len(track.packed):
            track.bid, track.offer = bid, offer
            self.count += 1
            track.add(self.count, self._core.now, before, after)
