"""numpy's functions on stand-ins."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from gbb_tui.graph.tracing.array import (
    TracedArray,
    elementwise,
    holds_stand_in,
    holds_truths,
    lift,
    rearranged,
    reduced,
    wrap,
)
from gbb_tui.graph.tracing.scalar import ADDED_TRUTHS, Operators, Recording, Traced

_MOVES_ONE = {
    "atleast_1d", "atleast_2d", "broadcast_to", "delete", "diagonal", "expand_dims", "flip",
    "moveaxis", "ravel", "repeat", "reshape", "roll", "squeeze", "swapaxes", "take", "tile",
    "transpose",
}  # fmt: skip
_JOINS_MANY = {"column_stack", "concatenate", "dstack", "hstack", "stack", "vstack"}
# These only add and multiply, so numpy's own code can run on an array of stand-ins.
_WORKS_ON_OBJECTS = {
    "append", "apply_along_axis", "array_split", "convolve", "cross", "cumprod", "cumsum", "diag",
    "diff", "einsum", "hsplit", "kron", "matrix_power", "meshgrid", "split", "tensordot", "trace",
    "trapezoid", "vsplit",
}  # fmt: skip


def call_ufunc(
    graph: Recording, ufunc: np.ufunc, method: str, inputs: Sequence[Any], options: dict[str, Any]
) -> Any:
    name = ufunc.__name__
    options = dict(options)
    (target,) = options.pop("out", (None,))
    if method == "reduce":
        return _reduce(name, graph, *inputs, **{"axis": 0, **options})
    if method == "outer" and not options:
        a, b = (lift(graph, operand) for operand in inputs)
        return elementwise(graph, name, [np.reshape(a, a.shape + (1,) * b.ndim), b])
    if method != "__call__" or options:
        graph.refuse(
            f"we cannot follow np.{name}.{method} with these arguments".replace(".__call__", "")
        )
    if target is not None and not isinstance(target, TracedArray) and target is not inputs[0]:
        graph.refuse(f"np.{name} writes values that depend on x into a plain array")
    result = _matmul(graph, *inputs) if name == "matmul" else elementwise(graph, name, inputs)
    return target.assign(result) if isinstance(target, TracedArray) else result


def call_function(
    graph: Recording, function: Any, args: Sequence[Any], options: dict[str, Any]
) -> Any:
    name = function.__name__
    if name in _FUNCTIONS:
        return _FUNCTIONS[name](graph, *args, **options)
    if name in _MOVES_ONE:
        return rearranged(
            graph, lambda a: function(a, *args[1:], **options), [lift(graph, args[0])]
        )
    if name in _JOINS_MANY:
        arrays = [lift(graph, array) for array in args[0]]
        return rearranged(graph, lambda *parts: function(parts, *args[1:], **options), arrays)
    plain = [_plain(graph, arg) for arg in args]
    if name not in _WORKS_ON_OBJECTS and holds_stand_in([*plain, *options.values()]):
        graph.refuse(f"we have no bounds for np.{name}")
    result = function(*plain, **options)
    if isinstance(result, list | tuple):
        return type(result)(wrap(graph, part) for part in result)
    return wrap(graph, result)


def _plain(graph: Recording, value: Any) -> Any:
    if not holds_stand_in(value):
        return value
    value = lift(graph, value)
    return np.array(value, dtype=object) if isinstance(value, Operators) else value


def _reduce(
    name: str,
    graph: Recording,
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    *,
    keepdims: bool = False,
    initial: float | None = None,
) -> Any:
    if dtype is not None:
        a = lift(graph, a).astype(dtype)
    if not lift(graph, a).size:
        return getattr(np, name).reduce(np.zeros(a.shape), axis, initial=initial or _EMPTY[name])
    result = reduced(graph, name, a, axis, keepdims)
    return result if initial is None else elementwise(graph, name, [initial, result])


def _mean(graph: Recording, a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    total = _reduce("add", graph, a, axis, keepdims=keepdims)
    return total / (lift(graph, a).size // np.size(total))


def _average(graph: Recording, a: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return _mean(graph, a, axis)
    a, weights = lift(graph, a), lift(graph, weights)
    if axis is not None and weights.ndim == 1:
        return _matmul(graph, np.moveaxis(a, axis, -1), weights) / weights.sum()
    return (a * weights).sum(axis) / weights.sum(axis)


def _variance(graph: Recording, a: Any, axis: Any = None, *, ddof: int = 0) -> Any:
    a = lift(graph, a)
    squares = _reduce("add", graph, (a - _mean(graph, a, axis, keepdims=True)) ** 2, axis)
    return squares / (a.size // np.size(squares) - ddof)


def _norm(
    graph: Recording, x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False
) -> Any:
    x = lift(graph, x)
    of_matrix = np.size(range(x.ndim) if axis is None else axis) > 1
    if ord == 0 or (of_matrix and ord not in (None, "fro")):
        graph.refuse("we have no bounds for this kind of norm")
    total = partial(_reduce, "add", graph, axis=axis, keepdims=keepdims)
    if ord in (None, 2, "fro"):
        return np.sqrt(total(x * x))
    if abs(ord) == math.inf:
        return _reduce("maximum" if ord > 0 else "minimum", graph, abs(x), axis, keepdims=keepdims)
    return total(abs(x)) if ord == 1 else total(abs(x) ** ord) ** (1 / ord)


def _matmul(graph: Recording, a: Any, b: Any) -> Any:
    if holds_truths(a) and holds_truths(b):
        graph.refuse(ADDED_TRUTHS)
    a, b = lift(graph, a), lift(graph, b)
    if not a.ndim or not b.ndim:
        return a * b
    if a.shape[-1] != b.shape[-min(b.ndim, 2)]:
        raise ValueError(f"shapes {a.shape} and {b.shape} do not fit a matrix product")
    if b.ndim == 1:
        return _reduce("add", graph, a * b, -1)
    return _reduce("add", graph, a[..., None] * (b if a.ndim == 1 else b[..., None, :, :]), -2)


def _dot(graph: Recording, a: Any, b: Any) -> Any:
    if lift(graph, b).ndim > 2:
        graph.refuse("we cannot follow np.dot on more than two axes; use @")
    return _matmul(graph, a, b)


def _clip(graph: Recording, a: Any, a_min: Any = None, a_max: Any = None, **named: Any) -> Any:
    low, high = named.pop("min", a_min), named.pop("max", a_max)
    if named:
        graph.refuse("we cannot follow this use of np.clip")
    a = a if low is None else elementwise(graph, "maximum", [a, low])
    return a if high is None else elementwise(graph, "minimum", [a, high])


def _select(graph: Recording, conditions: Any, choices: Any, default: Any = 0.0) -> Any:
    for condition, choice in zip(conditions[::-1], choices[::-1], strict=True):
        default = elementwise(graph, "where", [condition, choice, default])
    return default


def _where(graph: Recording, *operands: Any) -> Any:
    if len(operands) != 3:
        graph.refuse("elements are picked by a test on x; use np.where(test, a, b) instead")
    return elementwise(graph, "where", operands)


def _polyval(graph: Recording, p: Any, x: Any) -> Any:
    first, *rest = lift(graph, p)
    x = lift(graph, x)
    for coefficient in rest:
        first = first * x + coefficient
    return first


def _interp(graph: Recording, x: Any, xp: Any, fp: Any) -> Any:
    """The first value, plus what each segment up to x adds."""
    x, xp, fp = (lift(graph, operand) for operand in (x, xp, fp))
    along = _clip(graph, np.expand_dims(x, -1), xp[:-1], xp[1:]) - xp[:-1]
    return fp[0] + _matmul(graph, along, (fp[1:] - fp[:-1]) / (xp[1:] - xp[:-1]))


def _sinc(graph: Recording, x: Any) -> Any:
    angle = math.pi * lift(graph, x)
    return _where(graph, angle == 0, 1.0, np.sin(angle) / angle)


def _sort(graph: Recording, a: Any) -> Any:
    """By min and max alone, so that it needs no `if`."""
    cells = list(lift(graph, a))
    if np.ndim(cells[0]) or len(cells) > 40:
        graph.refuse("we can sort only a flat list of up to 40 values that depend on x")
    for sweep in range(len(cells)):
        for at in range(sweep % 2, len(cells) - 1, 2):
            cells[at : at + 2] = np.minimum(*cells[at : at + 2]), np.maximum(*cells[at : at + 2])
    return lift(graph, cells)


def _median(graph: Recording, a: Any) -> Any:
    ordered = _sort(graph, a)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def _as_array(graph: Recording, a: Any, dtype: Any = None, **options: Any) -> Any:
    if dtype is not None and (np.dtype(dtype) != float or holds_truths(lift(graph, a))):
        a = lift(graph, a).astype(dtype)
    if options.get("ndmin"):
        return rearranged(graph, partial(np.array, ndmin=options["ndmin"]), [lift(graph, a)])
    return a if isinstance(a, Operators) else lift(graph, a)


def _copy(graph: Recording, *args: Any, **options: Any) -> Any:
    return _as_array(graph, *args, **options).copy()


def _filled_like(graph: Recording, a: Any, fill_value: Any, dtype: Any = None) -> Any:
    cells = np.empty(lift(graph, a).shape, dtype=object)
    cells.fill(fill_value)
    return wrap(graph, cells)


def _truths(name: str, graph: Recording, a: Any, axis: Any = None) -> Any:
    return _reduce(name, graph, lift(graph, a) != 0, axis)


def _round(graph: Recording, a: Traced, decimals: int = 0) -> Any:
    return np.rint(lift(graph, a) * 10.0**decimals) / 10.0**decimals


_EMPTY = {"add": 0.0, "multiply": 1.0, "minimum": math.inf, "maximum": -math.inf}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sum": partial(_reduce, "add"),
    "prod": partial(_reduce, "multiply"),
    "min": partial(_reduce, "minimum"),
    "amin": partial(_reduce, "minimum"),
    "max": partial(_reduce, "maximum"),
    "amax": partial(_reduce, "maximum"),
    "all": partial(_truths, "minimum"),
    "any": partial(_truths, "maximum"),
    "count_nonzero": partial(_truths, "add"),
    "ptp": lambda graph, a, axis=None: np.max(a := lift(graph, a), axis) - np.min(a, axis),
    "mean": _mean,
    "average": _average,
    "var": _variance,
    "std": lambda *args, **options: np.sqrt(_variance(*args, **options)),
    "norm": _norm,
    "dot": _dot,
    "inner": lambda graph, a, b: _dot(graph, a, np.transpose(lift(graph, b))),
    "outer": lambda graph, a, b: np.ravel(lift(graph, a))[:, None] * np.ravel(lift(graph, b)),
    "clip": _clip,
    "where": _where,
    "select": _select,
    "polyval": _polyval,
    "interp": _interp,
    "sinc": _sinc,
    "sort": _sort,
    "median": _median,
    "round": _round,
    "around": _round,
    "array": _copy,
    "copy": _copy,
    "asarray": _as_array,
    "asanyarray": _as_array,
    "ascontiguousarray": _as_array,
    "full_like": _filled_like,
    "zeros_like": partial(_filled_like, fill_value=0.0),
    "empty_like": partial(_filled_like, fill_value=0.0),
    "ones_like": partial(_filled_like, fill_value=1.0),
    "real": lambda graph, a: lift(graph, a),
    "isscalar": lambda _, a: isinstance(a, Traced),
    "shape": lambda graph, a: lift(graph, a).shape,
    "ndim": lambda graph, a: lift(graph, a).ndim,
    "size": lambda graph, a: lift(graph, a).size,
}
