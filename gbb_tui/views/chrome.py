"""The top and bottom lines of a screen."""

from collections.abc import Sequence
from typing import NamedTuple

from gbb_tui.drawing import palette
from gbb_tui.drawing.canvas import Canvas, Span, width_of
from gbb_tui.storage.setup import Setup
from gbb_tui.text import cut_to


class Button(NamedTuple):
    key: str
    label: str
    action: str
    optional: bool = False  # left out, from the last, where the row is too short


def draw_header(title: Sequence[Span], state: Sequence[Span], width: int) -> Canvas:
    canvas = Canvas(width, 1)
    canvas.write(1, 0, *title, end=width - width_of(state) - 2)
    canvas.write_right(width - 1, 0, *state)
    return canvas


def run_title(setup: Setup) -> list[Span]:
    facts = f"  bound {setup.bound}  split {setup.split}  seed {setup.seed}"
    return [(cut_to(setup.formula, 32) or setup.problem, palette.STRONG), facts]


def status_span(status: str) -> Span:
    return (status, palette.STATUS.get(status, palette.STRONG))


def draw_buttons(buttons: Sequence[Button], width: int) -> Canvas:
    shown = list(buttons)
    while len(shown) > 1 and _length(shown) > width:
        spare = [button for button in shown if button.optional]
        shown.remove(spare[-1] if spare else shown[-2])
    canvas = Canvas(width, 1)
    column = int(_length(shown) < width)
    for key, label, action, _ in shown:
        face = Canvas(len(key) + len(label) + 3, 1)
        face.write(
            0, 0, ("[", palette.FAINT), (key, palette.KEY), f" {label}", ("]", palette.FAINT)
        )
        face.on_click(lambda *_, action=action: (action,))
        canvas.paste(column, 0, face)
        column += face.width + 1
    return canvas


def _length(buttons: Sequence[Button]) -> int:
    return len(" ".join(f"[{button.key} {button.label}]" for button in buttons))
