"""A row of options to pick from."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import BindingType
from textual.widget import Widget

from gbb_tui.common.drawing import palette
from gbb_tui.common.text import printable
from gbb_tui.screens.tui.base import keys


class Choices(Widget, can_focus=True):
    """A row in which the arrows pick an option. With `several`, Space marks more than one."""

    BINDINGS: ClassVar[list[BindingType]] = keys(
        {"left": "move(-1)", "right": "move(1)", "space": "mark"}
    )

    def __init__(self, options: Sequence[str], start: str, *, several: bool = False) -> None:
        super().__init__()
        self._options, self._several = options, several
        self._cursor = options.index(start) if start in options else 0
        self._marked: set[int] = set()

    @property
    def chosen(self) -> list[str]:
        """The marked options, or else the one under the cursor."""
        return [self._options[at] for at in sorted(self._marked) or [self._cursor]]

    def render(self) -> Text:
        text = Text()
        for at, option in enumerate(self._options):
            is_chosen = option in self.chosen
            style = palette.KEY if is_chosen else ""
            style += " reverse" if self.has_focus and at == self._cursor else ""
            piece = Text(
                f"[{printable(option)}]" if is_chosen else printable(option), style.strip()
            )
            piece.apply_meta({"option": at})
            text.append(piece).append(" ")
        return text

    def on_focus(self) -> None:
        self.refresh()

    def on_blur(self) -> None:
        self.refresh()

    def on_click(self, event: events.Click) -> None:
        if (at := event.style.meta.get("option")) is not None:
            self._cursor = at
            self.action_mark()

    def action_move(self, by: int) -> None:
        self._cursor = (self._cursor + by) % len(self._options)
        self.refresh(layout=True)

    def action_mark(self) -> None:
        if self._several:
            self._marked ^= {self._cursor}
        self.refresh(layout=True)
