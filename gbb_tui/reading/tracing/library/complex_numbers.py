"""The rules for numpy's operators and functions on complex numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gbb_tui.numerics.functions.complex_parts import angle, from_polar, inverse, over, size, times
from gbb_tui.numerics.functions.exponentials import complex_exp, complex_log
from gbb_tui.numerics.functions.table import IN_NUMPY
from gbb_tui.numerics.graph.expr import Expr, Graph
from gbb_tui.reading.tracing.arrays.cells import Cell, Complex, node_of
from gbb_tui.reading.tracing.library.elementwise import RULES, select, truth

_LARGEST_MULTIPLIED_POWER = 64


def parts_of(graph: Graph, cell: Cell) -> Complex:
    """Any cell as a complex number."""
    if type(cell) is Complex:
        return cell
    if type(cell) is Expr:
        return Complex(cell, graph.constant(0.0))
    return Complex(node_of(graph, cell.real), node_of(graph, cell.imag))


def _power(z: Complex, w: Complex) -> Complex:
    if not w.imag.equals(0):
        return complex_exp(times(w, complex_log(z)))
    whole = w.real.op == "const" and w.real.detail % 1 == 0
    if not whole or abs(w.real.detail) > _LARGEST_MULTIPLIED_POWER:
        return from_polar(RULES[np.power](size(z), w.real), w.real * angle(z))
    result = parts_of(z.real.graph, 1.0)
    for bit in bin(int(abs(w.real.detail)))[2:]:
        result = times(result, result)
        result = times(result, z) if bit == "1" else result
    return inverse(result) if w.real.detail < 0 else result


def _equal(z: Complex, w: Complex) -> Any:
    return z.real.to("eq", w.real).to("min", z.imag.to("eq", w.imag))


def _where(test: Complex, yes: Complex, no: Complex) -> Complex:
    chosen = truth(test.real if test.imag.equals(0) else size(test))
    return Complex(select(chosen, yes.real, no.real), select(chosen, yes.imag, no.imag))


COMPLEX_RULES: dict[Any, Callable[..., Complex | Expr]] = {
    **{function: entry.on_complex for function, entry in IN_NUMPY.items() if entry.on_complex},
    np.add: lambda z, w: Complex(z.real + w.real, z.imag + w.imag),
    np.subtract: lambda z, w: Complex(z.real - w.real, z.imag - w.imag),
    np.negative: lambda z: Complex(-z.real, -z.imag),
    np.positive: lambda z: z,
    np.conjugate: lambda z: Complex(z.real, -z.imag),
    np.multiply: times,
    np.square: lambda z: times(z, z),
    np.divide: over,
    np.reciprocal: inverse,
    np.power: _power,
    np.real: lambda z: z.real,
    np.imag: lambda z: z.imag,
    np.equal: _equal,
    np.not_equal: lambda z, w: _equal(z, w).to("eq", 0),
    np.where: _where,
}
