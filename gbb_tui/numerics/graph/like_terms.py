"""Finding the terms of a fit that can trade places, as two peaks or two decays can."""

from itertools import combinations

from gbb_tui.numerics.graph.expr import Expr, nodes_under, substituted
from gbb_tui.numerics.graph.linear_parts import Separation

Swap = dict[int, int]  # where each variable that moves goes; doing it twice undoes it


def swaps(parts: Separation) -> list[Swap]:
    """Exchanges of variables that leave every residual exactly as it is.

    Any two shapes suggest one. It counts only if it turns each shape into the very node of another.
    """
    shapes = list(zip(*[block for block, _ in parts.blocks], strict=True))  # by weight and block
    found: list[Swap] = []
    for first, second in combinations(map(_variables_in_order, shapes[:-1]), 2):
        pairs = [(i, j) for i, j in zip(first, second, strict=False) if i != j]
        swap = dict(pairs) | {j: i for i, j in pairs}
        if not pairs or len(swap) != 2 * len(pairs) or len(first) != len(second):
            continue
        images = [tuple(_swapped(node, swap) for node in shape) for shape in shapes]
        if images[-1] != shapes[-1] or set(images) != set(shapes):
            continue
        moved = [at for at, image in enumerate(images) if image != shapes[at]]
        swap |= {parts.weights[at]: parts.weights[shapes.index(images[at])] for at in moved}
        if all(swap.get(j) == i for i, j in swap.items()) and swap not in found:
            found.append(swap)
    return found


def _variables_in_order(nodes: tuple[Expr, ...]) -> list[int]:
    return [node.detail for node in nodes_under(*nodes) if node.op == "var"]


def _swapped(node: Expr, swap: Swap) -> Expr:
    variable = node.graph.variable
    return substituted(node, {variable(i): variable(j) for i, j in swap.items()})
