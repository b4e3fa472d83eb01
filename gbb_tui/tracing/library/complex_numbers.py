"""Complex arithmetic, as real arithmetic on the real and imaginary parts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gbb_tui.graph.expr import Expr, Graph
from gbb_tui.tracing.arrays.cells import Cell, Complex, node_of
from gbb_tui.tracing.library.elementwise import RULES, select, truth

_LARGEST_MULTIPLIED_POWER = 64


def parts_of(graph: Graph, cell: Cell) -> Complex:
    if type(cell) is Complex:
        return cell
    if type(cell) is Expr:
        return Complex(cell, graph.constant(0.0))
    return Complex(node_of(graph, cell.real), node_of(graph, cell.imag))


def _size(z: Complex) -> Expr:
    if z.imag.equals(0) or z.real.equals(0):
        return abs(z.real + z.imag)
    return z.real.to("norm", z.imag)


def _times(z: Complex, w: Complex) -> Complex:
    return Complex(z.real * w.real - z.imag * w.imag, z.real * w.imag + z.imag * w.real)


def _inverse(z: Complex) -> Complex:
    one = z.real.graph.constant(1.0)
    if z.imag.equals(0):
        return Complex(one.to("div", z.real), z.imag)
    if z.real.equals(0):
        return Complex(z.real, -one.to("div", z.imag))
    scale = one.to("div", z.real**2 + z.imag**2)
    return Complex(z.real * scale, -(z.imag * scale))


def _turned(size: Expr, angle: Expr) -> Complex:
    if angle.equals(0):
        return Complex(size, angle)
    return Complex(size * angle.to("cos"), size * angle.to("sin"))


def _exp(z: Complex) -> Complex:
    return _turned(z.real.graph.constant(1.0) if z.real.equals(0) else z.real.to("exp"), z.imag)


def _angle(z: Complex) -> Expr:
    return z.imag.to("arctan2", z.real)


def _log(z: Complex) -> Complex:
    return Complex(_size(z).to("log"), _angle(z))


def _power(z: Complex, w: Complex) -> Complex:
    if not w.imag.equals(0):
        return _exp(_times(w, _log(z)))
    whole = w.real.op == "const" and w.real.detail % 1 == 0
    if not whole or abs(w.real.detail) > _LARGEST_MULTIPLIED_POWER:
        return _turned(RULES[np.power](_size(z), w.real), w.real * _angle(z))
    result = parts_of(z.real.graph, 1.0)
    for bit in bin(int(abs(w.real.detail)))[2:]:
        result = _times(result, result)
        result = _times(result, z) if bit == "1" else result
    return _inverse(result) if w.real.detail < 0 else result


def _sin(z: Complex) -> Complex:
    return Complex(z.real.to("sin") * z.imag.to("cosh"), z.real.to("cos") * z.imag.to("sinh"))


def _cos(z: Complex) -> Complex:
    return Complex(z.real.to("cos") * z.imag.to("cosh"), -(z.real.to("sin") * z.imag.to("sinh")))


def _sinh(z: Complex) -> Complex:
    return Complex(z.real.to("sinh") * z.imag.to("cos"), z.real.to("cosh") * z.imag.to("sin"))


def _cosh(z: Complex) -> Complex:
    return Complex(z.real.to("cosh") * z.imag.to("cos"), z.real.to("sinh") * z.imag.to("sin"))


def _equal(z: Complex, w: Complex) -> Expr:
    return z.real.to("eq", w.real).to("min", z.imag.to("eq", w.imag))


def _where(test: Complex, yes: Complex, no: Complex) -> Complex:
    chosen = truth(test.real if test.imag.equals(0) else _size(test))
    return Complex(select(chosen, yes.real, no.real), select(chosen, yes.imag, no.imag))


COMPLEX_RULES: dict[Any, Callable[..., Complex | Expr]] = {
    np.add: lambda z, w: Complex(z.real + w.real, z.imag + w.imag),
    np.subtract: lambda z, w: Complex(z.real - w.real, z.imag - w.imag),
    np.negative: lambda z: Complex(-z.real, -z.imag),
    np.positive: lambda z: z,
    np.conjugate: lambda z: Complex(z.real, -z.imag),
    np.multiply: _times,
    np.square: lambda z: _times(z, z),
    np.divide: lambda z, w: _times(z, _inverse(w)),
    np.reciprocal: _inverse,
    np.power: _power,
    np.sqrt: lambda z: _turned(_size(z).to("sqrt"), 0.5 * _angle(z)),
    np.exp: _exp,
    np.log: _log,
    np.sin: _sin,
    np.cos: _cos,
    np.tan: lambda z: _times(_sin(z), _inverse(_cos(z))),
    np.sinh: _sinh,
    np.cosh: _cosh,
    np.tanh: lambda z: _times(_sinh(z), _inverse(_cosh(z))),
    np.absolute: _size,
    np.real: lambda z: z.real,
    np.imag: lambda z: z.imag,
    np.equal: _equal,
    np.not_equal: lambda z, w: _equal(z, w).to("eq", 0),
    np.where: _where,
}
