"""Packs `engine`, `gateway` and `protocols` inside `venuesim`, since users have packages with those names.

The engine and the hot path are compiled with mypyc. Where that fails, the same source is installed as it is.
VENUESIM_BUILD=interpreted skips the attempt; VENUESIM_BUILD=compiled makes a failure an error.
"""

import gc
import os
import shutil
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

sys.path.insert(0, str(Path(__file__).parent))  # pip leaves this folder off the path.

from compiling import say
from compiling.compiler import QuickCompile
from compiling.modules import compiled_files
from compiling.parts import joined_loaders

WANTED = os.environ.get("VENUESIM_BUILD", "")
BUNDLE = "venuesim._bundled"
# pip also runs this file for metadata and for an editable install, neither of which builds anything.
IS_BUILDING = bool({"bdist_wheel", "build_ext"} & set(sys.argv))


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

        gc.disable()  # mypy makes millions of objects, and nearly all of them last.
        files = [str(path) for path in compiled_files()]
        # Only the compiled files need to be checked; the rest may import what is not installed yet.
        checks = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
        checks.append(f"--cache-dir={os.devnull}")
        say(f"translating {len(files)} modules to C")
        modules = mypycify(
            [*checks, *files], opt_level="1", multi_file=True, debug_level="0", group_name="venuesim"
        )
        gc.freeze()  # Or Python would spend seconds on them when it ends.
    except (Exception, SystemExit) as error:
        give_up(repr(error))
        return []
    for module in modules:
        module.name = f"{BUNDLE}.{module.name}"  # Where its file goes. It is imported by its plain name.
    return modules


class AllOrNothing(build_ext):
    """The compiled modules share one library, so some of them without the rest would not import."""

    def build_extensions(self) -> None:
        if self.compiler.compiler_type != "unix":
            super().build_extensions()
            return
        self.compiler.compile = QuickCompile(self.compiler)
        library, *loaders = self.extensions
        folders: dict[str, list[Extension]] = {}
        for loader in loaders:
            folders.setdefault(loader.name.rpartition(".")[0], []).append(loader)
        with ThreadPoolExecutor(1) as beside:
            loading = beside.map(self._build_loaders, folders.values())
            self.build_extension(library)
            list(loading)

    def _build_loaders(self, loaders: list[Extension]) -> None:
        """One small library can load any module of its folder, so it is built once and copied."""
        first, *others = loaders
        joined = joined_loaders([loader.sources[0] for loader in loaders])
        first.sources = [str(joined)]
        self.build_extension(first)
        for loader in others:
            shutil.copy(self.get_ext_fullpath(first.name), self.get_ext_fullpath(loader.name))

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
