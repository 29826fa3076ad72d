"""The `venuesim` command. Each subcommand is the function `command` of the module with its name."""

import gc
import importlib
import io
import sys
from typing import Annotated

import typer

from gateway.cli.help import Command, Group
from gateway.cli.shortcut import read_options
from gateway.common.errors import UserError

COMMANDS = (
    "serve",
    "demo",
    "quote",
    "inject",
    "play",
    "book",
    "explain",
    "certify",
    "conform",
    "bench",
    "replay",
    "decode",
    "rules",
    "config",
    "dictionary",
)
# Importing, and reading a file, make many objects and next to no garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _print_version(wanted: bool) -> None:
    if wanted:
        from gateway.common.version import describe

        print(describe())
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version and the build.")
    ] = False,
) -> None:
    """An exchange in a process: real order-entry protocols, and the rule behind each decision.

    Start with `venuesim demo`, or with `venuesim serve` and your own client. Each command has its own --help.
    """


def main() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")  # A user's text may not fit the locale.
    first = sys.argv[1] if len(sys.argv) > 1 else ""
    try:
        if first == "serve":
            _serve(sys.argv[2:])
        _app(first)(prog_name="venuesim")
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def _serve(words: list[str]) -> None:
    """It returns only if the words need typer."""
    from gateway.cli.serve import command

    options = read_options(command, words)
    if options is None:
        return
    try:
        command(**options)
    except KeyboardInterrupt:
        sys.exit(130)  # As typer does.
    sys.exit(0)


def _app(first: str) -> typer.Typer:
    # A shell asks for completions with no arguments, so a command that is run need not set them up.
    completes = first not in COMMANDS
    app = typer.Typer(
        cls=Group,
        add_completion=completes,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback(invoke_without_command=True)(_root)
    # Loading only the command that is asked for keeps start-up short.
    for name in [first] if first in COMMANDS else [] if first == "--version" else COMMANDS:
        app.command(name, cls=Command)(importlib.import_module(f"gateway.cli.{name}").command)
    return app
