"""Lends the names `gateway`, `engine` and `protocols` to a process that has no such package of its own.

An install keeps our three off the import path. `venuesim.pth` imports this module whenever Python starts,
so it loads nothing that Python has not loaded already.

PYTEST_DONT_REWRITE, or pytest would warn that it came too late.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec

_HERE = os.path.dirname(__file__)
_BUNDLED = os.path.join(_HERE, "venuesim", "_bundled")
HOME = _BUNDLED if os.path.isdir(_BUNDLED) else _HERE  # An editable install uses the checkout.
_NAMES = frozenset({"gateway", "engine", "protocols", "venuesim__mypyc"})  # The last holds the compiled code.


class Finder:
    """It stands first, to see every import, but gives ours only when the other finders have nothing."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if name in _NAMES and path is None:
            from importlib.machinery import PathFinder

            for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
                spec = finder.find_spec(name, None) if hasattr(finder, "find_spec") else None
                if spec is not None and _holds_code(spec):
                    return spec
            return PathFinder.find_spec(name, [HOME])
        if name == "venuesim" and path is None and HOME == _HERE:
            from importlib.machinery import PathFinder

            # An editable install would lose to any folder of that name, such as the checkout itself.
            spec = PathFinder.find_spec(name)
            return spec if spec is not None and spec.origin else PathFinder.find_spec(name, [HOME])
        if name.startswith("gateway.") and sys.path[:1] != [HOME] and _other("gateway") is None:
            _refuse_a_mix(name)
        return None


def _holds_code(spec: ModuleSpec) -> bool:
    """Python takes any folder for a namespace package, even one of documents, C++ or tests."""
    from importlib.machinery import all_suffixes

    if spec.origin is not None or spec.loader is not None:
        return True
    suffixes = tuple(all_suffixes())
    for place in spec.submodule_search_locations or ():
        if not os.path.isdir(place):  # In an archive, or kept by another finder.
            return True
        for folder, _, files in os.walk(place):
            modules = (file for file in files if file.endswith(suffixes) and not _is_test(file))
            if os.path.basename(folder) != "__pycache__" and any(modules):
                return True
    return False


def _is_test(file: str) -> bool:
    return file.startswith("test_") or file.endswith("_test.py") or file == "conftest.py"


def _other(package: str) -> str | None:
    """Where the package of that name is, unless it is ours."""
    from importlib.util import find_spec

    spec = getattr(sys.modules[package], "__spec__", None) if package in sys.modules else find_spec(package)
    if spec is None:
        return "sys.modules"
    place = next(iter(spec.submodule_search_locations or ()), str(spec.origin))
    return None if os.path.realpath(place) == os.path.realpath(os.path.join(HOME, package)) else place


def _refuse_a_mix(name: str) -> None:
    """Our `gateway` imports the other two by name, and must never be handed the user's."""
    if name in ("gateway.__main__", "gateway.common", "gateway.common.errors"):
        return
    for package in ["protocols"] if name.split(".")[1] == "clients" else ["protocols", "engine"]:
        if place := _other(package):
            raise ImportError(
                f"venuesim's {name} needs venuesim's `{package}` package, but this process has its own "
                f"({place}). `import venuesim`, the `exchange` fixture and the command work all the same.",
                name=name,
            )


def main() -> None:
    """The `venuesim` command. The process is ours, so our packages come first."""
    sys.path.insert(0, HOME)
    from gateway.cli import main

    main()


sys.meta_path.insert(0, Finder())
