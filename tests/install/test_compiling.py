"""The parts of the build that need no install."""

import shutil

import pytest

from compiling.compiler import accepted


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_flag_that_the_compiler_does_not_know_is_left_out():
    flags = ["-fno-such-pass", "-fvisibility=hidden", "-fnor-this"]
    assert accepted(["cc"], flags) == ["-fvisibility=hidden"]
