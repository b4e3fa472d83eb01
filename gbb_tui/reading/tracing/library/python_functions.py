"""The functions of `math` and `cmath`, and the built-in ones. They take and give single numbers."""

import cmath
import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from gbb_tui.numerics.functions.table import IN_PYTHON
from gbb_tui.numerics.graph.expr import Expr, Untraceable
from gbb_tui.reading.tracing.arrays.cells import node_of
from gbb_tui.reading.tracing.library.arithmetic import round_to
from gbb_tui.reading.tracing.record import converted, note_optional, record, record_as
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import Traced, TracedArray, number
from gbb_tui.reading.tracing.values import NUMBERS, as_array, depends_on_x, shadow_of

# These mean what the ufunc does. `math.remainder` does not.
_AS_UFUNC: dict[Any, Any] = {
    **{
        function: getattr(np, names[0].removeprefix("np."))
        for function, entry in IN_PYTHON.items()
        if (names := entry.names_in("np"))
    },
    **{math.fmod: np.fmod, math.copysign: np.copysign},
    **{math.isnan: np.isnan, math.isinf: np.isinf, math.isfinite: np.isfinite},
}
_ON_NODES: dict[Any, Callable[..., Expr]] = {
    math.remainder: lambda a, b: a - b * a.to("div", b).to("rint"),
    math.hypot: lambda first, *rest: first.to("norm", *rest) if rest else abs(first),
}
_ON_NODES |= {each: entry.node for each, entry in IN_PYTHON.items() if each not in _AS_UFUNC}


def as_kind(value: Any, kind: Any) -> Any:
    """`float(value)`, `int(value)` and the like, for a value that may depend on x."""
    if not depends_on_x(value):
        return kind(shadow_of(value))
    if type(value) is not Traced:
        if np.ndim(kind(shadow_of(value))):  # as np.float64 of an array is an array
            return as_array(value).astype(kind)
        value = np.ravel(as_array(value))[0]
        return as_kind(value, kind)
    kind(value.kind(1))  # raises if the plain call would
    return number(value.recording, converted(value.recording, value.cell, value.kind, kind), kind)


def call_on_numbers(recording: Recording, function: Any, args: Sequence[Any]) -> Any:
    """Record a call of one of the functions in `ON_NUMBERS`."""
    if len(args) == 2 and function in (math.log, cmath.log):
        top, bottom = (recording.call(function, [arg], {}) for arg in args)
        return top / bottom
    wide = complex if function.__module__ == "cmath" else float
    values = [as_kind(arg, wide) for arg in args]
    cells = [value.cell if type(value) is Traced else value for value in values]
    if function in _ON_NODES:
        return Traced(
            recording, _ON_NODES[function](*[node_of(recording, c) for c in cells]), float
        )
    kind = _RESULTS.get(function.__name__, wide)
    return number(recording, record_as(recording, kind, _AS_UFUNC[function], *cells), kind)


_RESULTS = {"floor": int, "ceil": int, "trunc": int, "isnan": bool, "isinf": bool, "isfinite": bool}
ON_NUMBERS = {*_AS_UFUNC, *_ON_NODES}


def _round(number: Any, ndigits: Any = None) -> Any:
    kind = type(round(shadow_of(number), ndigits))
    return as_kind(round_to(number, ndigits or 0), kind)


def _hypot(*parts: Any) -> Any:
    recording = next(part for part in parts if type(part) is Traced).recording
    return call_on_numbers(recording, math.hypot, parts)


