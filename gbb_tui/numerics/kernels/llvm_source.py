"""A program as LLVM IR: one vector lane for each box, and no fast-math."""

import struct
from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.kernels.library import Routine
from gbb_tui.numerics.kernels.program import REDUCTIONS, Value, strands
from gbb_tui.numerics.kernels.ranges import TRUTHS
from gbb_tui.numerics.kernels.schedule import Loop, Schedule

_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "olt", "le": "ole", "eq": "oeq"}
_INTRINSICS = {"abs": "fabs", "sqrt": "sqrt", "floor": "floor"}
_EXP_IS_ZERO = -750.0  # below this
_NEUTRAL = {"sum": 0.0, "least": np.inf, "most": -np.inf}


class Source:
    """IR for `void kernel(double *in, double *out, i64 count, i64 first, i64 end)`.

    `count` must be at least `lanes`: the last vector overlaps the one before it instead of
    running past the end. `find_routine` gives the addresses of a numpy loop and of its data.
    """

    def __init__(
        self, plan: Schedule, lanes: int, find_routine: Callable[[Routine], tuple[int, int]]
    ) -> None:
        self.tables: list[Floats] = []  # the code holds their addresses: keep them alive
        self._lanes, self._find_routine = lanes, find_routine
        self._vector, self._mask = f"<{lanes} x double>", f"<{lanes} x i1>"
        self._lines: list[str] = []
        self._names: dict[Value, str] = {}
        self._block = ""
        self.text = self._function(plan)

    def _function(self, plan: Schedule) -> str:
        lanes, vector = self._lanes, self._vector
        self._lines += [
            f"declare {vector} @llvm.{name}.v{lanes}f64({vector})" for name in _INTRINSICS.values()
        ]
        self._lines.append(
            "define void @kernel(ptr %in, ptr %out, i64 %count, i64 %first, i64 %end) #0 {"
        )
        self._begin("entry")
        # Operands and result of a library call, spaced so that numpy sees no overlap.
        self._scratch = [self._emit(f"alloca [{3 * lanes} x double], align 64") for _ in range(3)]
        self._pointers = self._array("ptr", self._scratch)
        self._strides = self._array("i64", ["8"] * 3)
        self._length = self._array("i64", [str(lanes)])
        last = self._emit(f"sub i64 %count, {lanes}")
        self._lines.append("br label %boxes")
        self._begin("boxes")
        box = self._emit("phi i64 [%first, %entry], [%following, %latch]")
        inside = self._emit(f"icmp slt i64 {box}, {last}")
        self._box = self._emit(f"select i1 {inside}, i64 {box}, i64 {last}")
        for step in plan.steps:
            if isinstance(step, Loop):
                self._loop(step)
            else:
                self._names[step] = self._value(step)
        for row, output in enumerate(plan.outputs):
            place = self._address("%out", row)
            self._lines.append(f"store {vector} {self._names[output]}, ptr {place}, align 8")
        self._lines += [
            "br label %latch\nlatch:",
            f"%following = add i64 {box}, {lanes}",
            "%more = icmp slt i64 %following, %end",
            "br i1 %more, label %boxes, label %done\ndone:\nret void\n}",
            'attributes #0 = { nounwind "min-legal-vector-width"="512" }',
        ]
        return "\n".join(self._lines)

    def _emit(self, instruction: str) -> str:
        name = f"%v{len(self._lines)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def _begin(self, block: str) -> None:
        self._lines.append(f"{block}:")
        self._block = block

    def _array(self, kind: str, items: list[str]) -> str:
        array = self._emit(f"alloca [{len(items)} x {kind}]")
        self._fill(array, kind, items)
        return array

    def _fill(self, array: str, kind: str, items: list[str]) -> None:
        for index, item in enumerate(items):
            place = self._emit(f"getelementptr {kind}, ptr {array}, i64 {index}")
            self._lines.append(f"store {kind} {item}, ptr {place}")

    def _address(self, matrix: str, row: int) -> str:
        start = self._emit(f"mul i64 %count, {row}")
        offset = self._emit(f"add i64 {start}, {self._box}")
        return self._emit(f"getelementptr double, ptr {matrix}, i64 {offset}")

    def _value(self, value: Value) -> str:
        op, vector = value.op, self._vector
        args = [self._names[arg] for arg in value.args]
        if op == "const":
            return _constant(value.detail)
        if op == "input":
            return self._emit(f"load {vector}, ptr {self._address('%in', value.detail)}, align 8")
        if op in _ARITHMETIC:
            return self._emit(f"{_ARITHMETIC[op]} {vector} {args[0]}, {args[1]}")
        if op in _INTRINSICS:
            function = f"@llvm.{_INTRINSICS[op]}.v{self._lanes}f64"
            return self._emit(f"call {vector} {function}({vector} {args[0]})")
        if op in ("min", "max"):
            return self._extreme(op == "min", args[0], args[1], value.range[2])
        if op in TRUTHS:
            return self._truth(op, args)
        if op == "neg":
            return self._emit(f"fneg {vector} {args[0]}")
        if op == "select":
            return self._select(*args)
        if value.detail.name == "np.exp" and value.args[0].range[0] < _EXP_IS_ZERO:
            return self._exp(value.detail, args[0])
        return self._call(value.detail, args)

    def _exp(self, routine: Routine, x: str) -> str:
        """Call exp, unless every lane underflows, as most rows of a sum of Gaussians do."""
        zero = self._truth("lt", [x, _constant(_EXP_IS_ZERO)])
        bits = self._emit(f"bitcast {self._mask} {zero} to i{self._lanes}")
        all_zero = self._emit(f"icmp eq i{self._lanes} {bits}, -1")
        before, block = self._block, f"exp{len(self._lines)}"
        self._lines.append(f"br i1 {all_zero}, label %{block}.done, label %{block}")
        self._begin(block)
        result = self._call(routine, [x])
        self._lines.append(f"br label %{block}.done")
        self._begin(f"{block}.done")
        return self._emit(f"phi {self._vector} [zeroinitializer, %{before}], [{result}, %{block}]")

    def _truth(self, op: str, args: list[str]) -> str:
        if op in _COMPARISONS:
            return self._emit(f"fcmp {_COMPARISONS[op]} {self._vector} {args[0]}, {args[1]}")
        if op == "isnan":
            return self._emit(f"fcmp uno {self._vector} {args[0]}, {args[0]}")
        if op == "not":
            return self._emit(f"xor {self._mask} {args[0]}, splat (i1 true)")
        return self._emit(f"{op} {self._mask} {args[0]}, {args[1]}")

    def _select(self, condition: str, yes: str, no: str) -> str:
        vector = self._vector
        return self._emit(f"select {self._mask} {condition}, {vector} {yes}, {vector} {no}")

    def _extreme(self, least: bool, a: str, b: str, maybe_nan: bool) -> str:
        """The lesser or greater of two. It passes on a NaN in `b`, and if `maybe_nan` in `a`."""
        chosen = self._select(self._truth("lt", [a, b] if least else [b, a]), a, b)
        return self._select(self._truth("isnan", [a]), a, chosen) if maybe_nan else chosen

    def _call(self, routine: Routine, args: list[str]) -> str:
        address, data = self._find_routine(routine)
        for arg, place in zip(args, self._scratch, strict=False):
            self._lines.append(f"store {self._vector} {arg}, ptr {place}, align 64")
        self._lines.append(
            f"call void {_pointer(address)}(ptr {self._pointers}, ptr {self._length}, "
            f"ptr {self._strides}, ptr {_pointer(data)})"
        )
        if routine.is_from_scipy:  # its loops leave the pointers at the ends of the operands
            self._fill(self._pointers, "ptr", self._scratch)
        return self._emit(f"load {self._vector}, ptr {self._scratch[len(args)]}, align 64")

    def _loop(self, loop: Loop) -> None:
        columns = [value for value in loop.body if value.op == "column"]
        count = strands(loop.rows)
        order = np.argsort(np.arange(loop.rows) % count, kind="stable")
        table = np.column_stack([column.detail[order] for column in columns] or [order * 0.0])
        self.tables.append(table)
        start = _pointer(table.ctypes.data)
        neutral = [_constant(_NEUTRAL[value.op]) for value in loop.reductions]

        def rows(first: str, stride: int, place: str) -> tuple[str, list[str]]:
            def row(_: str, place: str, totals: list[str]) -> tuple[str, list[str]]:
                totals = self._row(loop, columns, place, totals)
                return self._emit(f"getelementptr double, ptr {place}, i64 {len(columns)}"), totals

            return self._repeat(first, stride, loop.rows, place, neutral, row)

        def strand(first: str, place: str, totals: list[str]) -> tuple[str, list[str]]:
            place, parts = rows(first, count, place)
            return place, list(map(self._gather, loop.reductions, totals, parts))

        if count == 1:
            _, results = rows("0", 1, start)
        else:
            _, results = self._repeat("0", 1, count, start, neutral, strand)
        self._names.update(zip(loop.reductions, results, strict=True))

    def _row(self, loop: Loop, columns: list[Value], place: str, totals: list[str]) -> list[str]:
        running = dict(zip(loop.reductions, totals, strict=True))
        vector = self._vector
        for value in loop.body:
            if value.op == "column":
                cell = self._emit(f"getelementptr double, ptr {place}, i64 {columns.index(value)}")
                number = self._emit(f"load double, ptr {cell}")
                first = self._emit(f"insertelement {vector} poison, double {number}, i32 0")
                self._names[value] = self._emit(
                    f"shufflevector {vector} {first}, {vector} poison, "
                    f"<{self._lanes} x i32> zeroinitializer"
                )
            elif value.op in REDUCTIONS:
                running[value] = self._gather(value, running[value], self._names[value.args[0]])
            else:
                self._names[value] = self._value(value)
        return list(running.values())

    def _gather(self, reduction: Value, total: str, term: str) -> str:
        if reduction.op == "sum":
            return self._emit(f"fadd {self._vector} {total}, {term}")
        return self._extreme(reduction.op == "least", total, term, reduction.range[2])

    def _repeat(
        self,
        first: str,
        stride: int,
        end: int,
        place: str,
        totals: list[str],
        body: Callable[[str, str, list[str]], tuple[str, list[str]]],
    ) -> tuple[str, list[str]]:
        """A counted loop that carries a place in the table and the running totals."""
        before, block = self._block, f"loop{len(self._lines)}"
        self._lines.append(f"br label %{block}")
        self._begin(block)
        kinds = ["i64", "ptr", *[self._vector] * len(totals)]
        head = len(self._lines)
        carried = [self._emit("") for _ in kinds]  # filled in once the body has named its results
        next_place, next_totals = body(carried[0], carried[1], carried[2:])
        counter = self._emit(f"add i64 {carried[0]}, {stride}")
        starts, nexts = [first, place, *totals], [counter, next_place, *next_totals]
        for line, (kind, start, again) in enumerate(zip(kinds, starts, nexts, strict=True), head):
            self._lines[line] += f"phi {kind} [{start}, %{before}], [{again}, %{self._block}]"
        more = self._emit(f"icmp slt i64 {counter}, {end}")
        self._lines.append(f"br i1 {more}, label %{block}, label %{block}.done")
        self._begin(f"{block}.done")
        return next_place, next_totals


def _constant(number: float) -> str:
    return f"splat (double 0x{struct.pack('>d', number).hex()})"


def _pointer(address: int) -> str:
    return f"inttoptr (i64 {address} to ptr)"
