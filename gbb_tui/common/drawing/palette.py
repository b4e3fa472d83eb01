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
ANSWER = "bold bright_green"
INSIDE, DOUBT = "bright_blue", "yellow"
INFEASIBLE = "magenta"
LOCAL_SEARCH = "bright_cyan"
KEY = "bold bright_cyan"
STATUS = {
    "optimal": "bold bright_green",
    "infeasible": "bold bright_magenta",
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
INFEASIBLE_MARK = "/"
ANSWER_MARK, ANSWER_FILL = "●", "█"  # a region too small to have a shape, and a larger one
DOUBT_MARK, DOUBT_FILL = "?", "▚"  # the same where no good point is known; and an island's rim
LOCAL_SEARCH_MARKS = ("▽", "▼")  # one that found nothing better, and one that did
# Open boxes, from the lowest LB to the highest. A terminal's own blue is too dark for a thin shade.
OPEN = ("bright_green", "bright_cyan", "cyan")
BAR_MARK = "■"
BAR_HEIGHTS = "▁▂▄▅▆▇"  # not ▃, which in ASCII is a box's lid and stands high
SHADES = "▓▒░"
# Where there is no room for frames, these leave a gap above a box, or beside a narrow one.
TILES = "▆▅▃"
STRIPS, STRIP_LID = "▊▌▎", "▖"
# The landscape of f, from its valleys to its hills.
HEIGHTS = "·-░▒▓"
HILLS = ("bright_cyan", "cyan", "green", "yellow", "yellow")
UNDEFINED_MARK = "~"
BOX_DOT = "□"
# The inspector's plot: f, the edge of a bound's shape and what is under it, and the point r.
CURVE_MARK, SHAPE_MARKS, TRIED_MARK = "⠒⠒", "⠒░", "○"
SHAPE = "bright_cyan"
