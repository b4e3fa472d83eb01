"""SciPy's functions. We never import it for this: if f uses a part of it, that part is loaded."""

import math
import sys
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from gbb_tui.numerics.functions.table import entry_for
from gbb_tui.numerics.graph.expr import Expr, Untraceable
from gbb_tui.reading.tracing.library.distribution_calls import rule_for_method
from gbb_tui.reading.tracing.library.elementwise import Rule, equal_to, select
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.values import as_array, depends_on_x

_MOST_CHAINED = 8  # terms of logsumexp that are joined two at a time; more are worth a loop
_SAFE_EXPONENT = 600.0  # exp neither overflows nor underflows within this


def _is_positive(a: Expr) -> bool:
    """Is it surely above 0, in every row of the data?"""
    return cast(Recording, a.graph).path.range_of(a)[0] > 0


def _xlogy(a: Expr, b: Expr) -> Expr:
    """a log b, which is 0 where a is."""
    if a is b:
        return a.to("log_of_self_power")
    if b.op == "div" and b.args[0] is a and not b.args[1].variables and _is_positive(b.args[1]):
        return a.to("log_of_self_power") - a.to("mul", b.args[1].to("log"))
    return _unless_zero(a, a.to("mul", b.to("log")))


def _unless_zero(a: Expr, product: Expr) -> Expr:
    return select(equal_to(a, 0), a.graph.constant(0.0), product)


def _huber(delta: Expr, r: Expr) -> Expr:
    """The Huber loss, as two terms that rise with the size of r, which keeps enclosures tight."""
    _check_delta(delta)
    return 0.5 * abs(r).to("min", delta) ** 2 + delta * (abs(r) - delta).to("max", 0.0)


def _pseudo_huber(delta: Expr, r: Expr) -> Expr:
    _check_delta(delta)
    return delta * (r.to("norm", delta) - delta)


def _check_delta(delta: Expr) -> None:
    """Refuse a Huber loss whose delta may be 0 or less, where SciPy has other rules."""
    if not _is_positive(delta):
        cast(Recording, delta.graph).refuse(
            "the first argument of a Huber loss is its delta, which must be above 0 on all of X"
        )


# These look at what X and the data allow, which an entry in `functions` cannot.
_ELEMENTWISE: dict[str, Rule] = {
    "huber": _huber,
    "pseudo_huber": _pseudo_huber,
    "xlogy": _xlogy,
    "xlog1py": lambda a, b: _unless_zero(a, a.to("mul", b.to("log1p"))),
}


def elementwise_rule(function: Any) -> Rule | None:
    """The rule on nodes for a function of `scipy.special`, if it has one."""
    if entry := entry_for(function):
        return entry.node
    special = sys.modules.get("scipy.special")
    found = (
        rule for name, rule in _ELEMENTWISE.items() if getattr(special, name, None) is function
    )
    return next(found, None)


def _logsumexp(a: Any, axis: Any = None, b: Any = None, keepdims: Any = False) -> Any:
    a = np.atleast_1d(as_array(a)) * 1.0
    if b is not None and (depends_on_x(b) or not (as_array(b) > 0).all()):
        a, b = np.broadcast_arrays(a, as_array(b))
        top = np.max(a, axis, keepdims=True)
        result = top + np.log(np.sum(b * np.exp(a - top), axis, keepdims=True))
        return result if keepdims else np.squeeze(result, axis)
    if b is not None:
        a = a + np.log(as_array(b))
    if a.size <= _MOST_CHAINED or (isinstance(axis, int) and a.shape[axis] <= _MOST_CHAINED):
        return np.logaddexp.reduce(a, axis, keepdims=keepdims)
    low, high = a.recording.path.range_of(np.max(abs(a)).cell)
    if max(-low, high) < _SAFE_EXPONENT:
        return np.log(np.sum(np.exp(a), axis, keepdims=keepdims))
    # No term is above the top, and one is at it. Saying so keeps the enclosures finite.
    top = np.max(a, axis, keepdims=True)
    total = np.maximum(np.sum(np.exp(np.minimum(a - top, 0)), axis, keepdims=True), 1)
    return top + np.log(total) if keepdims else np.squeeze(top + np.log(total), axis)


def _softmax(x: Any, axis: Any = None) -> Any:
    return np.exp(as_array(x) - _logsumexp(x, axis, keepdims=True))


def _distance(differences: Any, metric: Any, p: Any = 2) -> Any:
    orders = {"euclidean": 2, "cityblock": 1, "chebyshev": math.inf, "minkowski": p}
    if metric == "sqeuclidean":
        return np.sum(differences**2, axis=-1)
    if metric not in orders:
        raise Untraceable(f"we have no bounds for the distance {metric!r}; write it out in numpy")
    return np.linalg.norm(differences, orders[metric], axis=-1)


def _cdist(XA: Any, XB: Any, metric: Any = "euclidean", *, p: Any = 2) -> Any:
    return _distance(1.0 * as_array(XA)[:, None] - as_array(XB), metric, p)


def _pdist(X: Any, metric: Any = "euclidean", *, p: Any = 2) -> Any:
    points = 1.0 * as_array(X)
    first, second = np.triu_indices(len(points), 1)
    return _distance(points[first] - points[second], metric, p)


def _between(metric: str) -> Callable[..., Any]:
    return lambda u, v: _distance(1.0 * as_array(u) - as_array(v), metric)


def _rosen(x: Any) -> Any:
    x = 1.0 * as_array(x)
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2, axis=0)


_RULES: dict[str, dict[str, Callable[..., Any]]] = {
    "scipy.special": {"logsumexp": _logsumexp, "softmax": _softmax},
    "scipy.spatial.distance": {
        "cdist": _cdist,
        "pdist": _pdist,
        **{name: _between(name) for name in ("euclidean", "sqeuclidean", "cityblock", "chebyshev")},
    },
    "scipy.optimize": {"rosen": _rosen},
    "scipy.linalg": {"norm": lambda a, ord=None, axis=None: np.linalg.norm(as_array(a), ord, axis)},
}


def rule_for(function: Any, args: Any) -> Callable[..., Any] | None:
    """The rule on whole arrays for one of SciPy's functions or methods, if it has one."""
    name = getattr(function, "__name__", "")
    if args and (rule := rule_for_method(function, args[0])):
        return rule
    for module, rules in _RULES.items():
        if name in rules and getattr(sys.modules.get(module), name, None) is function:
            return rules[name]
    return None
