"""Recording one step on single cells, in the type that the plain call would use."""

from functools import partial
from typing import Any

import numpy as np

from gbb_tui.numerics.functions.table import entry_for
from gbb_tui.numerics.graph.evaluate import Enclosures
from gbb_tui.numerics.graph.expr import Expr
from gbb_tui.reading.tracing.arrays.cells import Cell, Complex, is_plain, node_of
from gbb_tui.reading.tracing.frames import current_place
from gbb_tui.reading.tracing.library import advice, missing_data, scipy_functions
from gbb_tui.reading.tracing.library.complex_numbers import COMPLEX_RULES, parts_of
from gbb_tui.reading.tracing.library.elementwise import ON_TRUTHS, RULES
from gbb_tui.reading.tracing.recording import Recording

_TESTS_FOR_NAN = {np.isnan: 0.0, np.isinf: 0.0, np.isfinite: 1.0}  # with their usual answers
_COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}
_OVERLOOK_NAN = {np.fmin, np.fmax, *_TESTS_FOR_NAN}


def record(recording: Recording, function: Any, *cells: Cell) -> Cell:
    """The cell for `function(*cells)`, where the function works element by element."""
    if all(map(is_plain, cells)):
        result = np.asarray(function(*cells))
        result = result.astype(complex if result.dtype.kind == "c" else float)
        return result if result.ndim else result.item()
    if any(map(_is_complex, cells)) or function is np.imag:
        if function not in COMPLEX_RULES:
            recording.refuse(
                f"we cannot follow {function.__name__} on complex numbers; "
                "take .real, .imag or abs() first"
            )
        return COMPLEX_RULES[function](*[parts_of(recording, cell) for cell in cells])
    rule = RULES.get(function) or scipy_functions.elementwise_rule(function)
    if rule is None:
        recording.refuse(advice.for_function(function))
    nodes = [cell if type(cell) is Expr else node_of(recording, cell) for cell in cells]
    if function in (np.power, np.float_power):
        nodes[1] = _exponent(recording, *nodes)
        if nodes[1].variables and nodes[1].is_whole and recording.path.range_of(nodes[0])[0] >= 0:
            rule = partial(_whole_power, recording)
    if function in _OVERLOOK_NAN:
        rule = _rule_that_overlooks_nan(recording, function, nodes)
    if recording.has_nan:
        return missing_data.apply_around_gaps(function, rule, nodes)
    return rule(*nodes)


def _exponent(recording: Recording, base: Expr, exponent: Expr) -> Expr:
    """The exponent, as a constant if X fixes it. Only a whole one allows a negative base."""
    if not exponent.args and not exponent.variables:
        return exponent
    if not exponent.variables:  # it is made from a fixed variable
        low, high = recording.path.range_of(exponent)
        return recording.constant(low) if low == high else exponent
    if exponent.is_whole or recording.path.range_of(base)[0] >= 0:
        return exponent
    low, high = recording.path.range_of(exponent)
    if np.ceil(low) <= high:
        recording.not_to_skip = recording.not_to_skip or (
            f"{current_place()}: a base that may be negative has a power at whole exponents alone, "
            "which we cannot search; write abs() or max(a, 0) for the base, or round the exponent"
        )
    return exponent


def _whole_power(recording: Recording, base: Expr, exponent: Expr) -> Expr:
    """A whole power of a base that is not negative, so that the sign needs no test."""
    power = base.to("pow", exponent)
    if base.is_whole and not power.is_whole:
        power.is_whole = bool(np.min(Enclosures.on(recording.box)[exponent].low) >= 0)
    return power


