"""Styles and marks. Styles name the 16 standard colours; richer terminals get THEME's for them.

Whatever has a colour of its own also has a mark of its own.
"""

from rich.terminal_theme import TerminalTheme

# Black, red, green, yellow, blue, magenta, cyan and white; then their bright forms. All are among
# the 256 that such terminals have.
_COLOURS = [
    "1c1c1c", "d75f5f", "5faf5f", "d7af5f", "5f87d7", "af87d7", "5fafaf", "d0d0d0",
    "6c6c6c", "ff5f5f", "5fd75f", "ffd75f", "5f87ff", "ff87ff", "5fd7ff", "ffffff",
]  # fmt: skip
_RGB = [(r, g, b) for r, g, b in map(bytes.fromhex, _COLOURS)]
THEME = TerminalTheme(_RGB[0], _RGB[7], _RGB[:8], _RGB[8:])

PLAIN = "white on black"
FAINT = "bright_black"
STRONG = "bold bright_white"
BEST = "bold bright_red"
SPLIT = "bold bright_yellow"
DISCARDED = "yellow"
UPPER = "bright_red"
CHOSEN = "bold bright_magenta"
KEY = "bold bright_cyan"
STATUS = {
    "optimal": "bold bright_green",
    "error": "bold bright_red",
    "limit": "bold bright_yellow",
    "precision": "bold bright_yellow",
}
RUNS = (
    "bright_yellow",
    "bright_cyan",
    "bright_magenta",
    "bright_green",
    "bright_red",
    "white",
    "bright_blue",
    "cyan",
)

BEST_MARK = "◆"
GROUND_MARK = "·"
DISCARDED_MARK = "×"
# Open boxes, from the lowest LB, where the minimum is likeliest, to the highest.
OPEN = ("bright_green", "cyan", "bright_blue")
BAR_MARK = "■"
SHADES = "▓▒░"
TILES = "▇▅▃"  # for boxes one row high, which only a gap can keep apart
