"""Saying where in the user's files something went wrong, without our traceback."""

import dis
import traceback
from functools import cache, partial
from pathlib import Path
from types import FrameType

from gbb_tui.reading.loading.origins import is_our_file, is_users_file

# A module that calls `sys.exit` is at fault like any other, and must not end the program.
MODULE_FAULTS = (Exception, SystemExit)

FORMULA_FILE = "<formula>"  # the user has never seen its lines

_XOR = bytes([dis.opmap["BINARY_OP"], 12])
_NEED_A_SEQUENCE = ("BINARY_SUBSCR", "BINARY_SLICE", "UNPACK_SEQUENCE", "GET_ITER")


def place_of_frame(frame: FrameType) -> str:
    """The line that a call has reached, as `weber.py, line 12`."""
    return _place(frame.f_code.co_filename, frame.f_lineno)


def place_of(error: BaseException, function: object = None) -> str:
    """Where an error arose: the user's last line in its traceback, or else that of `function`."""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return _place(error.filename, error.lineno)
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if is_users_file(frame.f_code.co_filename):
            return _place(frame.f_code.co_filename, line)
    return place_of_function(function)


def place_of_function(function: object) -> str:
    """Where a function is defined, also if it is wrapped, a `partial` or a callable object."""
    function = getattr(function, "__wrapped__", function)
    if isinstance(function, partial):
        return place_of_function(function.func)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    if code is None:
        return "the module"
    is_ours = is_our_file(code.co_filename)
    return "the problem" if is_ours else _place(code.co_filename, code.co_firstlineno)


def describe(error: BaseException, function: object = None) -> str:
    """An error of the user's code, with its place: `weber.py, line 12: NameError: ...`."""
    if isinstance(error, SystemExit):
        return f"{place_of(error)}: the module called exit({error.code!r})"
    text = error.msg if isinstance(error, SyntaxError) else " ".join(str(error).split())[:300]
    hint = f". {advice}" if (advice := _hint(error, function)) else ""
    place = place_of(error, function)
    return f"{place}: {type(error).__name__}{': ' if text else ''}{text}{hint}"


def _hint(error: BaseException, function: object) -> str | None:
    """Advice on the slips that newcomers make most, which we tell by the step that failed."""
    if not isinstance(error, TypeError):
        return None
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    frame = next((f for f in frames[::-1] if is_users_file(f.f_code.co_filename)), None)
    if frame is None:  # the call itself failed
        is_python = hasattr(function, "__code__")
        return "It gets one argument; with several variables, an array" if is_python else None
    step = frame.f_code.co_code[frame.f_lasti :][:2]
    if step == _XOR:
        return "A power is written **, not ^"
    argument = frame.f_locals.get(frame.f_code.co_varnames[0]) if frame.f_code.co_argcount else None
    if dis.opname[step[0]] in _NEED_A_SEQUENCE and isinstance(argument, float):
        return "If X is one pair, f gets a plain number"
    return None


def _place(filename: str, line: int) -> str:
    if filename == FORMULA_FILE:
        return "the formula"
    return f"{_short_name(filename)}, line {line}"


@cache
def _short_name(filename: str) -> str:
    return Path(filename).name
