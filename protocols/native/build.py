"""Which build this is. Many small steps are fastest when compiled, and one call into C when interpreted."""

from types import FunctionType
from typing import Final


def _probe() -> None:
    pass


IS_COMPILED: Final = not isinstance(_probe, FunctionType)
