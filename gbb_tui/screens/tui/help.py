"""What `?` shows."""

from collections.abc import Sequence
from typing import Any

from rich.text import Text
from textual.app import App

from gbb_tui.common.drawing import palette
from gbb_tui.common.text import place_text, printable
from gbb_tui.result import Result, parameter_table
from gbb_tui.running.storage.folder import shown
from gbb_tui.screens.tui.dialogs import Notice

_METHOD = (
    "UB is the least value of f found so far, at the point x*. Each box has a lower bound LB: "
    "f is nowhere below it in that box. A step splits the oldest open box and discards every box "
    "with LB + epsilon >= UB. Once none is left, UB is proved to be within epsilon of the minimum."
)
_RANGES = (
    " This run then goes on. An island is a place where f is at most the level (lv), which is UB "
    "plus the margin that was asked for. X is split again, and a box goes once its part outside "
    "the islands has an LB above the level."
)
_INSPECTOR = (
    "The plot cuts across one box. The shaded shape is what the bound knows to lie under f, and "
    "its lowest point is LB. ○ is the point r that was tried. The table has each derived bound's "
    "LB on this same box, and × marks those that are high enough to discard it."
)
_TIMELINE = "Timeline: ┴ UB fell, ▼ by a local search; ▽ a local search in vain."
_MOVING = {
    "Space": "start, pause",
    "n Right": "step",
    "b Left": "step back",
    "f": "slow (2/s) or fast",
    "+ -": "speeds between",
    "d": "play backward",
    "Home End": "first, last",
    "g": "go to an iteration",
    "[ ]": "improvements of UB",
    "z": "zoom in, or all of X",
    "a": "choose the map's axes",
    "c": "coloured regions on, off",
    "i": "inspect a box, or click one",
}
_ONE_RUN = {"v": "picture or curves", "e l": "a fit's residuals, logs"}
_LEAVING = {"Esc": "back", "Ctrl+Z": "suspend; fg returns", "q Ctrl+C": "quit; runs are saved"}
KEYS = {
    "run": _MOVING
    | _ONE_RUN
    | {"r": "stop and reset", "s": "other bound or split"}
    | {"k": "keep running after quit"}
    | _LEAVING,
    "replay": _MOVING | _ONE_RUN | {"r": "back to the start"} | _LEAVING,
    "compare": _MOVING
    | {"r": "back to the start", "t": "align: steps, boxes, time", "Tab": "more runs"}
    | {"v": "maps or curves", "w": "what differs between runs"}
    | _LEAVING,
    "inspector": {
        "Up Down": "another box",
        "p": "the box it came from",
        "n b": "step, step back",
        "i Esc": "close the inspector",
    },
    "home": {
        "Up Down": "move",
        "Tab": "problems or runs",
        "Enter": "start, replay, unfold",
        "/": "filter",
        "o": "a formula or a file",
        "Space": "mark a run or a sweep",
        "c": "compare the marked runs",
        "r": "resume a run",
        "d Delete": "delete it, or all marked",
        "s": "sort the runs",
        "x": "stop a running search",
        "Ctrl+Z": "suspend; fg returns",
        "q Ctrl+C": "quit",
    },
}


def show_help(
    app: App[Any],
    screen: str,
    result: Result | None = None,
    notes: Sequence[str] = (),
    *,
    has_ranges: bool = False,
) -> None:
    """Open the help on the method and on a screen's keys, with a result's notes or others."""
    method = _METHOD + _RANGES * has_ranges
    text, keys = Text(f"{method}\n"), list(KEYS[screen].items())
    rows = -(-len(keys) // 2)
    for row in range(rows):
        text.append("\n")
        for (key, does), size in zip(keys[row::rows], (22, 0), strict=False):
            text.append(f"{key:>8} ", palette.KEY).append(does.ljust(size))
    if screen != "home":
        text.append(f"\n\n{_INSPECTOR if screen == 'inspector' else _TIMELINE}")
    if result:
        saved = [f"Saved in {shown(result.run)}"] if result.run else []
        ending = [result.message] * (result.status != "running")
        best = [f"x*: {place_text(result.x, result.names)}"] if ending and result.x else []
        table = parameter_table(result) if ending else []
        notes = [*saved, *ending, *(table or best), *result.notes]
    if notes:
        text.append("\n\n" + "\n".join(map(printable, notes)))
    app.push_screen(Notice("Help", text))
