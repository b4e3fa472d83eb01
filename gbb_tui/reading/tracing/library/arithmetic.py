"""numpy's functions of whole arrays, written in terms of simpler ones.

A rule has the names and the order of numpy's own parameters, as far as we can follow them; any
other argument is refused. The caller deals with `out`, and gives the result numpy's type.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.reading.tracing.library.reductions import inexact, is_missing, may_be_missing, reduce
from gbb_tui.reading.tracing.values import as_array, depends_on_x, shadow_of


def matmul(x1: Any, x2: Any, /, out: Any = None) -> Any:
    """The rule for `x1 @ x2`."""
    a, b = as_array(x1), as_array(x2)
    if b.ndim == 1:
        return reduce(np.add, a * b, -1)
    return reduce(np.add, a[..., None] * (b if a.ndim == 1 else b[..., None, :, :]), -2)


def _dot(a: Any, b: Any, out: Any = None) -> Any:
    a, b = as_array(a), as_array(b)
    if not a.ndim or not b.ndim:
        return a * b
    return matmul(a, b) if b.ndim <= 2 else np.tensordot(a, b, (-1, -2))


def _inner(a: Any, b: Any) -> Any:
    b = as_array(b)
    return _dot(a, b if b.ndim < 2 else np.swapaxes(b, -1, -2))


def _outer(a: Any, b: Any, out: Any = None) -> Any:
    return np.ravel(as_array(a))[:, None] * np.ravel(as_array(b))


def _clip(
    a: Any,
    a_min: Any = None,
    a_max: Any = None,
    out: Any = None,
    *,
    min: Any = None,
    max: Any = None,
) -> Any:
    low, high = a_min if min is None else min, a_max if max is None else max
    a = as_array(a) if low is None else np.maximum(as_array(a), as_array(low))
    return a if high is None else np.minimum(a, as_array(high))


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in zip(list(condlist)[::-1], list(choicelist)[::-1], strict=True):
        default = np.where(as_array(condition), as_array(choice), default)
    return default


def _polyval(p: Any, x: Any) -> Any:
    result, *rest = as_array(p)
    x = as_array(x)
    for coefficient in rest:
        result = result * x + coefficient
    return result if rest else result + np.zeros(x.shape, x.dtype)


def _interp(x: Any, xp: Any, fp: Any) -> Any:
    """The rule for `np.interp`: the first value, plus what each segment up to x adds."""
    x, xp, fp = inexact(x), inexact(xp), inexact(fp)
    if may_be_missing(fp, "np.interp"):  # it spoils two segments in numpy, but all of our sum
        raise Untraceable("some values of np.interp are NaN; leave those points out first")
    widths = xp[1:] - xp[:-1]
    if depends_on_x(widths):
        widths = np.where(widths > 0, widths, math.nan)
    elif not (widths > 0).all():
        raise Untraceable("the points of np.interp must be in rising order, with none twice")
    along = np.clip(x[..., None], xp[:-1], xp[1:]) - xp[:-1]
    return fp[0] + matmul(along, (fp[1:] - fp[:-1]) / widths)


def round_to(a: Any, decimals: int = 0, out: Any = None) -> Any:
    """The rule for `np.round`."""
    a, scale = inexact(a), 10.0 ** abs(decimals)
    if decimals == 0:
        return np.rint(a)
    return np.rint(a * scale) / scale if decimals > 0 else np.rint(a / scale) * scale


def _diff(a: Any, n: int = 1, axis: int = -1) -> Any:
    a = np.moveaxis(as_array(a), axis, 0)
    for _ in range(n):
        a = a[1:] != a[:-1] if a.dtype == bool else a[1:] - a[:-1]
    return np.moveaxis(a, 0, axis)


def _linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    start, stop = inexact(start), inexact(stop)
    shares = np.linspace(0, 1, num, endpoint).reshape((-1,) + (1,) * max(start.ndim, stop.ndim))
    return start + shares * (stop - start)


def _is_close(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8) -> Any:
    a, b = inexact(a), inexact(b)
    if not depends_on_x(b) and not np.isfinite(b).all():
        raise Untraceable("we cannot follow np.isclose on infinite values; use np.isinf")
    return abs(a - b) <= atol + rtol * abs(b)


def _nan_to_num(x: Any, *, nan: Any = 0.0) -> Any:
    return np.where(is_missing(as_array(x), "nan_to_num"), nan, x)


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    return np.broadcast_to(as_array(fill_value), shape)


def _full_like(a: Any, fill_value: Any, dtype: Any = None) -> Any:
    return _full(np.shape(shadow_of(a)), fill_value)


def _angle(z: Any, deg: bool = False) -> Any:
    angle = np.arctan2(np.imag(as_array(z)), np.real(as_array(z)))
    return np.degrees(angle) if deg else angle


def _on_objects(function: Any, *names: str) -> Callable[..., Any]:
    """The rule for a function that only adds and multiplies: numpy's own code, on stand-ins."""

    def as_objects(value: Any) -> Any:
        if not depends_on_x(value):
            return shadow_of(value)
        array = as_array(value)
        if array.dtype == bool and function is np.trapezoid:  # where its sums would mean `or`
            raise Untraceable("we cannot follow np.trapezoid on truth values; use .astype(float)")
        return (array.astype(int) if array.dtype == bool else array).elements()

    def rule(*args: Any, **options: Any) -> Any:
        if set(options) - set(names) or (function is not np.einsum and len(args) > len(names)):
            raise Untraceable(f"we cannot follow np.{function.__name__} with these arguments")
        return function(*map(as_objects, args), **{k: as_objects(v) for k, v in options.items()})

    return rule


