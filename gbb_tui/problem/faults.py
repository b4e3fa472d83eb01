"""Saying where in the user's files something went wrong, without our traceback."""

import sys
import sysconfig
import traceback
from functools import cache
from pathlib import Path
from types import FrameType

# A module that calls `sys.exit` is at fault like any other, and must not end the program.
MODULE_FAULTS = (Exception, SystemExit)

_PACKAGE = Path(__file__).resolve().parent.parent
_LIBRARIES = (_PACKAGE, *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib")))


@cache
def is_users_file(filename: str) -> bool:
    path = Path(filename)
    if path.parent == _PACKAGE / "bundled":
        return True
    library = "site-packages" in path.parts or any(map(path.is_relative_to, _LIBRARIES))
    return not library and not filename.startswith("<frozen")


def current_place() -> str:
    """The line of the user's code that is running."""
    frame: FrameType | None = sys._getframe(1)
    while frame and not is_users_file(frame.f_code.co_filename):
        frame = frame.f_back
    return _place(frame.f_code.co_filename, frame.f_lineno) if frame else "the module"


def place_of(error: BaseException) -> str:
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return _place(error.filename, error.lineno)
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if is_users_file(frame.f_code.co_filename):
            return _place(frame.f_code.co_filename, line)
    return "the module"


def place_of_function(function: object) -> str:
    code = getattr(function, "__code__", None)
    return _place(code.co_filename, code.co_firstlineno) if code else "the module"


def describe(error: BaseException) -> str:
    """`weber.py, line 12: NameError: ...`"""
    if isinstance(error, SystemExit):
        return f"{place_of(error)}: the module called exit({error.code!r})"
    text = error.msg if isinstance(error, SyntaxError) else " ".join(str(error).split())[:300]
    return f"{place_of(error)}: {type(error).__name__}{': ' if text else ''}{text}"


def _place(filename: str, line: int) -> str:
    return f"{_short_name(filename)}, line {line}"


@cache
def _short_name(filename: str) -> str:
    return Path(filename).name