def _is_close(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> Any:
    if any(not depends_on_x(side) and math.isinf(side) for side in (a, b)):
        raise Untraceable("we cannot follow math.isclose on infinite values; use math.isinf")
    return as_kind(abs(a - b) <= np.maximum(rel_tol * np.maximum(abs(a), abs(b)), abs_tol), bool)


def _complex(real: Any = 0.0, imag: Any = 0.0) -> Any:
    return as_kind(real + 1j * imag, complex)


RULES: dict[Any, Callable[..., Any]] = {
    round: _round,
    math.fsum: lambda items: as_kind(sum(1.0 * item for item in items), float),
    math.prod: lambda items, *, start=1: reduce(lambda a, b: a * b, items, start),
    math.dist: lambda p, q: _hypot(*[1.0 * a - b for a, b in zip(p, q, strict=True)]),
    math.isclose: _is_close,
    math.modf: lambda x: (as_kind(x - np.trunc(x), float), as_kind(np.trunc(x), float)),
    cmath.phase: lambda z: as_kind(np.angle(z), float),
    cmath.polar: lambda z: (as_kind(abs(z), float), as_kind(np.angle(z), float)),
    cmath.rect: lambda r, phi: _complex(r * np.cos(phi), r * np.sin(phi)),
}


def convert(kind: Any, *args: Any, **options: Any) -> Any:
    """What f gets for a call of `float`, `int`, `complex` or one of numpy's types."""
    if not depends_on_x([*args, *options.values()]):
        return kind(*map(shadow_of, args), **options)
    return _complex(*args, **options) if kind is complex else as_kind(args[0], kind)


def extreme(original: Any, *args: Any, **options: Any) -> Any:
    """`min` or `max`, as one operation and not as a branch."""
    ufunc = np.minimum if original is min else np.maximum
    if len(args) != 1:
        items = list(args)
    elif _is_vector_without_nan(args[0]) and not options:
        return ufunc.reduce(args[0]) if depends_on_x(args[0]) else original(shadow_of(args[0]))
    else:
        items = list(args[0])
    kind = _common_kind(items)
    if kind is None or options.get("key"):
        return original(items, **options) if len(args) == 1 else original(*args, **options)
    recording = next(item for item in items if type(item) is Traced).recording
    cells = [item.cell if type(item) is Traced else float(item) for item in items]
    return number(recording, reduce(lambda a, b: _in_order(recording, ufunc, a, b), cells), kind)


def _is_vector_without_nan(value: Any) -> bool:
    """Is it an array on which numpy's min and max, which keep its loop, agree with Python's?"""
    is_vector = type(value) is TracedArray and value.ndim == 1 and value.size > 0
    if not is_vector or value.recording.has_nan:
        return False
    if value.recording.skips_gaps:
        for cell in value.block.cells.flat:
            if type(cell) is Expr:
                note_optional(value.recording, cell, "min or max")
    return True


def _in_order(recording: Recording, ufunc: Any, a: Any, b: Any) -> Any:
    """Python's min or max of two: the first, unless the second beats it, as a NaN never does."""
    if recording.skips_gaps and type(b) is Expr:
        note_optional(recording, b, "min or max")
    if not recording.has_nan and a == a and b == b:
        return record(recording, ufunc, a, b)
    better = record(recording, np.fmin if ufunc is np.minimum else np.fmax, a, b)
    return record(recording, np.where, record(recording, np.isnan, a), a, better)


def _common_kind(items: list[Any]) -> Any:
    """A type that serves for whichever of the items is picked; None if none does, or is needed."""
    kinds = {item.kind if type(item) is Traced else type(item) for item in items}
    if not kinds <= NUMBERS or not any(type(item) is Traced for item in items):
        return None
    if not all(item.recording.is_running for item in items if type(item) is Traced):
        return None  # f has kept it from an earlier call
    codes = {np.dtype(kind).kind for kind in kinds}
    if "c" in codes or (len(kinds) > 1 and not kinds <= _MIXABLE):
        return None
    return type(sum(kind(1) for kind in kinds)) if len(kinds) > 1 else kinds.pop()


_MIXABLE = {bool, int, float, np.int64, np.float32, np.float64}  # no step tells these apart


def sorted_(items: Any, **options: Any) -> Any:
    """`sorted`, by min and max and not by branches."""
    items = list(items)
    kind = _common_kind(items)
    if kind is None or options.get("key"):
        return sorted(items, **options)
    ordered = [as_kind(item, kind) for item in np.sort(as_array(items))]
    return ordered[::-1] if options.get("reverse") else ordered


def sum_(items: Any, /, start: Any = 0) -> Any:
    """`sum`, which takes an array in one step and so keeps its loop."""
    if type(items) is TracedArray and items.ndim and len(items) and depends_on_x(items):
        counts = items.dtype == bool and type(start) is int  # so not numpy's `or` of truth values
        if counts or items.dtype.kind in "fc":
            return start + np.sum(items, axis=0)
    return sum(items, start)
