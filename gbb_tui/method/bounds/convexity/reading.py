"""Reading a graph as a sum of atoms, which equals it wherever it is defined on X.

Most operations become an atom as they stand. The rest of this file finds the convex function in a
formula that hides it, such as log(sum(exp(u))), sqrt(x'Qx) or p log(p / q).
"""

from functools import reduce

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.method.bounds.convexity import branches, quadratics, sums
from gbb_tui.method.bounds.convexity.quadratics import as_squares, square
from gbb_tui.method.bounds.convexity.sums import ONE, UNIT, Atom, Sum, Unreadable
from gbb_tui.numerics.functions.exponentials import LOG
from gbb_tui.numerics.graph.domain import doubtful_nodes, name_of
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr, nodes_under, post_order
from gbb_tui.numerics.graph.losses import terms_of
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.interval import arithmetic as ia

_POWERS = ("recip", "ipow", "pow", "sqrt")
_JOINS = {"max": "max", "most": "max", "min": "max", "least": "max", "logaddexp": "lse"}


class Reader:
    """Gives the sum for each node. Call it with a node; it raises Unreadable if there is none."""

    def __init__(self, domain: Floats) -> None:
        self.whole = Enclosures.on(domain)
        self._done: dict[Expr, Sum] = {}
        self._domain = domain

    def __call__(self, node: Expr) -> Sum:
        """The node as a sum that an atom can take as its operand, so with no products."""
        return as_squares(self._read(node))

    def is_positive(self, node: Expr, *, or_zero: bool = False) -> bool:
        """Is it surely so on all of X?"""
        low = np.min(self.whole[node].low)
        return bool(low >= 0 if or_zero else low > 0)

    def _read(self, root: Expr) -> Sum:
        def operands(node: Expr) -> list[Expr]:
            # Only sums can be very deep. Other rules read what they need, which may be less.
            is_sum = node.op in ("add", "sub", "neg", "max", "min") or (
                node.op == "mul"
                and any(
                    not a.variables and b.op in ("add", "sub")
                    for a, b in (node.args, node.args[::-1])
                )
            )
            return [arg for arg in node.args if arg not in self._done and is_sum and node.variables]

        for node in post_order([root], operands) if root not in self._done else ():
            if node not in self._done:
                self._done[node] = self._rule(node)
        return self._done[root]

    def _rule(self, node: Expr) -> Sum:
        op, args, read = node.op, node.args, self._read
        if not node.variables:
            return {ONE: self.whole[node]}
        if op == "var":
            return self._variable(node, node.detail)
        if op in ("add", "sub"):
            return (sums.plus if op == "add" else sums.minus)(read(args[0]), read(args[1]))
        if op == "neg":
            return sums.negative(read(args[0]))
        if op == "mul":
            return self._product(node)
        if op == "sum":
            return sums.over_rows(read(args[0]), node.detail)
        if op in _JOINS:
            return self._extreme(node)
        if op in ("abs", "norm"):
            return sums.atom("norm", [self(arg) for arg in args])
        if op == "where":
            return self._branch(node)
        if op in ("log", "log2", "log10", "log1p"):
            result = self._logarithm(args[0] + 1 if op == "log1p" else args[0])
            base = LOG.enclose(ia.point(2.0 if op == "log2" else 10.0))
            return result if op in ("log", "log1p") else sums.scaled(ia.reciprocal(base), result)
        is_root = op == "sqrt" or (op == "pow" and args[1].equals(0.5))
        if is_root and (norm := self._norm(args[0])):
            return norm
        is_monomial = op == "recip" and args[0].op == "mul" and self.is_positive(args[0])
        is_monomial = is_monomial and len(_factors(args[0])[1]) > 1
        if is_monomial or (op in _POWERS and self._is_exponential(node)):
            return self._exp(node)
        return self._curve(node)

    def _variable(self, node: Expr, index: int, equals: Sum | None = None) -> Sum:
        made = Atom("var", [equals] if equals else [])
        made.index, made.size = index, float(np.max(ia.magnitude(self.whole[node])))
        return {made: UNIT}

    def _curve(self, node: Expr) -> Sum:
        moving = [i for i, arg in enumerate(node.args) if arg.variables]
        if len(moving) != 1 or not OPERATIONS[node.op].slope or OPERATIONS[node.op].jumps:
            raise Unreadable(name_of(node))
        fixed = [UNIT if arg.variables else self.whole[arg] for arg in node.args]
        return sums.curve(node, self(node.args[moving[0]]), moving[0], fixed)

    def _branch(self, node: Expr) -> Sum:
        test, yes, no = node.args
        if test.variables:
            return branches.without_branch(node, self._read, self.whole)
        if not self._is_always_defined(yes, no):
            raise Unreadable("a branch")
        sides = ((test.graph.constant(0.0).to("lt", test), yes), (test.to("le", 0), no))
        return sums.plus(*[sums.scaled(self.whole[t], self._read(side)) for t, side in sides])

    def _extreme(self, node: Expr) -> Sum:
        """A min, max or logaddexp. A min is -max(-a, -b)."""
        if node.op == "max" and node.args[1].equals(0) and node.args[0].op == "sub":
            a, b = node.args[0].args
            if (least := a.to("min", b)) in self._done:  # in Huber's loss, their kinks cancel
                return sums.minus(self._read(a), self._done[least])
        is_least, kind = node.op in ("min", "least"), _JOINS[node.op]
        operands = [sums.negative(self(arg)) if is_least else self(arg) for arg in node.args]
        result = _joined(kind, operands, joins_rows=not node.rows)
        return sums.negative(result) if is_least else result

    def _product(self, node: Expr) -> Sum:
        factor, moving = _factors(node)
        if not factor.equals(1):
            return sums.scaled(self.whole[factor], self._read(_product_of(moving)))
        for one in node.args:
            if branch := branches.as_branch(node, one):
                return self._read(branch)
        a, b = map(self._read, node.args) if len(moving) != 2 else map(self._read, moving)
        if sums.is_affine(a) and sums.is_affine(b):
            return quadratics.product(a, b)
        for one, other in (moving, moving[::-1]) if len(moving) == 2 else ():
            if found := self._times_logarithm(one, other) or self._quotient(one, other):
                return found
        if all(map(self.is_positive, moving)) or all(map(self._is_exponential, moving)):
            return self._exp(node)
        a, b = as_squares(a), as_squares(b)
        difference = sums.minus(square(sums.plus(a, b)), square(sums.minus(a, b)))
        return sums.scaled(ia.point(0.25), difference)

    def _times_logarithm(self, p: Expr, other: Expr) -> Sum | None:
        """p * other, if that is affine but for log(p) or log(p + constant)."""
        for u in nodes_under(other):
            is_shifted = u.op == "add" and u.args[0] is p and not u.args[1].variables
            if (u is p or is_shifted) and (log := self._done.get(u.to("log"))) and len(log) == 1:
                rest = dict(self._read(other))
                weight = rest.pop(term := next(iter(log)), None)
                if weight and log[term] is UNIT and all(map(sums.is_affine, (rest, self._read(p)))):
                    part = u.to("xlogx") - (u.args[1] * u.to("log") if is_shifted else 0)
                    linear = quadratics.product(self._read(p), rest)
                    return sums.plus(sums.scaled(weight, self._read(part)), linear)
        return None

    def _quotient(self, top: Expr, inverse: Expr) -> Sum | None:
        """(a x + b) / (c x + d) as a / c + (b - d a / c) / (c x + d), which has x only once."""
        if inverse.op != "recip" or not _share_one_variable(top, inverse):
            return None
        above, below, zero = self._read(top), self._read(inverse.args[0]), ia.point(0.0)
        x, *others = [term for term in above | below if term is not ONE] or [ONE]
        if others or x is ONE or not np.min(ia.mignitude(below.get(x, zero))) > 0:
            return None
        ratio = sums.times(above.get(x, zero), ia.reciprocal(below[x]))
        rest = ia.sub(above.get(ONE, zero), sums.times(ratio, below.get(ONE, zero)))
        return sums.plus({ONE: ratio}, sums.scaled(rest, self._read(inverse)))

    def _is_exponential(self, node: Expr) -> bool:
        """Is it a power of an exp, or a positive number to a moving power?"""
        if node.op == "pow" and node.args[1].variables:
            return self.is_positive(node.args[0])
        return node.op == "exp" or (node.op in _POWERS and self._is_exponential(node.args[0]))

    def _exp(self, node: Expr) -> Sum:
        """A positive node as the exp of its logarithm."""
        return sums.curve(node.to("exp"), as_squares(self._logarithm(node)), 0, [UNIT])

    def _logarithm(self, a: Expr) -> Sum:
        """log(a), taken apart as far as that goes."""
        op, args, graph = a.op, a.args, a.graph
        if op == "exp":
            return self._read(args[0])
        if op == "cosh":
            return self._read(args[0].to("logaddexp", -args[0]) - graph.constant(2.0).to("log"))
        if op == "erfc":
            root = graph.constant(2.0).to("sqrt")
            return self._read((-root * args[0]).to("log_ndtr") + graph.constant(2.0).to("log"))
        if op in ("mul", *_POWERS) and self.is_positive(args[0], or_zero=True):
            first = args[0].to("log")
            if op == "mul" and self.is_positive(args[1], or_zero=True):
                return self._read(first + args[1].to("log"))
            exponent = {"recip": -1.0, "sqrt": 0.5, "ipow": a.detail}.get(op, args[-1])
            exponent = graph.lift(exponent)
            # 0^0 is 1, which has a logarithm although 0 has none.
            if op != "mul" and any(map(self.is_positive, (args[0], abs(exponent)))):
                return self._read(exponent.to("mul", first))
        inner = self(a)
        if exponents := _exponents(inner):
            return _joined("lse", exponents, joins_rows=not sums.rows_of(inner))
        if (log := a.to("log")) not in self._done:
            self._done[log] = sums.curve(log, inner, 0, [UNIT])
        return self._done[log]

    def _norm(self, a: Expr) -> Sum | None:
        """sqrt(a) as a norm, if `a` is a positive quadratic form, in x or in x - constant."""
        shifts = [
            node
            for node in nodes_under(a)
            if node.op in ("add", "sub") and node.rows in (0, a.rows)
            if sorted(arg.op for arg in node.args if arg.variables) == ["var"]
        ]
        if len(shifts) != a.variables.bit_count() or not any(
            type(t) is tuple for t in self._read(a)
        ):
            return quadratics.root_as_norm(self(a))
        # Multiplied out it has linear terms. So each shift stands as a variable of its own.
        inner = Reader(self._domain)
        for shift in shifts:
            index = len(self._domain) + shift.variables.bit_length()
            inner._done[shift] = self._variable(shift, index, self._read(shift))
        return quadratics.root_as_norm(inner(a))

    def _is_always_defined(self, *nodes: Expr) -> bool:
        return not any(doubtful_nodes(node, self.whole) for node in nodes)


