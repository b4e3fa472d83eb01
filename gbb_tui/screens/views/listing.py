"""A framed list with a cursor, which scrolls to keep the cursor in view."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Canvas, framed
from gbb_tui.screens.views.chrome import shortened

Item = TypeVar("Item")


@dataclass
class Listing(Generic[Item]):
    """A line of text for each item, and the cursor among them."""

    title: str
    header: str = ""
    lines: dict[Item, str] = field(default_factory=dict)
    footer: str = ""
    cursor: int = 0
    _top: int = 0

    @property
    def current(self) -> Item | None:
        """The item under the cursor, if there are any."""
        return list(self.lines)[self.cursor] if self.lines else None

    @property
    def height(self) -> int:
        """The rows that it takes to show everything, with the frame."""
        return max(len(self.lines) + bool(self.header) + bool(self.footer), 1) + 2

    def fill(self, lines: dict[Item, str]) -> None:
        """Show these lines. The cursor stays on its item if it can."""
        before, self.lines = self.current, lines
        self.move_to(list(self.lines).index(before) if before in self.lines else self.cursor)

    def move_to(self, position: int) -> None:
        self.cursor = max(min(position, len(self.lines) - 1), 0)

    def draw(self, width: int, height: int, *, active: bool) -> Canvas:
        inside, start = Canvas(width - 2, height - 2), int(bool(self.header))
        inside.write(2, 0, (self.header, palette.STRONG))
        room = max(inside.height - start - bool(self.footer), 1)
        inside.write(2, start + room, (shortened(self.footer, inside.width - 2), palette.FAINT))
        top = max(min(self._top, self.cursor, len(self.lines) - room), self.cursor - room + 1, 0)
        self._top = top
        for row, line in enumerate(list(self.lines.values())[top : top + room]):
            here = active and top + row == self.cursor
            inside.write(0, start + row, (f"{' >'[here]}{line}", palette.KEY if here else ""))
            if len(line) >= inside.width:
                inside.write(inside.width - 1, start + row, "…")
        inside.on_click(lambda _, row: ("point", self, top + min(row - start, room - 1)))
        place = f"{self.cursor + 1} of {len(self.lines)}" if len(self.lines) > room else ""
        return framed(inside, (self.title, palette.KEY if active else ""), corner=place)
