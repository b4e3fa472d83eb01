"""The record of f and the constraints, as the row of the table `record` holds it.

`graph` is JSON. Its `nodes` are each [operation, operands, detail], and an operand is the position
of an earlier node. Arrays lie end to end in `numbers`, and the JSON has their lengths in the same
order: first the columns of data, then each constraint's `numbers`, `positions` and `tolerance`.
A column that the table `inputs` has already is not stored again: its detail is {"data": column}.

A file may come from anywhere, so `unpack` lets through only what tracing could have made.
"""

import json
from functools import cache
from inspect import signature
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.numerics.graph.expr import REDUCTIONS, Expr, Graph, nodes_under
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.kernels.program import MAX_VALUES
from gbb_tui.reading.tracing.constraints import Row
from gbb_tui.reading.tracing.restored import Record
from gbb_tui.running.storage import schema
from gbb_tui.running.storage.schema import LARGEST_RECORD, Damaged
from gbb_tui.running.storage.setup import Setup

_MOST_NODES = MAX_VALUES // 4  # a bound takes more than four operations for each
_MOST_WORK = 50_000_000  # operations, with one for each row of a loop
_MOST_ENTRIES = 10 * _MOST_NODES  # in all the lists of the JSON, where a node has about four
_HIGHEST_POWER = 2**20
_LEAVES = ("var", "const", "column", "nan")


def pack(record: Record, data: Floats | None) -> schema.Row | None:
    """The row for a record, or None if it is too large to keep."""
    f, as_written, rows = record
    nodes = nodes_under(f, as_written, *[n for row in rows for n in (row.amount, row.as_written)])
    try:
        _check_size(len(nodes), sum(node.rows or 1 for node in nodes))
        for node in nodes:
            if node.op not in _LEAVES:
                _check_operation(node.op, node.args, node.detail)
    except Damaged:
        return None
    at, arrays = {node: position for position, node in enumerate(nodes)}, []

    def place_in_data(column: Floats) -> int | None:
        if data is None or len(data) != len(column):
            return None
        alike = np.flatnonzero((data[0] == column[0]) & (data[-1] == column[-1])).tolist()
        return next((j for j in alike if np.array_equal(data[:, j], column)), None)

    def length(array: Any) -> int:
        arrays.append(np.ravel(array))
        return len(arrays[-1])

    def detail(node: Expr) -> Any:
        if node.op == "column":
            place = place_in_data(node.detail)
            return length(node.detail) if place is None else {"data": place}
        return repr(float(node.detail)) if node.op == "const" else node.detail  # it may be inf

    graph = {
        "nodes": [[node.op, [at[arg] for arg in node.args], detail(node)] for node in nodes],
        "f": [at[f], at[as_written]],
        "constraints": [
            {
                "amount": [at[row.amount], at[row.as_written]],
                "is_equality": bool(row.is_equality),
                "numbers": length(row.numbers),
                "positions": length(row.positions),
                "tolerance": 0 if row.tolerance is None else length(row.tolerance),
            }
            for row in rows
        ],
        "whole": [at[node] for node in nodes if node.op == "pow" and node.is_whole],
        "places": [[at[node], place] for node, place in f.graph.places.items() if node in at],
    }
    text = json.dumps(graph, separators=(",", ":"), default=int)
    if _is_too_long(text) or len(text) + 8 * sum(map(len, arrays)) > LARGEST_RECORD:
        return None
    return 1, text, b"".join(array.astype("<f8").tobytes() for array in arrays)


def unpack(row: schema.Row, setup: Setup, data: Floats | None) -> Record:
    """The record in a row. Raises Damaged, or what `opening.reading` takes for damage."""
    _, text, blob = row
    _require(not _is_too_long(text), f"has more than {_MOST_ENTRIES:,} entries")
    stored, arrays, graph = json.loads(text), _Arrays(blob), Graph()
    graph.names, graph.integers = tuple(setup.names), tuple(setup.integers)
    _check_size(len(stored["nodes"]), 0)
    nodes: list[Expr] = []

    def node_at(position: Any) -> Expr:
        _require(_is_count(position, 0, len(nodes) - 1), "has an operand that is missing")
        return nodes[int(position)]

    whole, work = set(stored["whole"]), 0
    for op, operands, detail in stored["nodes"]:
        args = tuple(map(node_at, operands))
        if op == "column" and isinstance(detail, dict) and data is not None:
            node = graph.column(data[:, int(detail["data"])])
            _require(node.op == "column", "has a column that is none")
        elif op in _LEAVES and not args:
            node = _leaf(graph, op, detail, arrays)
        else:
            _check_operation(op, args, detail)
            node = graph.make(op, args, detail)
        node.is_whole |= op == "pow" and len(nodes) in whole
        nodes.append(node)
        work += node.rows or 1
        _check_size(len(nodes), work)
    graph.places |= {node_at(position): str(place) for position, place in stored["places"]}
    f, as_written = map(node_at, stored["f"])
    _require(not f.rows and not as_written.rows, "has an f that is not one number")
    rows = [
        _constraint(each, *map(node_at, each["amount"]), arrays=arrays)
        for each in stored["constraints"]
    ]
    if rows:
        _check_numbering(rows, len(setup.constraints))
    _require(not arrays.left.size, "has lengths that do not match")
    return Record(f, as_written, rows)


