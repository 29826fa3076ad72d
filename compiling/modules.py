"""Which modules are compiled."""

from pathlib import Path

_PATTERNS = [
    "engine/*.py",
    "engine/nasdaq/*.py",
    "engine/nasdaq/crosses/*.py",
    "engine/iex/*.py",
    "engine/cboe/*.py",
    "engine/cboe/complex/*.py",
    *(f"protocols/boe/{name}.py" for name in ("framing", "packing", "version")),
    *(f"protocols/native/{name}.py" for name in ("build", "digits", "itch50", "ouch50", "quotes", "rash")),
    "protocols/quotes.py",
    "protocols/soup/framing.py",
    "protocols/soup/server.py",
    *(f"protocols/fix/{name}.py" for name in ("checks", "codec", "connection", "fields", "framing", "gap")),
    *(f"protocols/fix/{name}.py" for name in ("actions", "dialect", "packer", "session", "tags", "values")),
    "gateway/exchange/stream.py",
    "gateway/exchange/state.py",
    "gateway/exchange/day.py",
    "gateway/exchange/history.py",
    "gateway/exchange/away_quotes.py",
    "gateway/exchange/nbbo_history.py",
    "gateway/exchange/feeds/itch.py",
    "gateway/exchange/simulation/recorded.py",
    *(
        f"gateway/exchange/accounts/{name}.py"
        for name in ("account", "closed_orders", "house", "inbox", "nasdaq", "rash", "ouch42")
    ),
    "gateway/exchange/accounts/*_account.py",
    "gateway/exchange/accounts/ouch50/*.py",
    "gateway/exchange/accounts/boe/*.py",
    "gateway/exchange/accounts/ticket.py",
    "gateway/server/connections/boe.py",
    *(
        f"gateway/exchange/accounts/fix/{name}.py"
        for name in ("account", "iex", "nasdaq", "orders", "reports", "session")
    ),
    "gateway/tools/play/itch.py",
    "gateway/tools/play/files.py",
    "gateway/server/clock.py",
    "gateway/server/huge_pages.py",
    "gateway/server/sequencer.py",
    *(f"gateway/server/connections/{name}.py" for name in ("connection", "hub", "intake", "link", "outflow")),
    *(
        f"gateway/server/connections/{name}.py"
        for name in ("broadcast", "fix", "progress", "quotes", "session", "soup", "traffic")
    ),
]


def compiled_files() -> list[Path]:
    return sorted(path for pattern in _PATTERNS for path in Path().glob(pattern) if path.stem != "__init__")


def hand_written() -> list[Path]:
    """A C file beside a module has faster bodies for some of its functions, and takes their place."""
    return [path.with_suffix(".c") for path in compiled_files() if path.with_suffix(".c").exists()]