def lone_term(root: Expr) -> tuple[Expr, Expr, Expr] | None:
    """The root as weight * node + constant, if only one of its terms moves."""
    terms = terms_of(root)
    moving = [term for term in terms if term.node.variables]
    if len(moving) != 1 or root.rows or any(term.rows for term in terms):
        return None
    factor, factors = _factors(moving[0].node)
    rest = [weight * node for weight, node, _ in terms if not node.variables]
    return moving[0].weight * factor, _product_of(factors), sum(rest, root.graph.constant(0.0))


def _share_one_variable(a: Expr, b: Expr) -> bool:
    return (a.variables | b.variables).bit_count() == 1


def _product_of(factors: list[Expr]) -> Expr:
    return reduce(lambda a, b: a.to("mul", b), factors)


def _factors(node: Expr) -> tuple[Expr, list[Expr]]:
    """The constant factor of a product, and its other factors."""
    factor, moving, waiting = node.graph.constant(1.0), list[Expr](), [node]
    while waiting:
        each = waiting.pop()
        if not each.variables:
            factor = each if factor.equals(1) else factor.to("mul", each)
        elif each.op == "neg":
            factor, waiting = -factor, [*waiting, each.args[0]]
        elif each.op == "mul" and len(moving) + len(waiting) < 64:
            waiting += each.args[::-1]
        else:
            moving.append(each)
    return factor, moving


