"""The top and bottom lines of a screen."""

from collections.abc import Sequence
from typing import NamedTuple

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, Span, width_of
from gbb_tui.research.reports.proof import proof_text
from gbb_tui.result import Result
from gbb_tui.running.storage.setup import Setup

_SHORTEST_NAME = 24  # characters; with fewer, a formula could not be recognised


class Button(NamedTuple):
    """A key with its label, for the bottom line. A click runs its action too."""

    key: str
    label: str
    action: str
    optional: bool = False  # left out, from the last, where the row is too short


def draw_header(title: Sequence[Span], state: Sequence[Span], width: int) -> Canvas:
    """The top line: a name, as many whole facts as fit, and the state on the right."""
    canvas, room = Canvas(width, 1), width - width_of(state) - 3
    if title:
        name, *facts = title
        text, style = (name, "") if isinstance(name, str) else name
        name_room = min(max(room - width_of(facts[:1]), _SHORTEST_NAME), room)
        shown: list[Span] = [(shortened(text, name_room), style)]
        for fact in facts:
            if width_of([*shown, fact]) <= room:
                shown.append(fact)
        canvas.write(1, 0, *shown)
    canvas.write_right(width - 1, 0, *state)
    return canvas


def run_title(setup: Setup) -> list[Span]:
    """A run's problem, bound, split rule and seed, for the header."""
    facts = [f"  bound {setup.bound}", f"  split {setup.split}", f"  seed {setup.seed}"]
    return [(problem_name(setup), palette.STRONG), *facts]


def proof_spans(result: Result) -> list[Span]:
    """What a result rests on, to stand before its state, where no title can push it out."""
    return [f"{words}  "] if (words := proof_text(result)) else []


def problem_name(setup: Setup) -> str:
    return setup.formula or setup.problem


def shortened(text: str, room: int) -> str:
    """A text cut to fit, at its end: a mark in a formula's middle would read as part of it."""
    if width_of([text]) <= room:
        return text
    text = text[: max(room - 3, 0)]
    while text and width_of([text]) > room - 3:  # some characters take two cells
        text = text[:-1]
    return f"{text}..."


def status_span(status: str) -> Span:
    """A status in its colour."""
    return (status, palette.STATUS.get(status, palette.STRONG))


def draw_buttons(buttons: Sequence[Button], width: int) -> Canvas:
    """The bottom line, with as many of the buttons as fit."""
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
