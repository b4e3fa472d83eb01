"""Restating f, with the same real values and domain, in forms that have tighter bounds."""

import math

import numpy as np

from gbb_tui.graph.expr import Expr, Untraceable, nodes_under
from gbb_tui.graph.operations import OPERATIONS

_LONGEST_NORM = 64


def rewrite(root: Expr) -> Expr:
    done: dict[Expr, Expr] = {}
    for node in nodes_under(root):
        rebuilt = root.graph.remake(node, [done[arg] for arg in node.args])
        done[node] = root.graph.placed(_tighter(rebuilt), node)
    return done[root]


def _tighter(node: Expr) -> Expr:
    op, args = node.op, node.args
    if op == "add":
        return args[0] + args[1]
    if op == "sub":
        return args[0] - args[1]
    if op == "neg":
        return -args[0]
    if op == "mul":
        return _product(*args)
    if op == "div":
        return _product(args[0], _reciprocal(args[1], node))
    if op == "ipow":
        base = args[0] if node.detail >= 0 else _reciprocal(args[0], node)
        return _power(base, abs(node.detail))
    if op == "pow" and args[0] is args[1]:
        return node.graph.placed(args[0].to("log_of_self_power"), node).to("exp")
    if op == "sqrt":
        return _root(args[0]) or node
    if op in ("min", "max"):
        idle = math.inf if op == "min" else -math.inf
        return args[1] if args[0].equals(idle) else args[0] if args[1].equals(idle) else node
    if op in OPERATIONS and OPERATIONS[op].enclose is None:
        raise Untraceable("it calls IA, whose results are rounded ends and not real functions")
    return node


def _reciprocal(a: Expr, origin: Expr) -> Expr:
    if a.op == "const" and abs(math.frexp(a.detail)[0]) == 0.5 and 1e-300 < abs(a.detail) < 1e300:
        return a.graph.constant(1 / a.detail)
    return a.graph.placed(a.to("recip"), origin)


def _product(a: Expr, b: Expr) -> Expr:
    for one, other in ((a, b), (b, a)):
        if merged := _merged(one, other):
            return merged
        if one.op == "neg" and (merged := _merged(one.args[0], other)):
            return -merged
        if one.op == "mul":  # as in 3 * x * x
            for factor, rest in (one.args, one.args[::-1]):
                if merged := _merged(factor, other):
                    return rest.to("mul", merged)
    # Not `a * b`: a zero factor must not hide that the other one is undefined.
    return b if a.equals(1) else a if b.equals(1) else a.to("mul", b)


def _merged(a: Expr, b: Expr) -> Expr | None:
    """a * b as one operation, if they are functions of the same thing."""
    if not a.variables:
        return None
    if (a.op, b.op) == ("sin", "recip") and a.args == b.args:
        return a.graph.placed(a.args[0].to("sin_over"), b)
    if b.op == "log" and b.args[0] is a:
        return a.graph.placed(a.to("xlogx"), b)
    (base, m), (other, n) = ((x.args[0], x.detail) if x.op == "ipow" else (x, 1) for x in (a, b))
    return _power(base, m + n) if base is other and m and n else None


def _power(base: Expr, exponent: int) -> Expr:
    if exponent == 2 and base.op == "norm":
        return sum((part**2 for part in base.args), base.graph.constant(0.0))
    if exponent % 2 == 0 and base.op == "abs":
        base = base.args[0]
    return base if exponent == 1 else base.to("ipow", detail=exponent)


def _root(a: Expr) -> Expr | None:
    """The root of summed squares as a norm, which is known to be convex and to have slope <= 1."""
    parts: list[Expr] = []
    terms = [(a, a.graph.constant(1.0))]
    while terms and len(terms) + len(parts) <= _LONGEST_NORM:
        term, scale = terms.pop()
        if _is_weight(term):
            parts.append(scale * term.to("sqrt"))
        elif term.op == "add":
            terms += [(arg, scale) for arg in term.args[::-1]]
        elif term.op == "ipow" and term.detail and term.detail % 2 == 0:
            parts.append(scale * term.args[0] ** (term.detail // 2))
        elif term.op == "mul" and any(map(_is_weight, term.args)):
            weight, rest = term.args if _is_weight(term.args[0]) else term.args[::-1]
            terms.append((rest, scale * weight.to("sqrt")))
        else:
            return None
    if terms or not a.variables:
        return None
    return abs(parts[0]) if len(parts) == 1 else parts[0].to("norm", *parts[1:])


def _is_weight(a: Expr) -> bool:
    """A constant that is not negative."""
    if a.op == "recip":
        return _is_weight(a.args[0])
    return a.op in ("const", "column") and bool(np.all(a.detail >= 0))
