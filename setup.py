"""Packs `engine`, `gateway` and `protocols` inside `venuesim`, since users have packages with those names.

The engine and the hot path are compiled with mypyc. Where that fails, the same source is installed as it is.
VENUESIM_BUILD=interpreted skips the attempt; VENUESIM_BUILD=compiled makes a failure an error.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock

from setuptools import find_namespace_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

HOT = [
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
    "gateway/server/sequencer.py",
    *(f"gateway/server/connections/{name}.py" for name in ("connection", "hub", "intake", "link", "outflow")),
    *(
        f"gateway/server/connections/{name}.py"
        for name in ("broadcast", "fix", "progress", "quotes", "session", "soup", "traffic")
    ),
]
# -O2 takes half as long again as -O1 and gains a few percent, so only code that works byte by byte gets it.
FULLY_OPTIMISED = ("fix", "native", "soup", "ouch50", "joinedruntime", "lookahead")
# What mypyc's code calls only for an error.
SELDOM_CALLED = ["CPy_AddTraceback", "CPy_AttributeError", "CPy_TypeError", "CPy_TypeErrorTraceback"]
# mypyc calls a function for each item of a list. These do the usual case in place, and leave it the rest.
LIST_ITEMS = """
#ifndef Py_GIL_DISABLED
static inline PyObject *item_at(PyObject *list, int64_t at) {
    if (unlikely((uint64_t)at >= (uint64_t)PyList_GET_SIZE(list))) return CPyList_GetItemInt64(list, at);
    return Py_NewRef(PyList_GET_ITEM(list, at));
}
static inline PyObject *item_at_tagged(PyObject *list, CPyTagged at) {
    return CPyTagged_CheckShort(at) ? item_at(list, (Py_ssize_t)at >> 1) : CPyList_GetItem(list, at);
}
#define CPyList_GetItemInt64 item_at
#define CPyList_GetItem item_at_tagged
#define CPyList_GetItemShort item_at_tagged
#endif"""
LOOKAHEAD = "engine/lookahead.c"
GIVES_WAY = "_lookahead___before_"  # In the C names of the Python functions whose place that file takes.
WANTED = os.environ.get("VENUESIM_BUILD", "")
BUNDLE = "venuesim._bundled"
# pip also runs this file for metadata and for an editable install, neither of which builds anything.
IS_BUILDING = bool({"bdist_wheel", "build_ext"} & set(sys.argv))


def say(progress: str) -> None:
    """pip shows this with --verbose, and the Makefile picks it out by its first word."""
    # In one write, or another thread's output could come before the line's end.
    print(f"venuesim: {progress}\n", end="", file=sys.stderr, flush=True)


def give_up(cause: object) -> None:
    if WANTED == "compiled":
        raise SystemExit(f"cannot compile venuesim: {cause}")
    say(f"will run interpreted: {cause}")


def extensions() -> list:
    # An editable install must never have a binary that can go stale.
    if WANTED == "interpreted" or not IS_BUILDING:
        return []
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "").split()
    if compiler and not shutil.which(compiler[0]):
        give_up(f"there is no C compiler {compiler[0]}")
        return []
    try:
        from mypyc.build import mypycify

        files = sorted(
            str(path) for pattern in HOT for path in Path().glob(pattern) if path.stem != "__init__"
        )
        # Only the compiled files need to be checked; the rest may import what is not installed yet.
        checks = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
        say(f"translating {len(files)} modules to C")
        modules = mypycify(
            [*checks, *files], opt_level="1", multi_file=True, debug_level="0", group_name="venuesim"
        )
    except (Exception, SystemExit) as error:
        give_up(repr(error))
        return []
    for module in modules:
        module.name = f"{BUNDLE}.{module.name}"  # Where its file goes. It is imported by its plain name.
    return modules


def hot_functions(declared: set[str]) -> list[str]:
    """The C names of those that a lone order calls. Side by side, they take few of the processor's pages."""
    endings = []
    for line in Path("hot_functions.txt").read_text().splitlines():
        file, name = line.split()
        endings.append(f"_{Path(file).stem}___{name.replace('.', '___')}")
        if name.endswith(".__init__"):
            made = name.partition(".")[0]
            endings += [f"___{made}", f"__{made}_setup", f"___{made}_____mypyc_defaults_setup"]
    return sorted(name for name in declared if name.endswith(tuple(endings)))


@cache
def hints(build: Path) -> str:
    """C that goes before mypyc's. It saves a seventh of the time to compile, and speeds a round trip."""
    headers = sorted(build.glob("__native_internal_*.h"))
    declared = {name for header in headers for name in re.findall(r"CPyDef_\w+", header.read_text())}
    run_once = sorted(name for name in declared if name.endswith("_top_level__"))
    lines = [f'#include "{header.name}"' for header in headers]
    lines += [f"__typeof__({name}) {name} __attribute__((hot));" for name in hot_functions(declared)]
    lines += [
        f"__typeof__({name}) {name} __attribute__((weak));" for name in sorted(declared) if GIVES_WAY in name
    ]
    # The paths that lead to these are then laid apart, so that the usual path fits the processor's cache.
    lines += [f"__typeof__({name}) {name} __attribute__((cold));" for name in SELDOM_CALLED]
    lines += [
        LIST_ITEMS,
        "#ifndef __clang__",
        *(f'__typeof__({n}) {n} __attribute__((optimize("O0")));' for n in run_once),
    ]
    return "\n".join([*lines, "#endif", ""])


