"""Turning a long sum, min or max of like terms into one loop over columns of their constants."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import reduce

import numpy as np

from gbb_tui.numerics.graph.expr import MIN_ROWS, REDUCTIONS, Expr, nodes_under, post_order

_REDUCTION = {
    "add": "sum",
    "sub": "sum",
    "min": "least",
    "max": "most",
    "add_down": "sum_down",
    "add_up": "sum_up",
}
_NODES_A_ROW = 40  # terms much larger than their number hold a better loop inside

_Rows = tuple[Expr, ...]  # the same node of each of several like terms
_Item = Expr | _Rows


def fold(roots: Sequence[Expr]) -> list[Expr]:
    """The same functions, with each long chain of like terms as a loop."""
    return _Folder(roots).folded(list(roots))


def fold_alike(nodes: Sequence[Expr], fewest: int) -> list[tuple[Expr, list[int]]]:
    """Join like nodes into loops, where there are at least `fewest` of them.

    Gives each loop, and each node that stays alone, with its positions among `nodes`.
    """
    if len(nodes) < fewest:
        return [(node, [at]) for at, node in enumerate(nodes)]
    folder, groups = _Folder(nodes), defaultdict(list)
    for at, node in enumerate(nodes):
        groups[at if node.rows else -1 - folder.shape_of(node)].append(at)
    parts = [
        part
        for group in groups.values()
        for part in ([group] if len(group) >= fewest else [[at] for at in group])
    ]
    loops = folder.folded([_item(tuple(nodes[at] for at in part)) for part in parts])
    return list(zip(loops, parts, strict=True))


class _Folder:
    """Finds the terms under some roots that differ in constants only, and makes loops of them."""

    def __init__(self, roots: Sequence[Expr]) -> None:
        self._graph = roots[0].graph
        nodes = nodes_under(*roots)
        self._uses = Counter(arg for node in nodes for arg in node.args)
        self._uses.update(roots)
        # Terms have the same shape if they differ in constants only.
        self._shapes: dict[Expr, int] = {}
        numbers: dict[object, int] = {}
        for node in nodes:
            if node.op == "const":
                key: object = None
            elif node.rows or node.op in REDUCTIONS:  # loops do not nest
                key = node
            else:
                key = (node.op, node.detail, *[self._shapes[arg] for arg in node.args])
            self._shapes[node] = numbers.setdefault(key, len(numbers))
        self._chains: dict[Expr, list[tuple[bool, _Item, int]]] = {}
        self._inside_plain_chain: set[Expr] = set()
        self._operands: dict[_Item, Sequence[_Item]] = {}

    def shape_of(self, node: Expr) -> int:
        return self._shapes[node]

    def folded(self, roots: list[_Item]) -> list[Expr]:
        done: dict[_Item, Expr] = {}
        for item in post_order(roots, self._find_operands):
            operands = [done[operand] for operand in self._operands.pop(item)]
            if isinstance(item, tuple) and item[0].op == "const":
                done[item] = self._graph.column(np.array([node.detail for node in item]))
            elif isinstance(item, tuple):
                done[item] = self._graph.remake(item[0], operands)
            elif item in self._chains:
                done[item] = self._join(item, operands)
            else:
                done[item] = self._graph.remake(item, operands)
        return [done[root] for root in roots]

    def _find_operands(self, item: _Item) -> Sequence[_Item]:
        operands: Sequence[_Item]
        if isinstance(item, tuple):
            operands = _zipped_operands(item)
        elif self._is_worth_folding(item):
            operands = [part for _, part, _ in self._chains[item]]
        else:
            operands = item.args
        self._operands[item] = operands
        return operands

    def _is_worth_folding(self, head: Expr) -> bool:
        if head.op not in _REDUCTION or head.rows or head in self._inside_plain_chain:
            return False
        links: list[Expr] = []
        groups: dict[tuple[bool, int], list[Expr]] = defaultdict(list)
        stack = [(head, False)]
        while stack:
            node, negative = stack.pop()
            joins = _REDUCTION.get(node.op) == _REDUCTION[head.op]
            if node is head or (joins and self._uses[node] == 1):
                links.append(node)
                stack += [(node.args[1], negative ^ (node.op == "sub")), (node.args[0], negative)]
            else:
                groups[negative, self._shapes[node]].append(node)
        parts: list[tuple[bool, _Item, int]] = []
        for (negative, _), terms in groups.items():
            if len(terms) >= MIN_ROWS and _differences(terms) <= _NODES_A_ROW * len(terms):
                parts.append((negative, _item(tuple(terms)), len(terms)))
            else:
                parts += [(negative, term, 0) for term in terms]
        if any(rows for _, _, rows in parts):
            self._chains[head] = parts
            return True
        self._inside_plain_chain.update(links)
        return False

    def _join(self, head: Expr, operands: list[Expr]) -> Expr:
        terms = []
        for (negative, _, rows), term in zip(self._chains[head], operands, strict=True):
            term = term.to(_REDUCTION[head.op], detail=rows) if rows else term
            terms.append(term.to("neg") if negative else term)
        return reduce(lambda a, b: a.to("add" if head.op == "sub" else head.op, b), terms)


def _item(rows: _Rows) -> _Item:
    return rows[0] if rows.count(rows[0]) == len(rows) else rows


def _zipped_operands(item: _Item) -> list[_Item]:
    if not isinstance(item, tuple):
        return []
    return [_item(rows) for rows in zip(*[node.args for node in item], strict=True)]


def _differences(terms: list[Expr]) -> int:
    return len(post_order([_item((terms[0], terms[-1]))], _zipped_operands))
