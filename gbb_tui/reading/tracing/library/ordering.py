"""Sorting by min and max alone, so that it needs no `if`; and what is read off a sorted array."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.reading.tracing.library.reductions import inexact, may_be_missing
from gbb_tui.reading.tracing.values import as_array, depends_on_x

_LONGEST = 256  # these take 7,700 operations, and every bound several times as many


def _exchanges(count: int) -> Iterator[tuple[int, int]]:
    """Pairs to put in order, one after another, that sort any list: Batcher's odd-even merge."""
    size = 1  # of the sorted runs being merged
    while size < count:
        gap = size
        while gap:
            for start in range(gap % size, count - gap, 2 * gap):
                for low in range(start, min(start + gap, count - gap)):
                    if low // (2 * size) == (low + gap) // (2 * size):
                        yield low, low + gap
            gap //= 2
        size *= 2


def _sorted_slices(a: Any, axis: int | None) -> list[Any]:
    a = np.ravel(as_array(a)) if axis is None else np.moveaxis(as_array(a), axis, 0)
    if len(a) > _LONGEST:
        raise Untraceable(
            f"we can sort up to {_LONGEST} values that depend on x, not {len(a):,}; "
            "a sum of absolute values is a robust loss that needs no sorting"
        )
    if may_be_missing(a, "sorting"):
        raise Untraceable("we cannot sort values of which some are NaN; leave those out first")
    slices = list(a)
    for low, high in _exchanges(len(slices)):
        pair = slices[low], slices[high]
        slices[low], slices[high] = np.minimum(*pair), np.maximum(*pair)
    return slices


def sort(a: Any, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Any:
    """The rule for `np.sort`."""
    slices = _sorted_slices(a, axis)
    return np.moveaxis(as_array(slices), 0, axis or 0) if slices else a


def _quantile(a: Any, q: Any, axis: int | None = None, *, keepdims: bool = False) -> Any:
    if depends_on_x(q) or isinstance(axis, tuple):
        raise Untraceable("a quantile must be fixed, and along one axis or all")
    slices = _sorted_slices(inexact(a), axis)

    def at(share: float) -> Any:
        position = share * (len(slices) - 1)
        below, part = math.floor(position), position % 1
        value = slices[below] * (1 - part) + slices[below + 1] * part if part else slices[below]
        if keepdims:
            return np.expand_dims(value, tuple(range(np.ndim(a))) if axis is None else axis)
        return value

    return as_array([at(share) for share in q]) if np.ndim(q) else at(q)


def _median(a: Any, axis: int | None = None, out: Any = None, *, keepdims: bool = False) -> Any:
    return _quantile(a, 0.5, axis, keepdims=keepdims)


def _percentile(a: Any, q: Any, axis: int | None = None, *, keepdims: bool = False) -> Any:
    return _quantile(a, as_array(q) / 100, axis, keepdims=keepdims)


RULES: dict[Any, Callable[..., Any]] = {
    np.sort: sort,
    np.median: _median,
    np.quantile: _quantile,
    np.percentile: _percentile,
}
