"""Runs the C compiler on every core, with flags that suit each part."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from compiling import say
from compiling.modules import hand_written
from compiling.parts import HERE, joined_by_folder

# -O2 takes half as long again as -O1 and gains a few percent, so only code that works byte by byte gets it.
_FULLY_OPTIMISED = ("fix", "native", "soup", "ouch50", "joinedruntime")
# By the first two, the library's functions call each other directly. Without the last two, -O1 ignores `hot`.
_LAYOUT = ["-fvisibility=hidden", "-fno-plt", "-freorder-functions", "-freorder-blocks-and-partition"]
# Nobody reads warnings about generated code, and to look for them takes a sixth of the compiler's time.
_NO_WARNINGS = ["-w", "-Wno-all", "-Wno-sign-compare"]
# These passes of gcc's take a tenth of its time, and find next to nothing in code that is mostly calls.
_SKIPPED_PASSES = [
    *("tree-pta", "ipa-pure-const", "ipa-modref", "ipa-reference", "tree-slsr", "tree-bit-ccp", "tree-sink"),
    *("tree-loop-optimize", "move-loop-invariants", "tree-reassoc", "ssa-backprop", "dse", "tree-dse"),
]


class QuickCompile:
    """Stands in for the compiler's own `compile`, which takes one file at a time."""

    def __init__(self, compiler) -> None:
        self._compile = compiler.compile
        self._flags = accepted(compiler.compiler_so, _LAYOUT)
        self._quickly = accepted(compiler.compiler_so, [f"-fno-{name}" for name in _SKIPPED_PASSES])

    def __call__(self, sources: list[str], **options) -> list[str]:
        if len(sources) == 1:
            return self._compile(sources, **options)
        objects = []
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            parts = [pool.submit(self._generated, part, options) for part in joined_by_folder(sources)]
            parts.append(pool.submit(self._part, Path(HERE.name, "shortcuts.c"), ["-O2"], options))
            parts += [pool.submit(self._optional, source, options) for source in hand_written()]
            say(f"compiling the C in {len(parts)} parts")
            for count, done in enumerate(as_completed(parts), 1):
                objects += done.result()
                say(f"compiled {count} of {len(parts)} parts")
        say("linking")
        return sorted(objects)

    def _generated(self, source: Path, options: dict) -> list[str]:
        effort = ["-O2"] if source.stem.endswith(_FULLY_OPTIMISED) else self._quickly
        return self._part(source, _NO_WARNINGS + effort, options)

    def _optional(self, source: Path, options: dict) -> list[str]:
        try:
            return self._part(source, ["-O2"], options)
        except Exception:
            say(f"{source} does not compile here, so this build will be a little slower")
            return []

    def _part(self, source: Path, flags: list[str], options: dict) -> list[str]:
        flags = [*options["extra_postargs"], *self._flags, *flags]
        return self._compile([str(source)], **options | {"extra_postargs": flags})


def accepted(command: list[str], flags: list[str]) -> list[str]:
    """Those that this compiler takes. clang and an old gcc lack some, and none is needed."""
    trial = [*command, "-S", "-x", "c", "-", "-o", "-"]
    return [
        flag
        for flag in flags
        if subprocess.run([*trial, flag], input=b"int x;\n", capture_output=True).returncode == 0
    ]