def record_as(recording: Recording, kind: Any, function: Any, *cells: Cell) -> Cell:
    """`record`, for a step whose plain call gives a result of this type."""
    if kind is float or kind is np.float64:
        result = record(recording, function, *cells)
        if type(result) is Expr and result in recording.places:  # so it can be undefined
            recording.raises[result] = kind is float and recording.raises.get(result, True)
        return result
    code = np.dtype(kind).kind
    if code == "c" and (entry := entry_for(function)) and entry.gives_complex:
        return checked(recording, _as_complex(recording, record(recording, function, *cells)), kind)
    if code == "c":  # so that the root of a negative number is defined
        cells = tuple(cell + 0j if is_plain(cell) else parts_of(recording, cell) for cell in cells)
    elif code == "b":
        function = ON_TRUTHS.get(function, function)
        if recording.skips_gaps and function in _COMPARISONS:
            for cell in cells:
                if type(cell) is Expr:
                    note_optional(recording, cell, "a comparison")
    elif code in "iu" and function in (np.reciprocal, *advice.ON_BITS):
        recording.refuse(advice.for_function(function))
    return checked(recording, record(recording, function, *cells), kind)


def _as_complex(recording: Recording, cell: Cell) -> Cell:
    """A real result as a complex number, whose imaginary 0 is undefined wherever it is."""
    if type(cell) is not Expr or recording.path.is_defined(cell):
        return cell
    return Complex(cell, abs(cell).to("mul", 0.0))


def converted(recording: Recording, cell: Cell, source: Any, target: Any) -> Cell:
    """The cell in another type, as `astype` and a write into an array convert it."""
    before, after = np.dtype(source).kind, np.dtype(target).kind
    if after == "b":
        return cell if before == "b" else record(recording, np.not_equal, cell, 0.0)
    if before == "c" and after != "c":
        cell = record(recording, np.real, cell)
    if after in "iu" and before in "fc" and not (type(cell) is Expr and cell.is_whole):
        cell = record(recording, np.trunc, cell)
    return checked(recording, cell, target)


def checked(recording: Recording, cell: Cell, kind: Any) -> Cell:
    """Give the cell back, or refuse if this type would not behave as the real number does."""
    if kind in (int, float, complex, bool, np.float64, np.complex128, np.bool_):
        return cell  # a Python int cannot overflow
    dtype = np.dtype(kind)
    if dtype.kind in "iu":
        low, high = recording.path.range_of(node_of(recording, cell))
        if not np.iinfo(dtype).min - 1 < low <= high < np.iinfo(dtype).max + 1:
            recording.refuse(
                f"a value that depends on x may overflow {dtype}; use .astype(float) before"
            )
    elif kind in (np.float32, np.complex64):
        recording.single_precision = recording.single_precision or current_place()
    elif kind not in (np.longdouble, np.clongdouble):
        recording.refuse(f"a value that depends on x is turned into {dtype}; use float")
    return cell


def gaps_of(recording: Recording, cell: Cell, why: str) -> Cell:
    """1 where the data are missing, for a function that skips NaN."""
    if is_plain(cell):
        return record(recording, np.isnan, cell)
    if type(cell) is Complex:
        recording.refuse(f"we cannot follow {why} on complex numbers")
    gaps, rest = missing_data.split(cell)
    note_optional(recording, rest, why)
    return gaps.detail if gaps.op in ("const", "column") else gaps


def _rule_that_overlooks_nan(recording: Recording, function: Any, nodes: list[Expr]) -> Any:
    rests = [missing_data.split(node)[1] for node in nodes]
    doubts = [note_optional(recording, rest, function.__name__) for rest in rests]
    if function in _TESTS_FOR_NAN and not any(doubts):
        low, high = recording.path.range_of(rests[0])
        if function is np.isnan or -np.inf < low <= high < np.inf:
            return lambda _: recording.constant(_TESTS_FOR_NAN[function])
    return RULES[function]


def note_optional(recording: Recording, node: Expr, why: str) -> bool:
    """Remember that this step would drop the node's NaN. Gives whether the node may have one."""
    if recording.path.is_defined(node):
        return False
    recording.optional[node] = f"{current_place()}: {why} can turn a NaN into a number"
    return True


def _is_complex(cell: Cell) -> bool:
    kind = type(cell)
    return kind is Complex or kind is complex or (kind is np.ndarray and cell.dtype.kind == "c")
