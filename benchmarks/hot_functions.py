"""`python -m benchmarks.hot_functions` lists what a server calls for a lone order and its cancel.

`make native` keeps the list in compiling/hot_functions.txt, and the build lays those functions side by side.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks import latency
from benchmarks.driver import quote_away
from benchmarks.run import HERE, Build, Server
from gateway.tools.child import child_server

_MESSAGES = 4_000
_COUNTING = """
import atexit, collections, sys
calls = collections.Counter()
sys.setprofile(lambda frame, event, _: event == "call" and calls.update([frame.f_code]))
def write():
    often = [code for code, count in calls.copy().items() if count >= {least}]
    with open({file!r}, "w") as file:
        file.writelines(f"{{code.co_filename}} {{code.co_qualname}}\\n" for code in often)
atexit.register(write)
from gateway.cli import main
main()
"""


def hot_functions() -> list[str]:
    """Each as its module's file, a space and its qualified name."""
    with tempfile.TemporaryDirectory(prefix="venuesim-") as folder:
        file, root = Path(folder, "calls"), f"{HERE.parent}/"
        code = _COUNTING.format(least=_MESSAGES // 2, file=str(file))
        with child_server(command=Build("interpreted", sys.executable).running(f"exec({code!r})")) as ready:
            quote_away(Server(ready), [latency.SYMBOL.encode()])
            latency.Case(Server(ready), _MESSAGES)
        ours = tuple(f"{root}{package}/" for package in ("engine", "gateway", "protocols"))
        return sorted(
            line.removeprefix(root) for line in file.read_text().splitlines() if line.startswith(ours)
        )


if __name__ == "__main__":
    print(*hot_functions(), sep="\n")
