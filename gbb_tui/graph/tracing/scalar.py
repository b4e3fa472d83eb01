"""The stand-in for a number, and how each elementwise function is recorded."""

from __future__ import annotations

import dis
import math
import numbers
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from gbb_tui.graph.expr import Expr, Graph, Untraceable
from gbb_tui.graph.operations import OPERATIONS
from gbb_tui.problem.faults import current_place, is_in_try

_LARGEST_WHOLE_POWER = 2**20
_PERCENT = bytes([dis.opmap["BINARY_OP"], 6])


class Recording(Graph):
    """A graph that a function is being traced into."""

    def __init__(self) -> None:
        super().__init__()
        self.decide: Callable[[Expr], bool] = bool  # answers an `if`; set for each call
        self.refusal: str | None = None
        self.tried: dict[Expr, str] = {}  # what could raise into an `except`, and where

    def refuse(self, reason: str) -> NoReturn:
        # Remembered, in case a bare `except` swallows the exception.
        self.refusal = self.refusal or f"{current_place()}: {reason}"
        raise Untraceable(self.refusal)


def _binary(name: str, *, reflected: bool = False) -> Callable[[Any, Any], Any]:
    def method(self: Operators, other: Any) -> Any:
        return self.elementwise(name, *((other, self) if reflected else (self, other)))

    return method


def _unary(name: str) -> Callable[[Any], Any]:
    return lambda self: self.elementwise(name, self)


