"""The config file that a child server is given."""

import codecs
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_NO_TIMEOUTS = "\n[timeouts]\nmissed_heartbeat = 0\nidle = 0\nlogin = 0\n"
_LARGEST_FILE = 4 << 20  # As the server's limit.
_ENDLESS_KEY = re.compile(r"""(?:\.[\w"' \t-]++){1000}""")  # tomllib takes quadratic memory over one.


def write_config(folder: Path, file: Path | None, changes: Mapping[str, object]) -> tuple[Path, str | None]:
    """The user's file with the changes, and timeouts off unless either names them. Gives its token too."""
    text = ""
    settings: dict[str, Any] = {}
    if file is not None:
        try:
            text = _read(file)
            settings = tomllib.loads(text)
        except OSError, ValueError, RecursionError:
            return file, None  # The server says what is wrong with it.
    if changes:
        settings = _merged(settings, changes)
        text = "\n".join(_pairs(settings))
    path = folder / "config.toml"
    path.write_bytes((text if "timeouts" in settings else text + _NO_TIMEOUTS).encode())
    control = settings.get("control")
    return path, control.get("token") if isinstance(control, Mapping) else None


def _read(file: Path) -> str:
    with file.open("rb") as opened:
        raw = opened.read(_LARGEST_FILE + 1)
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if wide else "utf-8-sig", "replace")
    if len(raw) > _LARGEST_FILE or _ENDLESS_KEY.search(text):
        raise ValueError("it is over a limit")
    return text.replace("\r\n", "\n").replace("\r", "\n")  # As the server reads it.


def _merged(table: Mapping[str, object], changes: Mapping[str, object]) -> dict[str, object]:
    merged = dict(table)
    for key, new in changes.items():
        old = merged.pop(key, None)
        if isinstance(new, Mapping):
            merged[key] = _merged(old if isinstance(old, Mapping) else {}, new)
        elif new is not None:  # TOML has no null: the key is left to its default.
            merged[key] = new
    return merged


def _pairs(table: Mapping[str, object]) -> list[str]:
    return [f"{_toml(str(key))} = {_toml(value)}" for key, value in table.items()]


def _toml(value: object) -> str:
    """The standard library only reads TOML. JSON writes its strings, numbers and booleans the same way."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(_pairs(value)) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, default=str, ensure_ascii=False)
