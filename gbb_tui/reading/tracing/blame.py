"""Finding out why a function and its record give different numbers."""

import random
import sys
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.reading.loading.faults import MODULE_FAULTS, place_of_frame, place_of_function
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.loading.origins import is_users_file

_MOST_LINES = 2_000  # that we watch in one call
_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)

_Line = tuple[str, object, bool]  # its place, the numbers after it, and whether it drew any


def why_records_differ(
    problem: Problem, name: str, function: Callable[[Any], Any], argument: Floats, said: str
) -> str:
    """The message for a function that differs from its record, with the cause if we find it.

    `said` tells how they differ for this argument.
    """
    first, second = (_watched(problem, function, argument) for _ in range(2))
    for (place, numbers, draws), (_, again, _) in zip(first, second, strict=False):
        if draws:
            return f"{place}: {name} draws random numbers here; draw them once, in init_problem"
        if numbers != again:
            return (
                f"{place}: {name} gives other values each time that it is called with the same "
                "argument, so it keeps state, or reads a clock or an unseeded generator"
            )
    return (
        f"{place_of_function(function)}: {name} does something that its record misses: {said}. "
        "We cannot see a test with `is`, an `except` that catches a call we cannot follow, or "
        "state that lasts from call to call"
    )


def _watched(problem: Problem, function: Callable[[Any], Any], argument: Floats) -> list[_Line]:
    """Each line of the user's that one plain call runs."""
    lines: list[_Line] = []
    places: dict[FrameType, str] = {}
    generators = [v for v in problem.namespace.values() if isinstance(v, _GENERATORS)]
    state = _state_of(generators)

    def watch(frame: FrameType, event: str, returned: Any) -> Any:
        nonlocal state
        if not is_users_file(frame.f_code.co_filename) or len(lines) > _MOST_LINES:
            return None
        if frame in places:
            before, state = state, _state_of(generators)
            values = [*frame.f_locals.values(), returned if event == "return" else None]
            lines.append((places[frame], list(map(_fingerprint, values)), state != before))
        if event == "line":
            places[frame] = place_of_frame(frame)
        return watch

    debugger = sys.gettrace()
    sys.settrace(watch)
    try:
        with suppress(*MODULE_FAULTS), problem.calling():
            function(problem.argument(argument))
    finally:
        sys.settrace(debugger)
    return lines


def _state_of(generators: list[Any]) -> list[Any]:
    def state(generator: Any) -> Any:
        if hasattr(generator, "getstate"):
            return generator.getstate()
        if hasattr(generator, "get_state"):
            return list(map(_fingerprint, generator.get_state()))
        return repr(generator.bit_generator.state)

    return list(map(state, [random, np.random, *generators]))


def _fingerprint(value: Any) -> object:
    if isinstance(value, np.ndarray) and value.dtype != object:
        return hash(value.tobytes())
    return repr(value) if isinstance(value, int | float | complex | np.number) else None