class Operators:
    """Python's and numpy's ways into a stand-in, whether a number or an array."""

    __slots__ = ()
    graph: Recording

    __add__, __radd__ = _binary("add"), _binary("add", reflected=True)
    __sub__, __rsub__ = _binary("subtract"), _binary("subtract", reflected=True)
    __mul__, __rmul__ = _binary("multiply"), _binary("multiply", reflected=True)
    __truediv__, __rtruediv__ = _binary("divide"), _binary("divide", reflected=True)
    __pow__, __rpow__ = _binary("power"), _binary("power", reflected=True)
    __mod__, __rmod__ = _binary("remainder"), _binary("remainder", reflected=True)
    __floordiv__, __rfloordiv__ = _binary("floor_divide"), _binary("floor_divide", reflected=True)
    __lt__, __le__ = _binary("less"), _binary("less_equal")
    __gt__, __ge__ = _binary("greater"), _binary("greater_equal")
    __and__ = __rand__ = _binary("logical_and")
    __or__ = __ror__ = _binary("logical_or")
    __xor__ = __rxor__ = _binary("logical_xor")
    __neg__, __pos__, __abs__ = _unary("negative"), _unary("positive"), _unary("absolute")
    __floor__, __ceil__, __trunc__ = _unary("floor"), _unary("ceil"), _unary("trunc")
    __invert__ = _unary("logical_not")
    conjugate = conj = _unary("positive")

    def __eq__(self, other: Any) -> Any:
        return self.elementwise("equal", self, other)

    def __ne__(self, other: Any) -> Any:
        return self.elementwise("not_equal", self, other)

    def __hash__(self) -> int:
        self.graph.refuse("a value that depends on x is used as a key, as a cache would")

    def __float__(self) -> float:
        caller = sys._getframe(1)
        if caller.f_code.co_code[caller.f_lasti :][:2] == _PERCENT:  # as in print("%g" % x)
            return float(id(self))
        self.graph.refuse("a value that depends on x goes to code that needs a plain number")

    def __index__(self) -> int:
        self.graph.refuse("a value that depends on x is used as a whole number or an index")

    def __format__(self, _: str) -> str:
        # Told apart, in case the text serves as a key.
        return f"<value {id(getattr(self, 'expr', self)):x}, which depends on x>"

    def __repr__(self) -> str:
        return format(self)

    def __deepcopy__(self, _: Any) -> Any:
        return +self

    @property
    def real(self) -> Any:
        return self

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        from gbb_tui.graph.tracing.numpy_functions import call_ufunc

        return call_ufunc(self.graph, ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        from gbb_tui.graph.tracing.numpy_functions import call_function

        return call_function(self.graph, function, args, options)

    def elementwise(self, name: str, *operands: Any) -> Any:
        for operand in operands:
            if not isinstance(operand, _SCALARS):
                from gbb_tui.graph.tracing.array import elementwise

                return elementwise(self.graph, name, operands)
        return record(self.graph, name, *operands)

    def record_interval(self, name: str, exponent: int | None, ends: list[Any]) -> tuple[Any, Any]:
        """An IA function. Those that users chain in loops get nodes that can be folded."""
        if name in _CHAINED:
            low, high = _CHAINED[name]
            return self.elementwise(low, *ends[::2]), self.elementwise(high, *ends[1::2])
        low, high = (f"{end} {name} {exponent}" for end in ("low_end", "high_end"))
        return self.elementwise(low, *ends), self.elementwise(high, *ends)


class Traced(Operators):
    """A number that depends on x."""

    __slots__ = ("expr", "graph")
    shape, ndim, size, dtype = (), 0, 1, np.dtype(float)

    def __init__(self, expr: Expr) -> None:
        self.expr, self.graph = expr, expr.graph  # type: ignore[assignment]

    def __bool__(self) -> bool:
        return bool(self.graph.decide(_truth(self.expr)))

    def __round__(self, digits: int | None = None) -> Any:
        scale = 10.0 ** (digits or 0)
        return self.elementwise("rint", self * scale) / scale

    def __getattr__(self, name: str) -> Any:
        # numpy applies `sqrt` to an array of objects by calling their method of that name.
        if name in RULES:
            return lambda *others: self.elementwise(name, self, *others)
        if name in ("item", "copy", "sum", "min", "max", "squeeze"):
            return lambda: self
        if name == "astype":
            return lambda kind: converted(self, kind)
        raise AttributeError(f"'float' object has no attribute '{name}'")


_SCALARS = (Traced, float, int, np.floating, np.integer, np.bool_, numbers.Real)
_OF_TRUTHS = ("lt", "le", "eq", "min", "max", "mul", "least", "most")
ADDED_TRUTHS = "two truth values are added, which is `or` in numpy; write a | b, or 1.0 * a + b"
_CHAINED = {"add": ("add_down", "add_up"), "min": ("minimum",) * 2, "max": ("maximum",) * 2}


def record(graph: Recording, name: str, *operands: Any) -> Any:
    """Apply the numpy function of that name to numbers and stand-ins."""
    args = [x.expr if type(x) is Traced else graph.constant(float(x)) for x in operands]
    if name == "add" and all(map(is_truth, operands)):
        graph.refuse(ADDED_TRUTHS)
    if name in _DIRECT:
        node = graph.make(_DIRECT[name], tuple(args))
    elif name in RULES:
        node = RULES[name](*args)
    elif " " in name:
        end, function, exponent = name.split()
        node = graph.make(
            end, tuple(args), (function, None if exponent == "None" else int(exponent))
        )
    else:
        graph.refuse(f"we have no bounds for {name}")
    if node.op in _PARTIAL or (node.op == "ipow" and node.detail < 0):
        graph.places[node] = graph.places.get(node) or current_place()
    if (node.op in _PARTIAL or node.op in _CAN_OVERFLOW) and is_in_try():
        graph.tried[node] = current_place()
    return Traced(node)


def is_truth(value: Any) -> bool:
    """Would it be a bool, in a plain call?"""
    if type(value) is not Traced:
        return isinstance(value, bool | np.bool_)
    node = value.expr
    while node.op in ("min", "max", "mul", "least", "most") and node.args[-1].op in _OF_TRUTHS:
        node = node.args[0]
    return node.op in ("lt", "le", "eq")


def converted(value: Any, kind: Any) -> Any:
    """`astype`: a truth value becomes a number, and nothing else may change."""
    if np.dtype(kind) == float or (is_truth(value) and np.dtype(kind).kind in "iu"):
        return 1.0 * value if is_truth(value) else value
    if np.dtype(kind) != object and type(value) is Traced:
        value.graph.refuse(f"a value that depends on x is turned into {np.dtype(kind)}")
    return np.dtype(kind).type(value) if np.dtype(kind) != object else value


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent.equals(0.5):
        return base.to("sqrt")
    if exponent.op == "const" and abs(exponent.detail) <= _LARGEST_WHOLE_POWER:
        whole = int(exponent.detail)
        if whole == exponent.detail:
            return base.to("ipow", detail=whole)
    return base.to("pow", exponent)


def _truth(a: Expr) -> Expr:
    """1 where `a` counts as true, else 0."""
    return a if a.op in ("lt", "le", "eq") else a.graph.constant(0.0).to("lt", abs(a))


def _floor_divide(a: Expr, b: Expr) -> Expr:
    return a.to("div", b).to("floor")


def _log_of_summed_exps(a: Expr, b: Expr) -> Expr:
    return a.to("max", b) + (-abs(a - b)).to("exp").to("log1p")


_DIRECT = {
    "add": "add",
    "count": "add",  # within a sum, where truth values do count
    "subtract": "sub",
    "multiply": "mul",
    "divide": "div",
    "negative": "neg",
    "absolute": "abs",
    "fabs": "abs",
    "minimum": "min",
    "maximum": "max",
    "hypot": "norm",
    "less": "lt",
    "less_equal": "le",
    "equal": "eq",
    "add_down": "add_down",
    "add_up": "add_up",
    "midpoint": "midpoint",
}
# An operation that bears a numpy function's name is that function.
_DIRECT |= {op: op for op in OPERATIONS if isinstance(getattr(np, op, None), np.ufunc)}
del _DIRECT["pow"]

RULES: dict[str, Callable[..., Expr]] = {
    "power": _power,
    "float_power": _power,
    "square": lambda a: a**2,
    "reciprocal": lambda a: a.graph.constant(1.0).to("div", a),
    "exp2": lambda a: a.graph.constant(2.0).to("pow", a),
    "positive": lambda a: a,
    "conjugate": lambda a: a,
    "greater": lambda a, b: b.to("lt", a),
    "greater_equal": lambda a, b: b.to("le", a),
    "not_equal": lambda a, b: _truth(1 - a.to("eq", b)),
    "logical_and": lambda a, b: _truth(a).to("min", _truth(b)),
    "logical_or": lambda a, b: _truth(a).to("max", _truth(b)),
    "logical_xor": lambda a, b: _truth(1 - _truth(a).to("eq", _truth(b))),
    "logical_not": lambda a: _truth(a).to("eq", 0),
    "where": lambda condition, yes, no: _truth(condition).to("where", yes, no),
    "floor_divide": _floor_divide,
    "remainder": lambda a, b: a - b * _floor_divide(a, b),
    "copysign": lambda a, b: b.to("lt", 0).to("where", -abs(a), abs(a)),
    "heaviside": lambda a, at_zero: a.to("eq", 0).to("where", at_zero, (-a).to("lt", 0)),
    # These keep their operand in the graph, so that a gap in its domain is still found.
    "isnan": lambda a: a.graph.constant(math.inf).to("lt", abs(a)),
    "isinf": lambda a: a.graph.constant(sys.float_info.max).to("lt", abs(a)),
    "isfinite": lambda a: abs(a).to("le", sys.float_info.max),
    "logaddexp": _log_of_summed_exps,
    "radians": lambda a: a * (math.pi / 180),
    "degrees": lambda a: a * (180 / math.pi),
    **{name: (lambda *args, op=op: args[0].to(op, *args[1:])) for name, op in _DIRECT.items()},
}
_SAME = {
    "deg2rad": "radians",
    "rad2deg": "degrees",
    "fmin": "minimum",
    "fmax": "maximum",
    "bitwise_and": "logical_and",
    "bitwise_or": "logical_or",
    "invert": "logical_not",
}
RULES |= {name: RULES[other] for name, other in _SAME.items()}

_CAN_OVERFLOW = {"exp", "expm1", "sinh", "cosh", "ipow"}
_PARTIAL = {"div"} | {op for op, operation in OPERATIONS.items() if operation.margin}
