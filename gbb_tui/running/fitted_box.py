"""Telling an X that was fitted to the data from one that the user chose, and its natural ends."""

import ast
import math
from contextlib import suppress
from typing import Any

import numpy as np

from gbb_tui.arrays import Floats, Mask
from gbb_tui.problem.model import Problem
from gbb_tui.problem.sources import bundled_names, find_source, syntax_tree

# An angle that has one of these ranges can point anywhere already.
_TURNS = [
    (0, 2 * math.pi), (-math.pi, math.pi), (0, math.pi), (-math.pi / 2, math.pi / 2),
    (0, 360), (-180, 180), (-90, 90),
]  # fmt: skip
_AS_PEOPLE_WRITE_PI = 1e-3  # relative; 3.14 counts

# Bundled problems whose X provably holds a minimum over all of space. A facility, for one, is never
# better off outside the hull of points that all attract it.
_ALWAYS_INSIDE = {
    "center", "two_median", "three_median", "p_median", "line_detection", "rigid_body",
    "rigid_body_3d",
}  # fmt: skip
_RADIUS = {"circle_detection": 2, "ellipse_detection": 2, "median_circle": 2}  # its position


def glance_at_x(module: Any) -> tuple[Any, str]:
    """Of an imported module: enough to see later whether X was replaced or edited."""
    box = getattr(module, "X", None)
    return box, repr(box)


def init_sets_x(problem: Problem, module: Any, before: tuple[Any, str]) -> bool:
    """Does loading it work X out? `module` is what the user gave: an object, a name or a file."""
    box, text = glance_at_x(module)
    if box is not before[0] or text != before[1]:
        return True
    tree = syntax_tree(problem.source)
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    if any(_writes_x(function) for function in functions if function.name != "plot_problem"):
        return True
    # If no line outside the functions accounts for X, it was made in some roundabout way.
    return box is None and not any(_may_give(statement, problem.box) for statement in tree.body)


def open_ends(problem: Problem) -> Mask:
    """For each variable's low and high end: could it make sense to go beyond it?"""
    box, name, data = problem.box, _bundled_name(problem), problem.data
    assert data is not None
    if name in _ALWAYS_INSIDE or (name == "weber" and not (data[:, 2:3] < 0).any()):
        return np.zeros(box.shape, np.bool_)
    ends = np.ones(box.shape, np.bool_)
    for variable, (low, high) in enumerate(box.tolist()):
        is_turn = any(np.allclose((low, high), turn, _AS_PEOPLE_WRITE_PI, 0) for turn in _TURNS)
        is_extent = ((data.min(axis=0) == low) & (data.max(axis=0) == high)).any()
        if low == high or (is_turn and not is_extent):
            ends[variable] = False
        elif low == 0 and name:
            ends[variable, 0] = _RADIUS.get(name) != variable
        elif low == 0:
            # A side that starts at exactly 0 is taken for a size, such as a radius, unless it
            # looks like a coordinate: the extent of a column, or a side of the unit square.
            ends[variable, 0] = is_extent or high == 1
    return ends


def _bundled_name(problem: Problem) -> str | None:
    """Also of an unchanged copy."""
    source = problem.source
    if source.text and not source.path:
        return source.name
    return next((name for name in bundled_names() if find_source(name).text == source.text), None)


def _writes_x(function: ast.FunctionDef) -> bool:
    """The module's X, that is; many a function has an X of its own, for a matrix of data."""
    nodes = list(ast.walk(function))
    is_assigned = any(
        _is_x(node) and isinstance(node.ctx, ast.Store)
        for node in nodes
        if isinstance(node, ast.Name)
    )
    if is_assigned:
        return any(isinstance(node, ast.Global) and "X" in node.names for node in nodes)
    if any(isinstance(node, ast.arg) and node.arg == "X" for node in nodes):
        return False
    return any(map(_edits_x, nodes))


def _edits_x(node: ast.AST) -> bool:
    """As `X[0][1] = ...` and `X.append(...)` do."""
    if isinstance(node, ast.Attribute):
        return node.attr in ("append", "extend", "insert") and _is_x(node.value)
    return isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store) and _is_x(node)


def _is_x(node: ast.expr) -> bool:
    """X, or a part of it."""
    while isinstance(node, ast.Subscript):
        node = node.value
    return isinstance(node, ast.Name) and node.id == "X"


def _may_give(statement: ast.stmt, box: Floats) -> bool:
    """Could this line have made X this box, by `X = ...` or by importing it?"""
    if isinstance(statement, ast.Assign) and isinstance(target := statement.targets[0], ast.Name):
        with suppress(ValueError, TypeError):  # if it is not plain numbers, we cannot tell
            written = np.array(ast.literal_eval(statement.value), np.float64, ndmin=2)
            if target.id == "X":
                return np.array_equal(written, box)
    return not isinstance(statement, ast.FunctionDef) and any(
        (isinstance(node, ast.Name) and node.id == "X")
        or (isinstance(node, ast.alias) and (node.asname or node.name) in ("X", "*"))
        for node in ast.walk(statement)
    )
