"""numpy's sums, means, norms and extremes. `arithmetic.py` says what a rule looks like."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.reading.tracing.arrays.cells import is_plain
from gbb_tui.reading.tracing.calls import reduced
from gbb_tui.reading.tracing.record import gaps_of
from gbb_tui.reading.tracing.values import as_array, depends_on_x, shadow_of, stand_in_for

_AS_EXTREME = {np.logical_and: np.minimum, np.logical_or: np.maximum}


def reduce(
    ufunc: Any,
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    out: Any = None,
    keepdims: bool = False,
    initial: Any = None,
    where: Any = True,
) -> Any:
    """`ufunc.reduce` on stand-ins, on which sums, products and extremes are built."""
    a = as_array(a)
    a = _of_type(a, ufunc.reduce(np.ones(1, a.dtype), dtype=dtype).dtype)
    if ufunc is np.hypot:  # numpy starts from 0, so a lone element loses its sign too
        a = abs(a)
    if initial is not None:
        initial = as_array(initial).astype(a.dtype)
    if where is not True:
        neutral = initial if ufunc.identity is None else np.array(ufunc.identity).astype(a.dtype)
        if ufunc not in (np.add, np.multiply, np.minimum, np.maximum, *_AS_EXTREME):
            raise Untraceable(f"we cannot follow `where` in a reduction by {ufunc.__name__}")
        a = np.where(where, a, neutral)
    if not a.size:
        start = {} if initial is None else {"initial": 0}
        empty = ufunc.reduce(shadow_of(a), axis, keepdims=keepdims, **start)
        return empty if initial is None else np.broadcast_to(initial, empty.shape)
    if initial is not None and ufunc not in (np.add, np.multiply, np.minimum, np.maximum):
        raise Untraceable(f"we cannot follow `initial` in a reduction by {ufunc.__name__}")
    if depends_on_x(a):
        result = reduced(_AS_EXTREME.get(ufunc, ufunc), a, axis if a.ndim else None, keepdims)
    else:
        result = ufunc.reduce(a, axis, keepdims=keepdims)
    return result if initial is None else ufunc(initial, result)


def _extreme(
    ufunc: Any,
    a: Any,
    axis: Any = None,
    out: Any = None,
    keepdims: bool = False,
    initial: Any = None,
    where: Any = True,
) -> Any:
    return reduce(ufunc, a, axis, None, out, keepdims, initial, where)


def accumulate(ufunc: Any, a: Any, axis: Any = None, dtype: Any = None, out: Any = None) -> Any:
    """`ufunc.accumulate` on stand-ins, as in a cumulative sum."""
    a = np.atleast_1d(as_array(a)) if axis is not None else np.ravel(as_array(a))
    a = a.astype(ufunc.reduce(np.ones(1, a.dtype), dtype=dtype).dtype)
    results: list[Any] = []
    for part in np.moveaxis(a, axis or 0, 0):
        results.append(ufunc(results[-1], part) if results else part)
    return np.moveaxis(as_array(results), 0, axis or 0) if results else a


def inexact(a: Any, dtype: Any = None) -> Any:
    """An array in floats, as numpy takes truth values and whole numbers for a mean or a norm."""
    if dtype is not None and np.dtype(dtype).kind not in "fc":
        raise Untraceable(f"we cannot follow this function in {np.dtype(dtype)}; use float")
    a = as_array(a)
    return _of_type(a, dtype or (a.dtype if a.dtype.kind in "fc" else float))


def _of_type(a: Any, dtype: Any) -> Any:
    return a if a.dtype == dtype else a.astype(dtype)  # a call on a stand-in is slow


def is_missing(a: Any, why: str) -> Any:
    """Where the data are NaN, for a function that skips those. It is plain if it can be."""
    if not depends_on_x(a):
        return np.isnan(shadow_of(a))
    gaps = a.block.mapped(lambda cell: gaps_of(a.recording, cell, why))
    if not all(map(is_plain, gaps.cells.flat)):
        return stand_in_for(a.recording, np.empty(a.shape, bool), gaps)
    if gaps.loop is None:
        return gaps.cells.astype(bool)
    lines = [
        np.broadcast_to(cell, gaps.loop.rows)
        for cell in gaps.cells.swapaxes(gaps.loop.axis, -1).flat
    ]
    shape = np.empty(a.shape, bool).swapaxes(gaps.loop.axis, -1).shape
    return np.array(lines, bool).reshape(shape).swapaxes(gaps.loop.axis, -1)


def may_be_missing(a: Any, why: str) -> bool:
    """Might the data hold a NaN? For a function that must then be refused."""
    missing = is_missing(a, why)
    return depends_on_x(missing) or bool(missing.any())


def _mean(
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    out: Any = None,
    keepdims: bool = False,
    *,
    where: Any = True,
) -> Any:
    a = inexact(a, dtype)
    total = reduce(np.add, a, axis, keepdims=keepdims, where=where)
    return total / _count(a, axis, keepdims, where)


def _count(a: Any, axis: Any, keepdims: bool, where: Any) -> Any:
    if where is True:
        return math.prod(a.shape if axis is None else np.take(a.shape or (1,), axis).flat)
    return np.sum(np.broadcast_to(where, a.shape), axis, keepdims=keepdims)


def _variance(
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    out: Any = None,
    ddof: Any = 0,
    keepdims: bool = False,
    *,
    where: Any = True,
) -> Any:
    a = inexact(a, dtype)
    squares = _squared_size(a - _mean(a, axis, keepdims=True, where=where))
    total = np.sum(squares, axis, keepdims=keepdims, where=where)
    return total / np.maximum(_count(a, axis, keepdims, where) - ddof, 0)


def _squared_size(a: Any) -> Any:
    return abs(a) ** 2 if a.dtype.kind == "c" else a * a


def _rooted(rule: Callable[..., Any]) -> Callable[..., Any]:
    def root(*args: Any, **options: Any) -> Any:
        return np.sqrt(rule(*args, **options))

    root.__wrapped__ = rule  # type: ignore[attr-defined]
    return root


def _skipping_nan(rule: Callable[..., Any]) -> Callable[..., Any]:
    def skipping(a: Any, *args: Any, where: Any = True, **options: Any) -> Any:
        missing = is_missing(as_array(a), "skipping missing values")
        if depends_on_x(missing) or missing.any():
            where = np.logical_and(where, np.logical_not(missing))
        return rule(a, *args, where=where, **options)

    skipping.__wrapped__ = rule  # type: ignore[attr-defined]
    return skipping


def _nan_extreme(
    ufunc: Any, a: Any, axis: Any = None, out: Any = None, keepdims: bool = False
) -> Any:
    missing = is_missing(as_array(a), "skipping missing values")
    others = np.where(missing, math.inf if ufunc is np.minimum else -math.inf, a)
    extreme = reduce(ufunc, others, axis, keepdims=keepdims)
    return np.where(np.all(missing, axis, keepdims=keepdims), math.nan, extreme)


def _truths(ufunc: Any, a: Any, axis: Any = None, out: Any = None, keepdims: bool = False) -> Any:
    return reduce(ufunc, a, axis, keepdims=keepdims)


def _count_nonzero(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return np.sum(as_array(a).astype(bool), axis, keepdims=keepdims)


def _peak_to_peak(a: Any, axis: Any = None, out: Any = None, keepdims: bool = False) -> Any:
    a = as_array(a)
    return np.max(a, axis, keepdims=keepdims) - np.min(a, axis, keepdims=keepdims)


def _average(a: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    if weights is None:
        return _mean(a, axis, keepdims=keepdims)
    a, weights = inexact(a), inexact(weights)
    if weights.shape != a.shape:
        weights = np.moveaxis(weights.reshape((1,) * (a.ndim - 1) + (-1,)), -1, axis)
    return np.sum(a * weights, axis, keepdims=keepdims) / np.sum(weights, axis, keepdims=keepdims)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = inexact(x)
    of_matrix = np.size(range(x.ndim) if axis is None else axis) > 1
    if ord == 0 or depends_on_x(ord) or (of_matrix and ord not in (None, "fro")):
        raise Untraceable("we have no bounds for this kind of norm; write it with abs, sum and max")
    total = partial(reduce, np.add, axis=axis, keepdims=keepdims)
    if ord in (None, 2, "fro"):
        return np.sqrt(total(_squared_size(x)))
    if abs(ord) == math.inf:
        return reduce(np.maximum if ord > 0 else np.minimum, abs(x), axis, keepdims=keepdims)
    return total(abs(x)) if ord == 1 else total(abs(x) ** ord) ** (1 / ord)


RULES: dict[Any, Callable[..., Any]] = {
    np.sum: partial(reduce, np.add),
    np.prod: partial(reduce, np.multiply),
    np.min: partial(_extreme, np.minimum),
    np.amin: partial(_extreme, np.minimum),
    np.max: partial(_extreme, np.maximum),
    np.amax: partial(_extreme, np.maximum),
    np.all: partial(_truths, np.logical_and),
    np.any: partial(_truths, np.logical_or),
    np.cumsum: partial(accumulate, np.add),
    np.cumprod: partial(accumulate, np.multiply),
    np.count_nonzero: _count_nonzero,
    np.ptp: _peak_to_peak,
    np.mean: _mean,
    np.average: _average,
    np.var: _variance,
    np.std: _rooted(_variance),
    np.nansum: _skipping_nan(partial(reduce, np.add)),
    np.nanprod: _skipping_nan(partial(reduce, np.multiply)),
    np.nanmean: _skipping_nan(_mean),
    np.nanvar: _skipping_nan(_variance),
    np.nanstd: _rooted(_skipping_nan(_variance)),
    np.nanmin: partial(_nan_extreme, np.minimum),
    np.nanmax: partial(_nan_extreme, np.maximum),
    np.linalg.norm: _norm,
}
# A method takes the arguments of the function of its name.
_METHODS = ("all", "any", "cumprod", "cumsum", "max", "mean", "min", "prod", "std", "sum", "var")
RULES |= {getattr(np.ndarray, name): RULES[getattr(np, name)] for name in _METHODS}
