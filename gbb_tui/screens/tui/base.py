"""What all full screens share."""

import inspect

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import Static

from gbb_tui.screens.tui.sheet import Sheet

MIN_WIDTH, MIN_HEIGHT = 70, 20


def keys(actions: dict[str, str]) -> list[BindingType]:
    """Bindings from keys to actions, all with priority.

    Priority bindings run before the next key is routed. Over SSH keys come in bursts, and the
    digits after `g` must find its dialog open.
    """
    return [Binding(key, action, priority=True) for key, action in actions.items()]


class BaseScreen(Screen[None]):
    """A header, a body and a row of buttons; or a notice, if the window is too small."""

    ALLOW_SELECT = False

    @property
    def fits(self) -> bool:
        """Is the window large enough?"""
        return self.app.size.width >= MIN_WIDTH and self.app.size.height >= MIN_HEIGHT

    def compose(self) -> ComposeResult:
        yield Sheet("header")
        yield from self.compose_body()
        yield Sheet("buttons")
        yield Static(id="too-small")

    def compose_body(self) -> ComposeResult:
        """The widgets between the header and the buttons."""
        raise NotImplementedError

    def sheet(self, id: str) -> Sheet:
        return self.query_one(f"#{id}", Sheet)

    def on_resize(self) -> None:
        notice, (width, height) = self.query_one("#too-small", Static), self.app.size
        notice.display = not self.fits
        notice.update(
            f"This window is too small: {width}x{height}. Make it at least "
            f"{MIN_WIDTH}x{MIN_HEIGHT}; 80x24 shows everything. q quits."
        )

    async def on_sheet_clicked(self, message: Sheet.Clicked) -> None:
        name, *arguments = message.action
        if hasattr(self, f"action_{name}"):
            if inspect.isawaitable(pending := getattr(self, f"action_{name}")(*arguments)):
                await pending
        else:
            await self.app.run_action(name)
