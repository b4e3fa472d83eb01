"""Plain ASCII for every character that we draw, cell for cell."""

import unicodedata
from functools import cache

from rich.cells import cell_len

_LOOKALIKES = {
    "─╌": "-",
    "━═": "=",
    "│╎┃║▏▕▊▌▎": "|",
    "┌┐└┘├┤┬┴┼": "+",
    # These frames differ only in their corners, which take the brackets of a box without a frame.
    "┏┗": "[",
    "┓┛": "]",
    "╔╚": "{",
    "╗╝": "}",
    "█▓▇■": "#",
    "▒": "%",
    "░": "+",
    "·": ".",
    "▆": "=",
    "▅": "~",
    "▄": "-",
    "▃↑": "^",
    "▁▂": "_",
    "▖": ",",
    "▽": "v",
    "▼": "V",
    "◆": "*",
    "•": "+",
    "○□": "o",
    "●": "@",
    "×": "x",
    "…": "~",
    "▚": "?",
}
_TABLE = {glyph: plain for glyphs, plain in _LOOKALIKES.items() for glyph in glyphs}


def to_ascii(text: str) -> str:
    """The text with a look-alike in place of each character that is not ASCII."""
    return text if text.isascii() else "".join(map(_plain, text))


@cache
def _plain(glyph: str) -> str:
    if glyph.isascii():
        return glyph
    if "\u2800" <= glyph <= "\u28ff":
        dots = ord(glyph) & 0xFF
        top, bottom = dots & 0x1B, dots & 0xE4
        return "#" if dots.bit_count() > 6 else ":" if top and bottom else "'" if top else "."
    base = unicodedata.normalize("NFD", glyph)[0]
    return _TABLE.get(glyph) or (base if base.isascii() else "?" * cell_len(glyph))
