"""Running a program with numpy: one array operation for each value."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.kernels.library import library_function
from gbb_tui.numerics.kernels.program import REDUCTIONS, Value, strands
from gbb_tui.numerics.kernels.schedule import Loop, Schedule

UFUNCS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "abs": np.absolute,
    "sqrt": np.sqrt,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
    "lt": np.less,
    "le": np.less_equal,
    "eq": np.equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "isnan": np.isnan,
    "select": np.where,
}

_TILE = 12_000  # floats in an array: enough to hide a call, few enough to stay in the cache
_MEMORY = 8_000_000  # floats in all live arrays

_Step = tuple[Callable[..., Any], int, tuple[int, ...]]  # function, slot written, slots read


def reduce_rows(op: str, terms: Floats, axis: int) -> Any:
    """Reduce the rows, which run along `axis`, in the order that `strands` lays down."""
    if op != "sum":
        return (np.minimum if op == "least" else np.maximum).reduce(terms, axis)
    if axis == 0 and terms.shape[1] > 1:
        return np.add.reduce(terms, 0)  # row by row; numpy sums pairwise along the last axis only
    if axis == 0:
        terms = terms.T
    boxes, rows = terms.shape
    if (count := strands(rows)) > 1:
        whole = rows - rows % count
        totals = np.add.reduce(terms[:, :whole].reshape(boxes, -1, count), 1)
        totals[:, : rows - whole] += terms[:, whole:]
        terms = totals
    if boxes > 4:
        return np.add.reduce(np.ascontiguousarray(terms.T), 0)
    return np.add.accumulate(terms, 1)[:, -1] + 0.0  # other sums start at 0.0, so never give -0.0


class NumpyKernel:
    """A kernel that runs its program one array operation at a time."""

    def __init__(self, plan: Schedule) -> None:
        self._slots = _Slots(plan)
        self._stretches: list[list[_Step] | _LoopRunner] = []
        for position, step in enumerate(plan.steps):
            if isinstance(step, Loop):
                self._stretches.append(_LoopRunner(step, self._slots))
            elif step.args:
                if not self._stretches or not isinstance(self._stretches[-1], list):
                    self._stretches.append([])
                assert isinstance(self._stretches[-1], list)
                self._stretches[-1].append(self._slots.step(step, position))
        self._outputs = [self._slots.of[value] for value in plan.outputs]
        self._tile = max(2, min(_TILE, _MEMORY // len(self._slots.initial)))

    def __call__(self, inputs: Floats) -> Floats:
        """Run the program. Both arrays have a row for each value and a column for each box."""
        count = inputs.shape[1]
        outputs = np.empty((len(self._outputs), count))
        with np.errstate(all="ignore"):
            for start in range(0, count, self._tile):
                part = slice(start, start + self._tile)
                self._run(inputs[:, part], outputs[:, part])
        return outputs

    def _run(self, inputs: Floats, outputs: Floats) -> None:
        slots = self._slots.initial.copy()
        for slot, position in self._slots.inputs:
            slots[slot] = inputs[position]
        for stretch in self._stretches:
            if isinstance(stretch, list):
                _execute(stretch, slots)
            else:
                stretch.run(slots, inputs.shape[1])
        for row, slot in enumerate(self._outputs):
            outputs[row] = slots[slot]


def _execute(steps: list[_Step], slots: list[Any]) -> None:
    for function, target, sources in steps:
        if len(sources) == 2:
            slots[target] = function(slots[sources[0]], slots[sources[1]])
        elif len(sources) == 1:
            slots[target] = function(slots[sources[0]])
        else:
            slots[target] = function(slots[sources[0]], slots[sources[1]], slots[sources[2]])


def _library_call(function: Callable[..., Any], *operands: Any) -> Any:
    # numpy has other routines, with other last bits, for scalar and strided operands.
    if len(operands) > 1:
        operands = tuple(np.broadcast_arrays(*operands))
    if operands[0].size == 1:  # it takes an array of one number for a scalar too, so give it two
        pair = function(*[operand.repeat(2) for operand in operands])
        return pair[:1].reshape(operands[0].shape)
    return function(*[np.ascontiguousarray(operand) for operand in operands])


class _Slots:
    """Places for values. A place is used again once its value is dead, which frees the array."""

    def __init__(self, plan: Schedule | Loop) -> None:
        steps: Sequence[Value | Loop] = plan.steps if isinstance(plan, Schedule) else plan.body
        self.of: dict[Value, int] = {}
        self.initial: list[Any] = []
        self.inputs: list[tuple[int, int]] = []
        self._free: list[int] = []
        self._last_use: dict[Value, int] = {}
        for position, step in enumerate(steps):
            for value in step.body if isinstance(step, Loop) else [step]:
                self._last_use.update(dict.fromkeys(value.args, position))
            if isinstance(step, Value) and step.op == "const":
                self.pin(step, np.array(step.detail))
            elif isinstance(step, Value) and step.op == "input":
                self.inputs.append((self.pin(step, None), step.detail))
        if isinstance(plan, Schedule):
            self._last_use.update(dict.fromkeys(plan.outputs, -1))
        self._last_use.update(dict.fromkeys(self.of, -1))

    def pin(self, value: Value, content: Any) -> int:
        self._last_use[value] = -1
        self.of[value] = len(self.initial)
        self.initial.append(content)
        return self.of[value]

    def read(self, value: Value, position: int) -> tuple[int, ...]:
        self._free += {self.of[arg] for arg in value.args if self._last_use[arg] == position}
        return tuple(self.of[arg] for arg in value.args)

    def step(self, value: Value, position: int) -> _Step:
        sources = self.read(value, position)
        if not self._free:
            self._free.append(len(self.initial))
            self.initial.append(None)
        self.of[value] = self._free.pop()
        if value.op == "call":
            return partial(_library_call, library_function(value.detail)), self.of[value], sources
        return UFUNCS[value.op], self.of[value], sources


class _LoopRunner:
    """Runs a loop on tiles of boxes, as 2-D arrays whose longer side is the contiguous one."""

    def __init__(self, loop: Loop, outer: _Slots) -> None:
        self._rows = loop.rows
        self._slots = inner = _Slots(loop)
        borrowed = {arg: None for value in loop.body for arg in value.args if not arg.rows}
        self._borrowed = [(inner.pin(arg, None), outer.of[arg]) for arg in borrowed]
        self._columns = [(inner.pin(v, None), v.detail) for v in loop.body if v.op == "column"]
        self._results = [(inner.pin(v, None), outer.pin(v, None)) for v in loop.reductions]
        self._steps: dict[int, list[_Step]] = {0: [], 1: []}
        for at, value in enumerate(loop.body):
            if value.op in REDUCTIONS:
                target, sources = inner.of[value], inner.read(value, at)
                for axis, steps in self._steps.items():
                    steps.append((partial(self._reduce, value.op, axis), target, sources))
            elif value.args:
                step = inner.step(value, at)
                for steps in self._steps.values():
                    steps.append(step)

    def _reduce(self, op: str, axis: int, terms: Any) -> Any:
        if terms.shape[axis] != self._rows:  # the same term in every row
            terms = np.repeat(terms, self._rows, axis)
        return reduce_rows(op, terms, axis)

    def run(self, outer: list[Any], count: int) -> None:
        for _, target in self._results:
            outer[target] = np.empty(count)
        tile = max(1, _TILE // self._rows)
        for start in range(0, count, tile):
            part = slice(start, start + tile)
            few_rows = strands(self._rows) == 1 and self._rows <= 2 * min(count - start, tile)
            axis = 0 if few_rows else 1
            by_box, by_row = ((1, -1), (-1, 1)) if axis == 0 else ((-1, 1), (1, -1))
            slots = self._slots.initial.copy()
            for slot, source in self._borrowed:
                known = outer[source]
                slots[slot] = known[part].reshape(by_box) if known.ndim else known
            for slot, column in self._columns:
                slots[slot] = column.reshape(by_row)
            _execute(self._steps[axis], slots)
            for slot, target in self._results:
                outer[target][part] = slots[slot]
