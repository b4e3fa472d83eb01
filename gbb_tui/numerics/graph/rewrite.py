"""Restating f, with the same real values and domain, in forms that have tighter bounds."""

import math
from collections.abc import Callable

import numpy as np

from gbb_tui.numerics.graph.branches import only_where_taken
from gbb_tui.numerics.graph.expr import (
    STEPS,
    TESTS,
    Expr,
    Untraceable,
    nodes_under,
    post_order,
    substituted,
)
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.graph.steps import clear_of_jumps

_JUMPS = {*STEPS, *TESTS}
_LONGEST_NORM = 64
_DEEPEST_CHOICE = 12  # branches within branches that we search for a test that is already decided


def rewrite(root: Expr) -> Expr:
    """The same function, in a form that has tighter bounds."""
    nodes = nodes_under(root)
    if any(node.op in _JUMPS for node in nodes):  # first, while divisions are still as written
        root = _mapped(nodes, lambda node, _: clear_of_jumps(node) if node.op in _JUMPS else node)
        nodes = nodes_under(root)
    under_steps = set(nodes_under(*[node for node in nodes if node.op in STEPS]))

    def restated(node: Expr, original: Expr) -> Expr:
        # 3 / 3 is exactly 1, and 3 * (1 / 3) is not. At a jump that matters.
        is_kept = node.op == "div" and original in under_steps and not node.args[1].variables
        return node if is_kept else _tighter(node)

    return only_where_taken(_mapped(nodes, restated))


def _mapped(nodes: list[Expr], rule: Callable[[Expr, Expr], Expr]) -> Expr:
    """Rebuild a graph from the leaves up. The rule gets each node rebuilt, and as it was."""
    done: dict[Expr, Expr] = {}
    for node in nodes:
        rebuilt = node.graph.remake(node, [done[arg] for arg in node.args])
        done[node] = node.graph.placed(rule(rebuilt, node), node)
    return done[nodes[-1]]


def _tighter(node: Expr) -> Expr:
    op, args = node.op, node.args
    if op == "add":
        return _blend(args[0], args[1], 1) or _blend(args[1], args[0], 1) or args[0] + args[1]
    if op == "sub":
        return _blend(args[0], args[1], -1) or args[0] - args[1]
    if op == "neg":
        return -args[0]
    if op == "mul":
        return _product(*args)
    if op == "div":
        return _product(args[0], _reciprocal(args[1], node))
    if op == "ipow":
        return _power(args[0], node.detail)
    if op == "pow" and args[0] is args[1]:
        return node.graph.placed(args[0].to("log_of_self_power"), node).to("exp")
    if op == "pow" and args[1].variables and (factor := _factor_with_zeros(args[0])):
        return _power_with_zeros(node, factor)
    if op == "sqrt":
        return as_norm(args[0]) or node
    if op in ("min", "max"):
        idle = math.inf if op == "min" else -math.inf
        return args[1] if args[0].equals(idle) else args[0] if args[1].equals(idle) else node
    if op in ("log", "log1p"):
        return _logarithm(args[0] if op == "log" else args[0] + 1) or node
    if op == "where":
        return _choice(node, {}, _DEEPEST_CHOICE)
    if op in OPERATIONS and OPERATIONS[op].enclose is None:
        raise Untraceable("it calls IA, whose results are rounded ends and not real functions")
    return node


def _blend(level: Expr, change: Expr, sign: int) -> Expr | None:
    """level + k (goal - level) as (1 - k) level + k goal, if it is a step of a recursion.

    With `level` in it twice, each step would widen its enclosure by 1 + k and not by 1 - k.
    """
    if change.op != "mul" or not level.args:
        return None
    for part in (*change.args, *[a for b in change.args if b.op == "mul" for a in b.args]):
        if part.op == "sub" and level in part.args:
            rate = _without(change, part)
            rate = rate if (sign > 0) == (part.args[1] is level) else -rate
            if rate.variables & level.variables:
                goal = part.args[part.args[0] is level]
                return (1 - rate).to("mul", level) + rate.to("mul", goal)
    return None


