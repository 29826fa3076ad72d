"""Reads a well-formed command line without typer, which takes a third of a server's start to load pydantic.

The flags come from the command's own signature. Anything unusual, such as `--help` or a mistake, is left
for typer to answer.
"""

import inspect
import os
from collections.abc import Callable
from typing import Any, get_args


def read_options(command: Callable[..., None], words: list[str]) -> dict[str, Any] | None:
    """The command's keyword arguments. It must have only options, each with at most one value."""
    flags: dict[str, tuple[str, Any]] = {}
    found: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        kind, option = get_args(parameter.annotation)
        kind = (get_args(kind) or [kind])[0]
        if isinstance(option.default, str):  # In an annotation, typer keeps the flag there.
            flags[option.default] = name, kind
        elif kind is not bool:
            flags[f"--{name.replace('_', '-')}"] = name, kind
        if option.envvar and os.environ.get(option.envvar):
            found[name] = kind(os.environ[option.envvar])
    remaining = iter(words)
    for word in remaining:
        if word not in flags:
            return None
        name, kind = flags[word]
        if kind is bool:
            found[name] = True
            continue
        text = next(remaining, "")
        if not text or text.startswith("-") or (kind is int and not (text.isascii() and text.isdigit())):
            return None
        try:
            found[name] = kind(text)
        except ValueError:
            return None
    return found
