"""What the package asks of the user's stack frame: where a warning belongs, and how an exponent is written."""

from __future__ import annotations

import dis
import functools
import math
import sys
import warnings
from types import CodeType, FrameType
from typing import Any


@functools.lru_cache(maxsize=256)
def _after_constants(code: CodeType) -> dict[int, Any]:
    """For each instruction whose last operand is written in the source, that operand."""
    found, last = {}, None
    for instruction in dis.get_instructions(code):
        if last is not None:
            found[instruction.offset] = last.argval
        if instruction.opname not in ("PRECALL", "EXTENDED_ARG"):
            last = instruction if instruction.opname in ("LOAD_CONST", "LOAD_SMALL_INT") else None
    return found


def _calling_frame() -> tuple[FrameType, int]:
    """The nearest frame outside this package, and how many levels up it is from the caller."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return frame, level


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    warnings.warn(message, category, stacklevel=_calling_frame()[1])


def is_written_out(exponent: Any) -> bool:
    """Whether the user wrote `x ** 3`, which deserves code of its own, or `x ** n`, where n may change.

    A wrong answer costs speed or a compilation, and never changes a result beyond rounding.
    """
    if type(exponent) not in (int, float) or not math.isfinite(exponent):
        return False
    frame = _calling_frame()[0]
    written = _after_constants(frame.f_code).get(frame.f_lasti)
    return type(written) is type(exponent) and written == exponent
