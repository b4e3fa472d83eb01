"""Numbers and untrusted text, made fit to show."""

import math
import re
import unicodedata
from collections.abc import Container, Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

# Controls, direction overrides, lone surrogates and line separators.
_UNSAFE = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_DUST = 1e-295  # outward rounding turns an exact 0 into about 1e-300
_SURE_DIGITS = 15  # a decimal with this many comes back from a float unchanged


def printable(text: str) -> str:
    """The text as one line that cannot steer a terminal: its controls are spelled out."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNSAFE else c for c in text)


def spreadsheet_text(text: str) -> str:
    """The text as a cell that no spreadsheet will run as a formula.

    An apostrophe goes before each possible start of one, which for some programs may follow a `;`.
    """
    return re.sub(r"^(?=\s*[-+=@])|(?<=;)(?=[-+=@])", "'", printable(text))


def count(number: int, noun: str) -> str:
    """A number with its noun: `1 box`, `1,200 boxes`."""
    ending = "" if number == 1 else "es" if noun.endswith("x") else "s"
    return f"{number:,} {noun}{ending}"


def listed(items: Sequence[str], most: int = 8) -> str:
    """Some things in a sentence: `a, b and c`, or `a, b and 12 more`."""
    shown = [*items[:most], *[f"{len(items) - most:,} more"] * (len(items) > most)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def short(value: float, digits: int = 7) -> str:
    """A number for the screen. For a bound, use `lower_text` or `upper_text`."""
    return "0" if abs(value) < _DUST else f"{value:.{_digits_for(value, digits)}g}"


def lower_text(value: float, digits: int = 7) -> str:
    """A lower bound for the screen, rounded down so that it still is one."""
    return "~0" if -_DUST < value < 0 else _rounded(value, digits, ROUND_FLOOR)


def upper_text(value: float, digits: int = 7) -> str:
    """An upper bound for the screen, rounded up so that it still is one."""
    return "~0" if 0 < value < _DUST else _rounded(value, digits, ROUND_CEILING)


def ub_text(upper: float, digits: int = 7, *, has_point: bool) -> str:
    """UB for the screen, or `none` while no point has been found."""
    return upper_text(upper, digits) if has_point else "none"


def coordinate_text(value: float, digits: int = 10) -> str:
    """A coordinate for the screen. A whole number keeps all its digits."""
    return _exact(value) if _is_whole(value) else short(value, digits)


def side_text(low: float, high: float, word: str = "in ") -> str:
    """A side of a box, to follow a variable's name: `= 3` or `in [0.25, 0.5]`."""
    if low == high:
        return f"= {coordinate_text(low)}"
    digits = digits_to_tell(max(-low, high), high / 2 - low / 2, least=5) + 1
    return f"{word}[{coordinate_text(low, digits)}, {coordinate_text(high, digits)}]"


def cut_to(text: str, room: int) -> str:
    """Shorten a text to fit. The middle goes, since similar names mostly differ at one end."""
    end = (room - 1) // 2
    return text if len(text) <= room else f"{text[: room - 1 - end]}~{text[len(text) - end :]}"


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
    """A time for the screen: `0.25 s`, `1,200 s`."""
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
    """x1, x2 and so on, for variables that have no names of their own."""
    return tuple(f"x{number}" for number in range(1, count + 1))


def point_text(point: Iterable[float]) -> str:
    """A point with all its digits, so that it can be pasted back into f."""
    parts = [_exact(value) for value in point]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def place_text(point: Iterable[float], names: Sequence[str]) -> str:
    """A point for a message: `x = (1, 0.5)`, or `a = 1, k = 0.5` if the variables are named."""
    if tuple(names) == default_names(len(names)):
        return f"x = {point_text(point)}"
    return ", ".join(f"{name} = {_exact(x)}" for name, x in zip(names, point, strict=True))


def box_text(low: Iterable[float], high: Iterable[float]) -> str:
    """A box with all its digits: `[0, 1] x [-2, 2.5]`."""
    return " x ".join(f"[{_exact(a)}, {_exact(b)}]" for a, b in zip(low, high, strict=True))


def _digits_for(value: float, digits: int) -> int:
    """The digits to show: at least 4 from 100 to 9,999, as 1234 is shorter than 1.2e+03."""
    return max(digits, 4) if 100 <= abs(value) < 1e4 else digits


def _rounded(value: float, digits: int, direction: str) -> str:
    if digits > _SURE_DIGITS and abs(value) >= _DUST:
        return _exact(value)
    # We start from the shortest decimal that gives this float, so that 0.1 stays 0.1.
    context = Context(prec=_digits_for(value, digits), rounding=direction)
    return short(float(context.create_decimal(repr(float(value)))), context.prec)


def _is_whole(value: float) -> bool:
    """Is it a whole number? Above 2^53 every float is, so those do not count."""
    return abs(value) <= 2**53 and float(value).is_integer()


def _exact(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")
