"""How `setup.py` compiles venuesim. None of this is installed."""

import sys


def say(progress: str) -> None:
    """pip shows this with --verbose, and the Makefile picks it out by its first word."""
    # In one write, or another thread's output could come before the line's end.
    print(f"venuesim: {progress}\n", end="", file=sys.stderr, flush=True)