class _Arrays:
    """Hands out the arrays of a blob, one after another."""

    def __init__(self, blob: bytes) -> None:
        self.left: Floats = np.frombuffer(blob, "<f8")

    def take(self, length: Any) -> Floats:
        _require(_is_count(length, 1, len(self.left)), "has lengths that do not match")
        taken, self.left = self.left[:length], self.left[length:]
        _require(not np.isnan(taken).any(), "has NaN among its numbers")
        return taken

    def take_whole(self, length: Any) -> Ints:
        return self.take(length).clip(-1, LARGEST_RECORD).astype(np.int64)


def _leaf(graph: Graph, op: str, detail: Any, arrays: _Arrays) -> Expr:
    if op == "var":
        _require(_is_count(detail, 0, len(graph.names) - 1), "has a variable that X lacks")
        return graph.variable(detail)
    if op == "column":
        return graph.column(arrays.take(detail))
    if op == "const":
        return graph.constant(float(detail))
    return graph.constant(np.nan) if detail is None else graph.undefined(*map(str, detail))


def _check_operation(op: str, args: tuple[Expr, ...], detail: Any) -> None:
    rules = OPERATIONS.get(op)
    if op in _LEAVES or rules is None or rules.value is None or rules.enclose is None:
        raise Damaged(f"its record of f has an operation that this gbb does not know, {op!r:.40}")
    lengths = {arg.rows for arg in args} - {0}
    if op in REDUCTIONS:
        fits = _is_count(detail, 1, LARGEST_RECORD // 8) and lengths <= {detail}
    else:
        fits = _is_count(detail, 0, _HIGHEST_POWER) if op == "ipow" else detail is None
    _require(fits and len(lengths) <= 1, "has lengths that do not match")
    if op == "norm":
        _require(len(args) > 1, "has a norm of too few operands")
    elif len(args) + (detail is not None) != _arguments(op):
        raise Damaged(f"its record of f gives {op} the wrong number of operands")


@cache
def _arguments(op: str) -> int:
    """How many operands the operation has, with one more for a detail."""
    rule = OPERATIONS[op].enclose
    assert rule is not None
    return len(signature(rule).parameters)


def _constraint(stored: Any, amount: Expr, as_written: Expr, *, arrays: _Arrays) -> Row:
    numbers, positions = (arrays.take_whole(stored[name]) for name in ("numbers", "positions"))
    tolerance: Any = arrays.take(stored["tolerance"]) if stored["tolerance"] else None
    fits = {amount.rows, as_written.rows, len(numbers)} <= {0, len(positions)}
    _require(fits and stored["tolerance"] in (0, 1, amount.rows), "has lengths that do not match")
    if stored["tolerance"] == 1:
        tolerance = float(tolerance[0])
    return Row(amount, as_written, bool(stored["is_equality"]), numbers, positions, tolerance)


def _check_numbering(rows: list[Row], count: int) -> None:
    """The rows must fill a list of `count` constraints, in order and with no gap."""
    positions = np.concatenate([row.positions for row in rows])
    order = positions.argsort()
    numbers = np.concatenate([row.numbers for row in rows])[order]
    is_filled = np.array_equal(positions[order], np.arange(len(order)))
    is_in_order = bool((np.diff(numbers, prepend=1, append=count) >= 0).all())
    _require(is_filled and is_in_order, "has other constraints than the run")


def _is_too_long(text: str) -> bool:
    """Has the JSON too many entries? Its commas tell at once, where parsing would take seconds."""
    return text.count(",") > _MOST_ENTRIES


def _check_size(nodes: int, work: int) -> None:
    if nodes > _MOST_NODES:
        raise Damaged(f"its record of f has more than {_MOST_NODES:,} operations")
    if work > _MOST_WORK:
        raise Damaged(f"its record of f takes more than {_MOST_WORK:,} operations on rows of data")


def _is_count(value: Any, least: int, most: int) -> bool:
    return isinstance(value, int | np.integer) and bool(least <= value <= most)


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Damaged(f"its record of f {otherwise}")
