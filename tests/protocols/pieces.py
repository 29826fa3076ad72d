"""What the parsers' property tests share: a stream cut at arbitrary places, and damaged messages."""

from itertools import pairwise

from hypothesis import settings
from hypothesis import strategies as st

quick = settings(derandomize=True, max_examples=150, deadline=None, database=None)
cuts = st.lists(st.integers(0, 400), max_size=8)


def pieces(data, places):
    edges = [0, *sorted(places), len(data) + 400]
    return [data[start:end] for start, end in pairwise(edges)]


@st.composite
def damaged(draw, messages):
    """One of `messages`, with up to three short runs replaced, inserted or removed."""
    data = bytearray(draw(st.sampled_from(messages)))
    for _ in range(draw(st.integers(0, 3))):
        start = draw(st.integers(0, len(data)))
        data[start : start + draw(st.integers(0, 2))] = draw(st.binary(max_size=2))
    return bytes(data)


def streams(messages):
    return st.lists(damaged(messages) | st.binary(max_size=12), max_size=5).map(b"".join)