def _exponents(a: Sum) -> list[Sum] | None:
    """Sums whose exps add up to this one, if it is made of exps and perhaps a constant."""
    found: list[Sum] = []
    for term, weight in a.items():
        if isinstance(term, tuple) or not np.min(weight.low) > 0:
            return None
        shift: Sum = {} if weight is UNIT else {ONE: LOG.enclose(weight)}
        if term.kind == "sum" and not sums.rows_of(a):
            inner = _exponents(term.operands[0])
        elif term is ONE or (term.node and term.node.op == "exp"):
            inner = term.operands or [{}]
        else:
            return None
        if inner is None:
            return None
        found += [sums.plus(each, shift) for each in inner]
    return found


def _joined(kind: str, operands: list[Sum], *, joins_rows: bool) -> Sum:
    """The `max` or `lse` of these sums. One within another joins it, and shared atoms move out."""
    flat: list[Sum] = []
    for operand in operands:
        (term, weight), *others = operand.items() or [(ONE, UNIT)]
        assert isinstance(term, Atom)
        is_same = term.kind == kind and not others and weight is UNIT
        # A loop cannot move into another, nor may one term of an lse stand for one in each row.
        has_same_rows = all(sums.rows_of(each) == term.rows for each in term.operands)
        can_join = has_same_rows or (joins_rows and (kind == "max" or not term.rows))
        flat += term.operands if is_same and can_join else [operand]
    if len(flat) == 1 and not (joins_rows and sums.rows_of(flat[0])):
        return flat[0]
    # So the largest exponent, which is often taken off against overflow, cancels again.
    shared: Sum = {
        term: weight
        for term, weight in flat[0].items()
        if isinstance(term, Atom) and term.kind == "max" and not (joins_rows and term.rows)
        if all(term in each and _is_number(each[term], weight.low) for each in flat)
    }
    flat = [{term: weight for term, weight in each.items() if term not in shared} for each in flat]
    return sums.atom(kind, flat, joins_rows=joins_rows) | shared


def _is_number(weight: ia.Interval, number: object) -> bool:
    return all(type(end) is type(number) is float and end == number for end in weight)
