"""Numbers and untrusted text, made fit to show."""

import unicodedata
from collections.abc import Iterable

# Controls, direction overrides, lone surrogates and line separators.
_UNSAFE = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def printable(text: str) -> str:
    """One line in which nothing can steer a terminal: controls are spelled out."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNSAFE else c for c in text)


def count(number: int, noun: str) -> str:
    """`1 box`, `1,200 boxes`."""
    ending = "" if number == 1 else "es" if noun.endswith("x") else "s"
    return f"{number:,} {noun}{ending}"


def point_text(point: Iterable[float]) -> str:
    """A point with all its digits, so that it can be pasted back into f."""
    parts = [_exact(value) for value in point]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def box_text(low: Iterable[float], high: Iterable[float]) -> str:
    return " x ".join(f"[{_exact(a)}, {_exact(b)}]" for a, b in zip(low, high, strict=True))


def _exact(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")
