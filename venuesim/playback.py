"""Recorded order flow, played by `venuesim play` in a child process."""

import os
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, Any

from venuesim._home import HOME
from venuesim.types import ExchangeError

_LAUNCH = "import sys; sys.path.insert(0, sys.argv.pop(1)); from gateway.cli import main; main()"


class Playback:
    """What `Exchange.play` gives. The counts are those at the end of the last stretch that was played."""

    def __init__(
        self, arguments: Sequence[str], token: str | None, recordings: Callable[[], list[dict[str, Any]]]
    ) -> None:
        self.applied = 0  # Updates that the server applied.
        self.open_orders = 0  # Recorded orders in the book.
        self.left_out: dict[str, int] = {}  # What the server could not apply, by cause.
        self.remarks = ""  # What the command said of the file, such as the rows that it skipped.
        self._recordings = recordings
        self._index: int | None = None
        self._log = tempfile.TemporaryFile("a+", encoding="utf-8", errors="replace")  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _LAUNCH, str(HOME), "play", "--step", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**os.environ, "VENUESIM_TOKEN": token or "", "PYTHONIOENCODING": "utf-8"},
        )
        self._stop = weakref.finalize(self, _stop, self._process, self._log)

    def until(self, time_of_day: str) -> None:
        """Plays on, up to and including this time, and returns once the server has applied it."""
        __tracebackhide__ = True
        if not self._stop.alive:
            raise ExchangeError("this playback has ended")
        assert self._process.stdin and self._process.stdout
        with suppress(BrokenPipeError):  # Its log says why.
            os.write(self._process.stdin.fileno(), " ".join(time_of_day.split()).encode() + b"\n")
        answered = self._process.stdout.readline()
        if not answered:
            self._process.wait()
        self._log.seek(0)
        self.remarks = self._log.read().strip()
        if not answered:
            self.close()
            raise ExchangeError(self.remarks.partition("error: ")[2] or self.remarks)
        recordings = self._recordings()
        self._index = len(recordings) - 1 if self._index is None else self._index
        counts = recordings[self._index]
        self.applied, self.open_orders, self.left_out = (
            counts["applied"],
            counts["open_orders"],
            counts["left_out"],
        )

    def finish(self) -> None:
        """Plays the rest."""
        __tracebackhide__ = True
        self.until("")
        self.close()

    def close(self) -> None:
        """Plays no more. The recorded orders stay in the book."""
        self._stop()


def _stop(process: subprocess.Popen[bytes], log: IO[str]) -> None:
    with process, log:
        process.terminate()
