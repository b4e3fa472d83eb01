"""Complex arithmetic, as real arithmetic on the nodes of the real and imaginary parts."""

from dataclasses import dataclass

from gbb_tui.numerics.functions.entry import Node


@dataclass(frozen=True, slots=True)
class Complex:
    real: Node
    imag: Node


def size(z: Complex) -> Node:
    if z.imag.equals(0) or z.real.equals(0):
        return abs(z.real + z.imag)
    return z.real.to("norm", z.imag)


def angle(z: Complex) -> Node:
    return z.imag.to("arctan2", z.real)


def from_polar(size: Node, angle: Node) -> Complex:
    if angle.equals(0):
        return Complex(size, angle)
    return Complex(size * angle.to("cos"), size * angle.to("sin"))


def times(z: Complex, w: Complex) -> Complex:
    return Complex(z.real * w.real - z.imag * w.imag, z.real * w.imag + z.imag * w.real)


def inverse(z: Complex) -> Complex:
    one = z.real.graph.constant(1.0)
    if z.imag.equals(0):
        return Complex(one.to("div", z.real), z.imag)
    if z.real.equals(0):
        return Complex(z.real, -one.to("div", z.imag))
    scale = one.to("div", z.real**2 + z.imag**2)
    return Complex(z.real * scale, -(z.imag * scale))


def over(z: Complex, w: Complex) -> Complex:
    return times(z, inverse(w))
