"""Arranges mypyc's C files into the parts that the compiler is given."""

import re
from pathlib import Path

from compiling.modules import hand_written

HERE = Path(__file__).parent
_BUILD = Path("build")
# What mypyc's code calls only for an error.
_SELDOM_CALLED = ["CPy_AddTraceback", "CPy_AttributeError", "CPy_TypeError", "CPy_TypeErrorTraceback"]


def joined_by_folder(sources: list[str]) -> list[Path]:
    """One C file for each folder's modules, and one for mypyc's runtime, the largest first.

    The compiler then reads the shared headers once for them all, and can inline between them.
    """
    folders: dict[str, list[Path]] = {}
    for source in map(Path, sources):
        folder, found, _ = source.stem.rpartition("___")
        alone = source.stem if source.stem.startswith("__native") else "runtime"
        folders.setdefault(folder if found else alone, []).append(source)
    joined, hints = [], _hints()
    for name, files in sorted(folders.items(), key=lambda item: -sum(f.stat().st_size for f in item[1])):
        joined.append(_BUILD / f"joined{name}.c")
        includes = "".join(f'#include "{file.relative_to(_BUILD).as_posix()}"\n' for file in files)
        joined[-1].write_text(hints + includes if "___" in files[0].stem else includes)
    return joined


def joined_loaders(sources: list[str]) -> Path:
    """Each module has a few lines that load the library. Those of one folder can share a C file."""
    joined = Path(sources[0]).with_name("joined_loaders.c")
    lines = []
    for source in map(Path, sources):
        # Every loader has a function of this name, which only Windows asks for.
        lines += [f"#define PyInit___init__ unused_{source.stem}", f'#include "{source.name}"']
        lines += ["#undef PyInit___init__"]
    joined.write_text("\n".join([*lines, ""]))
    return joined


def _hints() -> str:
    """C that goes before mypyc's, to shorten both the build and a round trip."""
    headers = sorted(_BUILD.glob("__native_internal_*.h"))
    declared = _functions_in(headers)
    hot = _hot_functions(declared)
    # A module's top level runs once, and most wrappers, by which the interpreter calls a function, never do.
    cold = {name for name in declared - hot if name.endswith("_top_level__") or name.startswith("CPyPy_")}
    lines = [
        *(f'#include "{header.name}"' for header in headers),
        f'#include "../{HERE.name}/shortcuts.h"',
        *_marked(hot, "hot"),
        *_marked(_functions_in(hand_written()), "weak"),
        # The paths that lead to these are then laid apart, so that the usual path fits the processor's cache.
        *_marked(set(_SELDOM_CALLED), "cold"),
        "#ifndef __clang__",
        *_marked(cold, 'optimize("O0")'),
        "#endif",
    ]
    return "\n".join([*lines, ""])


def _functions_in(files: list[Path]) -> set[str]:
    return {name for file in files for name in re.findall(r"CPy(?:Def|Py)_\w+", file.read_text())}


def _marked(functions: set[str], attribute: str) -> list[str]:
    return [f"__typeof__({name}) {name} __attribute__(({attribute}));" for name in sorted(functions)]


def _hot_functions(declared: set[str]) -> set[str]:
    """The C names of those that a lone order calls. Side by side, they take few of the processor's pages."""
    endings = []
    for line in (HERE / "hot_functions.txt").read_text().splitlines():
        file, name = line.split()
        endings.append(f"_{Path(file).stem}___{name.replace('.', '___')}")
        if name.endswith(".__init__"):
            made = name.partition(".")[0]
            endings += [f"___{made}", f"__{made}_setup", f"___{made}_____mypyc_defaults_setup"]
    found = {name for name in declared if name.endswith(tuple(endings))}
    # The event loop is the only caller from outside.
    return {name for name in found if name.startswith("CPyDef_") or name.endswith("data_received")}
