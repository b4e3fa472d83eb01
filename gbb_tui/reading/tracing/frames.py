"""What the user's code is doing at this moment of tracing, as Python's call stack shows it."""

import dis
import sys
import traceback
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType, FrameType

from gbb_tui.reading.loading.faults import place_of_frame
from gbb_tui.reading.loading.origins import is_followed_file, is_users_file


def followed_frames() -> Iterator[FrameType]:
    """The calls of followed code that the tracer is now inside, innermost first."""
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_code.co_qualname != "_Paths._run":
        if is_followed_file(frame.f_code.co_filename):
            yield frame
        frame = frame.f_back


def current_place() -> str:
    """The line that the user's code has reached, as `weber.py, line 12`."""
    frame = next((f for f in followed_frames() if is_users_file(f.f_code.co_filename)), None)
    return place_of_frame(frame) if frame else "the module"


def is_at_an_operator() -> bool:
    """Is the user's code now working out something like `a + b`, and not making a call?"""
    frame = next(followed_frames(), None)
    return frame is not None and dis.opname[frame.f_code.co_code[frame.f_lasti]] == "BINARY_OP"


def calling_package() -> str:
    """The name of the package whose code has called ours just now."""
    for frame, _ in traceback.walk_stack(sys._getframe(1)):
        if (package := str(frame.f_globals.get("__name__")).partition(".")[0]) != "gbb_tui":
            return package
    return ""


def is_in_try() -> bool:
    """Would the user's code catch an exception raised now?"""
    return any(frame.f_lineno in _tried_lines(frame.f_code) for frame in followed_frames())


@lru_cache(maxsize=1024)
def _tried_lines(code: CodeType) -> set[int]:
    """The lines of a function that a handler covers, if it has an `except` at all."""
    if dis.opmap["PUSH_EXC_INFO"] not in code.co_code[::2]:
        return set()
    steps = list(dis.get_instructions(code))
    # An `except` clause starts by testing the exception or, if bare, by dropping it.
    catches = any(step.opname == "CHECK_EXC_MATCH" for step in steps) or any(
        (a.opname, b.opname) == ("PUSH_EXC_INFO", "POP_TOP") for a, b in pairwise(steps)
    )
    catches |= "suppress" in code.co_names
    spans = dis.Bytecode(code).exception_entries if catches else []  # type: ignore[attr-defined]
    return {
        line
        for start, _, line in code.co_lines()
        if line and any(span.start <= start < span.end for span in spans)
    }
