"""Writers that pack a message and its SoupBinTCP header in one step."""

from protocols.layout import Layout, Writer
from protocols.soup.framing import Framer


def sequenced_writer(layout: Layout) -> Writer:
    """As `Layout.writer`, but it gives the whole Sequenced Data packet."""
    return layout.writer(header=Framer().sequenced(bytes(layout.size))[: -layout.size])