def _without(product: Expr, factor: Expr) -> Expr:
    """A product without one of its factors, or of their factors."""
    if factor in product.args:
        return product.args[product.args[0] is factor]
    a, b = product.args
    return (
        _without(a, factor).to("mul", b)
        if a.op == "mul" and factor in a.args
        else a.to("mul", _without(b, factor))
    )


def _factor_with_zeros(a: Expr) -> Expr | None:
    """A constant factor of the product `a` that is 0, at least in some rows."""
    factors = post_order([a], lambda node: node.args if node.op == "mul" else ())
    return next((c for c in factors if c.op in ("const", "column") and not np.all(c.detail)), None)


def _power_with_zeros(node: Expr, factor: Expr) -> Expr:
    """Set apart the rows in which a power's base is 0.

    (dose / k) ** h is simply 0 where the dose is, but its slope there would be 0 * log 0.
    """
    (base, exponent), graph = node.args, node.graph
    at_zero = graph.constant(0.0).to("lt", exponent).to("where", base, node)
    if factor.op == "const":
        return at_zero
    others = substituted(base, {factor: graph.column(np.where(factor.detail, factor.detail, 1.0))})
    elsewhere = graph.placed(others.to("pow", exponent), node)
    return graph.column(factor.detail == 0).to("where", at_zero, elsewhere)


def _logarithm(a: Expr) -> Expr | None:
    """log(a) as one convex or concave operation, in the forms that likelihoods have."""
    zero = a.graph.constant(0.0)
    if (power := _exponent_beside_one(a)) is not None:  # log(1 + e^z)
        return zero.to("logaddexp", power)
    complement = a.op == "sub" and a.args[0].equals(1)
    share = a.args[1] if complement else a
    if share.op == "expit":
        power = -share.args[0]
    elif share.op == "recip":
        power = _exponent_beside_one(share.args[0])
    elif share.op == "mul" and (share.args[0].op, share.args[1].op) == ("exp", "recip"):
        odds = share.args[0].args[0]  # p = e^z / (1 + e^z)
        power = -odds if _exponent_beside_one(share.args[1].args[0]) is odds else None
    if power is not None:  # log(p) or log(1 - p), for p = 1 / (1 + e^z)
        return -zero.to("logaddexp", -power if complement else power)
    return None


def _exponent_beside_one(a: Expr) -> Expr | None:
    for one, other in (a.args, a.args[::-1]) if a.op == "add" else ():
        if one.equals(1) and other.op == "exp":
            return other.args[0]
    return None


def _choice(node: Expr, known: dict[Expr, bool], depth: int) -> Expr:
    """A `where` without the branches that the tests above rule out, as np.piecewise leaves some."""
    if node.op != "where" or not depth:
        return node
    test, yes, no = _simpler_test(node.args[0], known), *node.args[1:]
    if isinstance(test, bool):
        return _choice(yes if test else no, known, depth)
    yes = _choice(yes, known | _facts(test, True), depth - 1)
    no = _choice(no, known | _facts(test, False), depth - 1)
    return test.to("where", yes, no)


def _facts(test: Expr, answer: bool) -> dict[Expr, bool]:
    facts = {test: answer}
    if test.op in ("lt", "le"):  # a < b is the opposite of b <= a
        facts[test.args[1].to("le" if test.op == "lt" else "lt", test.args[0])] = not answer
    return facts


def _simpler_test(test: Expr, known: dict[Expr, bool]) -> Expr | bool:
    if test in known or test.op not in ("min", "max") or not known:
        return known.get(test, test)
    decisive = test.op == "max"  # between truth values, max is `or` and min is `and`
    for one, other in (test.args, test.args[::-1]):
        if one in known:
            return decisive if known[one] == decisive else known.get(other, other)
    return test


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


def as_norm(a: Expr) -> Expr | None:
    """sqrt(a) as a norm, if `a` is a sum of squares. A norm is convex, with slope <= 1."""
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
    """Is it a constant that is not negative?"""
    if a.op == "recip":
        return _is_weight(a.args[0])
    return a.op in ("const", "column") and bool(np.all(a.detail >= 0))