def joined_by_folder(sources: list[str]) -> list[str]:
    """One C file for each folder's modules, and one for mypyc's runtime, the largest first.

    The compiler then reads the shared headers once for them all, and can inline between them.
    """
    folders: dict[str, list[Path]] = {}
    for source in map(Path, sources):
        folder, found, _ = source.stem.rpartition("___")
        alone = source.stem if source.stem.startswith("__native") else "runtime"
        folders.setdefault(folder if found else alone, []).append(source)
    joined = []
    for name, files in sorted(folders.items(), key=lambda item: -sum(f.stat().st_size for f in item[1])):
        path = Path("build", f"joined{name}.c")
        includes = "".join(f'#include "{file.relative_to(path.parent).as_posix()}"\n' for file in files)
        path.write_text(hints(path.parent) + includes if "___" in files[0].stem else includes)
        joined.append(str(path))
    return joined


def is_gcc(command: list[str]) -> bool:
    return b"Free Software Foundation" in subprocess.run([*command, "--version"], capture_output=True).stdout


class QuickCompile:
    """Stands in for the compiler's own `compile`, which takes one file at a time."""

    def __init__(self, compiler, scratch: Path) -> None:
        self._compile = compiler.compile
        self._is_unix = compiler.compiler_type == "unix"
        # The library's functions then call each other directly, and not through a table.
        self._flags = ["-fvisibility=hidden", *["-fno-plt"] * (sys.platform == "linux")]
        if self._is_unix and is_gcc(compiler.compiler_so):
            self._flags += ["-freorder-functions", "-freorder-blocks-and-partition"]  # Or -O1 ignores `hot`.
        self._header = scratch / "read_once.h"
        self._reading = Lock()

    def __call__(self, sources: list[str], **options) -> list[str]:
        if not self._is_unix:
            return self._compile(sources, **options)
        if len(sources) == 1:
            return self._stub(sources, options)
        parts, objects = joined_by_folder(sources), []
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            for done in as_completed([pool.submit(self._part, part, options) for part in parts]):
                objects += done.result()
                say(f"compiled {len(objects)} of {len(parts)} parts")
        try:
            objects += self._part(LOOKAHEAD, options)
        except Exception:
            say(f"{LOOKAHEAD} does not compile here, so large books will be a little slower")
        say("linking")
        return sorted(objects)

    def _part(self, source: str, options: dict) -> list[str]:
        flags = self._flags + ["-O2"] * Path(source).stem.endswith(FULLY_OPTIMISED)
        return self._compile([source], **options | {"extra_postargs": [*options["extra_postargs"], *flags]})

    def _stub(self, sources: list[str], options: dict) -> list[str]:
        """Each module has a few lines that load the library. Most of their time would go on Python.h."""
        header = self._header
        with self._reading:
            if not header.exists():
                for path in (header, header.with_suffix(".c")):
                    path.write_text("#include <Python.h>\n")
                as_header = options | {"extra_preargs": ["-x", "c-header"]}
                (parsed,) = self._compile([str(header.with_suffix(".c"))], **as_header)
                Path(parsed).replace(f"{header}.gch")
        return self._compile(sources, **options | {"extra_preargs": ["-include", str(header)]})


class AllOrNothing(build_ext):
    """The compiled modules share one library, so some of them without the rest would not import."""

    def build_extensions(self) -> None:
        with TemporaryDirectory() as scratch:
            self.compiler.compile = QuickCompile(self.compiler, Path(scratch))
            self.parallel = os.cpu_count()
            super().build_extensions()

    def run(self) -> None:
        try:
            super().run()
        except Exception as error:
            give_up(error)
            for built in self.get_outputs():
                Path(built).unlink(missing_ok=True)
            self.extensions = []


class WithFinder(build_py):
    """Adds the .pth file by which Python loads `venuesim_finder` when it starts."""

    def run(self) -> None:
        super().run()
        # An editable wheel takes nothing from the build folder.
        folder = self.get_finalized_command("install").install_lib if self.editable_mode else self.build_lib
        Path(folder, "venuesim.pth").write_text("import venuesim_finder\n")


# Binaries that an earlier build left here would be packed beside, and loaded before, today's source.
# Only a build clears them: `make test` may install while `make compiled` is filling that folder.
if IS_BUILDING:
    for leftover in Path("build").glob("lib*"):
        shutil.rmtree(leftover)

bundled = find_namespace_packages(include=["engine*", "gateway*", "protocols*"])
setup(
    packages=["venuesim", "pytest_venuesim", *(f"{BUNDLE}.{name}" for name in bundled)],
    package_dir={BUNDLE: "."},
    py_modules=["venuesim_finder"],
    ext_modules=extensions(),
    cmdclass={"build_ext": AllOrNothing, "build_py": WithFinder},
)