RULES: dict[Any, Callable[..., Any]] = {
    np.matmul: matmul,
    operator.matmul: matmul,
    np.dot: _dot,
    np.inner: _inner,
    np.outer: _outer,
    np.vdot: lambda a, b: np.sum(np.conjugate(np.ravel(as_array(a))) * np.ravel(as_array(b))),
    np.clip: _clip,
    np.select: _select,
    np.polyval: _polyval,
    np.interp: _interp,
    np.round: round_to,
    np.around: round_to,
    np.fix: lambda x, out=None: np.trunc(inexact(x)),
    np.diff: _diff,
    np.linspace: _linspace,
    np.isclose: _is_close,
    np.allclose: lambda a, b, rtol=1e-5, atol=1e-8: np.all(_is_close(a, b, rtol, atol)),
    np.full: _full,
    np.full_like: _full_like,
    np.angle: _angle,
    np.convolve: _on_objects(np.convolve, "a", "v", "mode"),
    np.cross: _on_objects(np.cross, "a", "b", "axisa", "axisb", "axisc", "axis"),
    np.einsum: _on_objects(np.einsum, "optimize"),
    np.kron: _on_objects(np.kron, "a", "b"),
    np.tensordot: _on_objects(np.tensordot, "a", "b", "axes"),
    np.trace: _on_objects(np.trace, "a", "offset", "axis1", "axis2"),
    np.trapezoid: _on_objects(np.trapezoid, "y", "x", "dx", "axis"),
    np.linalg.matrix_power: _on_objects(np.linalg.matrix_power, "a", "n"),
    np.nan_to_num: _nan_to_num,
    np.linalg.outer: lambda x1, x2: _outer(x1, x2),
    np.linalg.matmul: lambda x1, x2: matmul(x1, x2),
    np.linalg.cross: lambda x1, x2, *, axis=-1: np.cross(as_array(x1), as_array(x2), axis=axis),
    np.linalg.trace: lambda x, *, offset=0: np.trace(as_array(x), offset, -2, -1),
    np.ndarray.conj: lambda self: np.conjugate(self),
    np.ndarray.conjugate: lambda self: np.conjugate(self),
}
# A method takes the arguments of the function of its name.
_METHODS = ("clip", "dot", "round", "trace")
RULES |= {getattr(np.ndarray, name): RULES[getattr(np, name)] for name in _METHODS}
