"""Numbers and untrusted text, made fit to show."""

import math
import unicodedata
from collections.abc import Container, Iterable, Sequence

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


def short(value: float, digits: int = 7) -> str:
    """A number for the screen. Outward rounding turns an exact 0 into about 1e-300."""
    return "0" if abs(value) < 1e-295 else f"{value:.{max(digits, 4 * (100 <= abs(value) < 1e4))}g}"


def compact(number: float) -> str:
    """A count in a few characters: 950, 9500, 95k, 9.5M."""
    if number >= 999_500:
        return f"{number / 1e6:.3g}M"
    return f"{number / 1e3:.3g}k" if number >= 10_000 else f"{number:.0f}"


def digits_to_tell(value: float, difference: float, least: int = 3, most: int = 15) -> int:
    """Significant digits that show a difference of this size next to this value."""
    if not (0 < abs(difference) < math.inf and 0 < abs(value) < math.inf):
        return least if difference else most
    needed = math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(difference))) + 2
    return max(least, min(needed, most))


def seconds_text(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:,.0f} s"


def aligned(rows: Sequence[Sequence[str]], right: Container[int] = (), gap: int = 2) -> list[str]:
    """Lines of a table. The columns numbered in `right` are flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        (" " * gap)
        .join(c.rjust(widths[i]) if i in right else c.ljust(widths[i]) for i, c in enumerate(row))
        .rstrip()
        for row in cells
    ]


def default_names(count: int) -> tuple[str, ...]:
    return tuple(f"x{number}" for number in range(1, count + 1))


def point_text(point: Iterable[float]) -> str:
    """A point with all its digits, so that it can be pasted back into f."""
    parts = [_exact(value) for value in point]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def box_text(low: Iterable[float], high: Iterable[float]) -> str:
    return " x ".join(f"[{_exact(a)}, {_exact(b)}]" for a, b in zip(low, high, strict=True))


def _exact(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")
