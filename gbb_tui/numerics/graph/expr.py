"""The graph of a real-valued expression. Equal nodes are made once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from gbb_tui.common.arrays import Floats, Ints

MAX_NODES = 2_000_000
MIN_ROWS = 9  # fewer like terms than this are not worth a loop
REDUCTIONS = {"sum", "least", "most", "sum_down", "sum_up", "active"}
STEPS = ("floor", "ceil", "rint", "trunc", "sign")
TESTS = ("lt", "le", "eq")  # 1 if true, else 0
_GIVE_WHOLE = {*STEPS, *TESTS}
_KEEP_WHOLE = {"add", "sub", "mul", "neg", "abs", "min", "max", "ipow", "sum", "least", "most"}

Item = TypeVar("Item", bound=Hashable)


class Untraceable(BaseException):
    """A function does something that a graph cannot record.

    Not an Exception, so that the function's own `except Exception` cannot hide it.
    """


class Expr:
    """A node of a graph: an operation, its operands, and perhaps a detail such as an exponent.

    Its operators are for our own rules, and leave out zero terms and unit factors.
    """

    __slots__ = ("args", "detail", "graph", "is_whole", "op", "rows", "variables")

    def __init__(self, graph: Graph, op: str, args: tuple[Expr, ...], detail: Any) -> None:
        self.graph, self.op, self.args, self.detail = graph, op, args, detail
        variables, rows, is_whole = 0, 0, op in _KEEP_WHOLE
        for arg in args:
            variables |= arg.variables
            rows = rows or arg.rows
            is_whole = is_whole and arg.is_whole
        if op == "where":
            is_whole = args[1].is_whole and args[2].is_whole
        elif op == "const":
            is_whole = float(detail).is_integer()
        # It is a whole number wherever the variables that must be whole are.
        self.is_whole: bool = is_whole or op in _GIVE_WHOLE
        self.variables: int = variables  # bit i is set if it depends on variable i
        self.rows: int = 0 if op in REDUCTIONS else rows  # length of the loop it lives in, or 0

    def equals(self, constant: float) -> bool:
        """Is this node that very constant?"""
        return self.op == "const" and bool(self.detail == constant)

    def to(self, op: str, *others: Expr | float, detail: Any = None) -> Expr:
        """The node `op(self, *others)`."""
        return self.graph.make(op, (self, *map(self.graph.lift, others)), detail)

    def __add__(self, other: Expr | float) -> Expr:
        other = self.graph.lift(other)
        return other if self.equals(0) else self if other.equals(0) else self.to("add", other)

    def __sub__(self, other: Expr | float) -> Expr:
        other = self.graph.lift(other)
        return self if other.equals(0) else -other if self.equals(0) else self.to("sub", other)

    def __rsub__(self, other: float) -> Expr:
        return self.graph.lift(other) - self

    def __mul__(self, other: Expr | float) -> Expr:
        other = self.graph.lift(other)
        for one, another in ((self, other), (other, self)):
            if one.equals(0):
                return one
            if one.equals(1):
                return another
            if one.equals(-1):
                return -another
        return self**2 if self is other else self.to("mul", other)

    def __pow__(self, exponent: int) -> Expr:
        if exponent < 0 or exponent % 1:  # `ipow` would give wrong bounds, and say nothing
            raise TypeError('** on a node takes 0, 1, 2, ...; write a.to("pow", b) for the rest')
        if exponent in (0, 1):
            return self if exponent else self.graph.constant(1.0)
        return self.to("ipow", detail=exponent)

    def __neg__(self) -> Expr:
        if self.op == "const":
            return self.graph.constant(-self.detail)
        return self.args[0] if self.op == "neg" else self.to("neg")

    def __abs__(self) -> Expr:
        return self.to("abs")

    __radd__, __rmul__ = __add__, __mul__


class Graph:
    """Makes nodes, and keeps them, so that equal nodes are one object."""

    def __init__(self) -> None:
        self._nodes: dict[object, Expr] = {}
        self.places: dict[Expr, str] = {}  # file and line, for operations that can be undefined
        self.names: tuple[str, ...] = ()  # of the variables; like the places, for messages
        self.integers: tuple[int, ...] = ()  # the variables that must be whole
        self.has_nan = False

    def variable(self, index: int) -> Expr:
        """The node for the variable at this position of x."""
        node = self.make("var", (), index)
        node.variables, node.is_whole = 1 << index, index in self.integers
        return node

    def constant(self, value: float) -> Expr:
        """The node for a number. NaN has an operation of its own."""
        if value != value:
            self.has_nan = True
            return self.make("nan", ())
        return self._nodes.get(value) or self._add(value, Expr(self, "const", (), value + 0.0))

    def undefined(self, place: str, cause: str) -> Expr:
        """The node for a branch that has no value, with the place and the cause for messages."""
        self.has_nan = True
        node = self.make("nan", (), (place, cause))
        self.places[node] = place
        return node

    def column(self, values: Floats) -> Expr:
        """The node for a constant that differs from row to row of a loop."""
        values = np.array(values, dtype=np.float64)  # a copy, as f may go on to change its own
        if (values == values[0]).all() or np.isnan(values).all():
            return self.constant(float(values[0]))
        if np.isnan(values).any():
            gaps = np.isnan(values)
            rest = self.column(np.where(gaps, values[~gaps][0], values))
            return self.make("where", (self.column(gaps * 1.0), self.constant(np.nan), rest))
        key = values.tobytes()
        node = self._nodes.get(key) or self._add(key, Expr(self, "column", (), values))
        node.rows = len(values)
        node.is_whole = bool((np.isfinite(values) & (np.floor(values) == values)).all())
        return node

    def lift(self, value: Expr | float) -> Expr:
        """A number as a node. A node stays as it is."""
        return value if isinstance(value, Expr) else self.constant(float(value))

    def make(self, op: str, args: tuple[Expr, ...], detail: Any = None) -> Expr:
        """The node `op(*args)`, just as it is written."""
        key = (op, args, detail)
        return self._nodes.get(key) or self._add(key, Expr(self, op, args, detail))

    def remake(self, node: Expr, args: Sequence[Expr]) -> Expr:
        """The same operation on other operands."""
        return self.placed(self.make(node.op, tuple(args), node.detail), node) if args else node

    def placed(self, node: Expr, origin: Expr) -> Expr:
        """Give a node the place in the source of the one that it stands for, and return it."""
        if origin in self.places:
            self.places.setdefault(node, self.places[origin])
        return node

    def in_rows(self, node: Expr, rows: int | Ints) -> Expr:
        """A node of a loop in one row, or as a loop over some of its rows."""
        if not isinstance(rows, int) and np.array_equal(rows, np.arange(node.rows)):
            return node
        done: dict[Expr, Expr] = {}
        for part in post_order([node], lambda n: n.args if n.rows else ()):
            if part.op == "column":
                values = part.detail[rows]
                done[part] = self.column(values) if values.ndim else self.constant(float(values))
                continue
            args = [done[arg] for arg in part.args] if part.rows else []
            if part.op == "where" and args and args[0].op == "const":
                done[part] = args[1 if args[0].detail else 2]
            else:
                done[part] = self.remake(part, args)
        return done[node]

    def _add(self, key: object, node: Expr) -> Expr:
        if len(self._nodes) >= MAX_NODES:
            raise Untraceable(
                f"it makes more than {MAX_NODES:,} operations; whole-array numpy has no such limit"
            )
        self._nodes[key] = node
        return node


def post_order(roots: Iterable[Item], operands: Callable[[Item], Sequence[Item]]) -> list[Item]:
    """Everything under the roots, operands first. No recursion: graphs can be very deep."""
    ordered: list[Item] = []
    seen: set[Item] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        item, ready = stack.pop()
        if ready:
            ordered.append(item)
        elif item not in seen:
            seen.add(item)
            stack.append((item, True))
            stack += [(part, False) for part in operands(item)[::-1] if part not in seen]
    return ordered


def nodes_under(*roots: Expr) -> list[Expr]:
    """All nodes that the roots are made of, themselves too, with operands first."""
    return post_order(roots, lambda node: node.args)


def substituted(root: Expr, changes: dict[Expr, Expr]) -> Expr:
    """The same graph, with other nodes in place of some."""
    done = dict(changes)
    for node in post_order([root], lambda node: () if node in changes else node.args):
        if node not in changes:
            done[node] = root.graph.remake(node, [done[arg] for arg in node.args])
    return done[root]
