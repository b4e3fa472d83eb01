"""Complex arithmetic, as real arithmetic on the nodes of the real and imaginary parts."""

from dataclasses import dataclass

from gbb_tui.numerics.functions.entry import Node


@dataclass(frozen=True, slots=True)
class Complex:
    """A complex number that depends on x, as a node for each part."""

    real: Node
    imag: Node


def size(z: Complex) -> Node:
    """|z|."""
    if z.imag.equals(0) or z.real.equals(0):
        return abs(z.real + z.imag)
    return z.real.to("norm", z.imag)


def angle(z: Complex) -> Node:
    """The angle of z from the positive real axis, from -pi to pi."""
    return z.imag.to("arctan2", z.real)


def from_polar(size: Node, angle: Node) -> Complex:
    """The complex number with this size and angle."""
    if angle.equals(0):
        return Complex(size, angle)
    return Complex(size * angle.to("cos"), size * angle.to("sin"))


def times(z: Complex, w: Complex) -> Complex:
    """z * w."""
    return Complex(z.real * w.real - z.imag * w.imag, z.real * w.imag + z.imag * w.real)


def inverse(z: Complex) -> Complex:
    """1 / z."""
    one = z.real.graph.constant(1.0)
    if z.imag.equals(0):
        return Complex(one.to("div", z.real), z.imag)
    if z.real.equals(0):
        return Complex(z.real, -one.to("div", z.imag))
    scale = one.to("div", z.real**2 + z.imag**2)
    return Complex(z.real * scale, -(z.imag * scale))


def over(z: Complex, w: Complex) -> Complex:
    """z / w."""
    return times(z, inverse(w))
