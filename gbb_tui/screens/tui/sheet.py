"""A widget that shows a canvas."""

import asyncio
from collections.abc import Callable
from functools import cache

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.timer import Timer
from textual.widget import Widget

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Action, Canvas
from gbb_tui.errors import InputError
from gbb_tui.screens.tui.link import Link

Painter = Callable[[int, int], Canvas]  # of a width and a height
_DRAFT_SECONDS = 0.1  # until a canvas that is only a draft is painted again


@cache
def _style(name: str) -> Style:
    return Style.parse(f"{palette.PLAIN} {name}")


class Sheet(Widget):
    """Shows what a painter draws. It paints at once, so it is for what costs little."""

    class Clicked(Message):
        """Tells the screen the action of the cell that was clicked."""

        def __init__(self, action: Action) -> None:
            super().__init__()
            self.action = action

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.canvas = Canvas(0, 0)
        self._painter: Painter = Canvas

    def show(self, painter: Painter) -> None:
        """Paint with this from now on, also after a resize."""
        self._painter = painter
        self._paint()

    def on_resize(self) -> None:
        self._paint()

    def on_click(self, event: events.Click) -> None:
        if action := self.canvas.action_at(event.x, event.y):
            self.post_message(self.Clicked(action))

    def render_line(self, y: int) -> Strip:
        runs = self.canvas.runs(y) if y < self.canvas.height else []
        strip = Strip([Segment(text, _style(style)) for text, style in runs])
        return strip.adjust_cell_length(self.size.width, _style(""))

    def _paint(self) -> None:
        self._take(self._painter(*self.size))

    def _take(self, canvas: Canvas) -> bool:
        """Show a new canvas, sending only what has changed, and say if anything has."""
        old, self.canvas = self.canvas, canvas
        if old.glyphs.shape != canvas.glyphs.shape:
            self.refresh()
            return True
        changed = (old.glyphs != canvas.glyphs) | (old.styles != canvas.styles)
        for row in changed.any(axis=1).nonzero()[0].tolist():
            first, last = changed[row].nonzero()[0][[0, -1]].tolist()
            self.refresh(Region(max(first - 1, 0), row, last - first + 3, 1))
        return bool(changed.any())


class SlowSheet(Sheet):
    """A sheet that paints in a thread, so that keys never wait. It skips to the newest painter."""

    def __init__(self, id: str) -> None:
        super().__init__(id)
        self.rationed = False  # frames wait for their share of the link; a key's answer need not
        self._stale = self.is_painting = False
        self._redraft: Timer | None = None

    def _paint(self) -> None:
        self._stale = True
        if self._redraft:
            self._redraft.stop()
        if not self.is_painting:
            self.is_painting = True
            self.run_worker(self._catch_up())

    async def _catch_up(self) -> None:
        link: Link | None = getattr(self.app._driver, "link", None)
        while self._stale:
            cells = self.app.size.width * self.app.size.height
            if link and (link.is_behind() or (self.rationed and link.is_over_budget(cells))):
                await asyncio.sleep(0.02)
                continue
            self._stale = False
            if getattr(self.screen, "fits", True) and self.size.area:
                canvas = await asyncio.to_thread(_painted, self._painter, *self.size)
                if self._take(canvas) and link and self.rationed:
                    link.ping()
        if self.canvas.is_draft:
            self._redraft = self.set_timer(_DRAFT_SECONDS, self._paint)
        self.is_painting = False


def _painted(painter: Painter, width: int, height: int) -> Canvas:
    try:
        return painter(width, height)
    except InputError as error:  # the file has gone bad under us
        canvas = Canvas(width, height)
        canvas.paragraph(0, str(error), palette.STATUS["error"], margin=1)
        return canvas
