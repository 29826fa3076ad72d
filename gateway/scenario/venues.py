"""What a scenario needs to know of each venue."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Venue:
    protocols: tuple[str, ...]
    # Each era of the rules, the default first, with the protocols that it did not have yet.
    eras: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The venue's own name for each of Nasdaq's routing strategies.
    routes: Mapping[str, str] = field(default_factory=dict)


def _nasdaq(routes: str) -> Venue:
    strategies = ("SCAN", "STGY", "SKIP", "SKNY", "MOPP", "TFTY", "CART", "QDRK", "QCST")
    return Venue(
        protocols=("ouch50", "ouch42", "rash", "fix", "flite"),
        eras={"2022": (), "2020": ("ouch50",)},
        routes=dict(zip(strategies, routes.split(), strict=True)),
    )


VENUES = {
    "psx": _nasdaq("PSCN PSTG PSKP PSKN PMOP PTFY PCRT XDRK XCST"),
    "bx": _nasdaq("BSCN BSTG BSKP BSKN BMOP BTFY BCRT BDRK BCST"),
    "iex": Venue(protocols=("fix",)),
    "cboe": Venue(protocols=("boe",)),
}
ERAS = tuple(dict.fromkeys(era for venue in VENUES.values() for era in venue.eras))
# For `on` lines: the protocols whose orders are all managed, and all static (GEN-3).
FAMILIES = {"managed": ("rash", "fix"), "static": ("ouch42", "flite")}
