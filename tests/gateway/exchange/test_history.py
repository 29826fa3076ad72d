import weakref
from random import Random

import pytest

from engine.events import Phase, PhaseChanged
from gateway.exchange.history import History


def events(count):
    return [PhaseChanged(0, "psx", Phase.MARKET_HOURS) for _ in range(count)]


@pytest.mark.parametrize("room", [0, 1, 5, 40, 300])
def test_it_has_the_latest_events_and_counts_them_all(room):
    random, history, kept, count = Random(room), History(room), [], 0
    for _ in range(2_000):
        most = random.randrange(room + 3)
        if random.random() < 0.03:
            split = max(0, len(kept) - most)
            assert history.take_back(most) == kept[split:]
            count -= len(kept) - split
            del kept[split:]
        else:
            new = events(random.choice([0, 1, 1, 2, 3, 70]))
            history.add(new)
            count += len(new)
            kept = (kept + new)[-room:] if room else []
        assert (list(history), len(history), history.count()) == (kept, len(kept), count)
        assert history.latest(most) == kept[max(0, len(kept) - most) :]
    assert history.latest(-1) == []


def test_forgotten_events_are_freed():
    history, watched = History(10), []
    for _ in range(1_000):
        (event,) = events(1)
        watched.append(weakref.ref(event))
        history.add([event])
    assert 10 <= sum(reference() is not None for reference in watched) < 50


def test_once_it_keeps_all_it_forgets_only_when_told():
    history, first, second = History(3), events(5), events(100)
    history.add(first)
    history.keep_all()
    history.add(second)
    assert list(history) == first[2:] + second
    history.forget_all_but(4)
    history.add(first)
    assert (list(history), history.count()) == (second[-4:] + first, 110)
