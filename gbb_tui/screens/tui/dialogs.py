"""Small windows over a screen. Enter accepts and Escape cancels."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, TypeVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, Static

from gbb_tui.common.text import printable
from gbb_tui.errors import InputError
from gbb_tui.screens.tui.base import keys
from gbb_tui.screens.tui.choices import Choices

Answer = TypeVar("Answer")


def text_field(value: str = "", placeholder: str = "", id: str | None = None) -> Input:
    """A field of one line to type in."""
    field = Input(value, placeholder, id=id, compact=True)
    field.cursor_blink = False  # an idle screen sends nothing
    return field


def labelled(label: str, widget: Widget) -> Horizontal:
    """A row of a form: a label, and a widget beside it."""
    return Horizontal(Static(label, classes="label", markup=False), widget, classes="row")


class Dialog(ModalScreen[Answer | None]):
    """A window with a title, which closes with its `answer`, or with None if cancelled."""

    BINDINGS: ClassVar[list[BindingType]] = keys(
        {
            "escape": "cancel",
            "enter": "accept",
            "down": "move(1)",
            "up": "move(-1)",
            "q": "app.quit",
        }
    )
    hint = "Enter accepts, Esc cancels"

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = title

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as window:
            window.border_title = Text(printable(self._title))
            window.border_subtitle = Text(self.hint)
            yield from self.compose_body()
            yield Static(id="complaint")

    def compose_body(self) -> ComposeResult:
        """The widgets inside the window."""
        raise NotImplementedError

    def on_mount(self) -> None:
        self.set_focus(next(iter(self.query("Input, Choices, VerticalScroll")), None))

    def action_move(self, by: int) -> None:
        if isinstance(self.focused, VerticalScroll):
            self.focused.scroll_relative(y=by, animate=False)
        else:
            (self.focus_next if by > 0 else self.focus_previous)()

    def answer(self) -> Answer | None:
        """What Enter gives. It raises InputError to keep the dialog open, with that message."""
        return None

    def action_cancel(self) -> None:
        self.dismiss(None)

    async def action_accept(self) -> None:
        for field in self.query(Input):  # Enter must not overtake what was typed before it
            typed = asyncio.Event()
            if field.call_later(typed.set):
                await typed.wait()
        try:
            self.dismiss(self.answer())
        except InputError as error:
            self.complain(str(error))

    def complain(self, text: str) -> None:
        """Show a message at the foot of the window."""
        complaint = self.query_one("#complaint", Static)
        # It may have several lines, to point at a mistake in a formula.
        complaint.update(Text("\n".join(map(printable, text.split("\n")))))
        complaint.display = True


class Notice(Dialog[None]):
    """Shows a text, which scrolls if it is long."""

    BINDINGS: ClassVar[list[BindingType]] = keys({"question_mark,space": "cancel"})
    hint = "Esc closes"

    def __init__(self, title: str, text: str | Text) -> None:
        super().__init__(title)
        self._text = text if isinstance(text, Text) else Text(printable(text))

    def compose_body(self) -> ComposeResult:
        yield VerticalScroll(Static(self._text))


class Confirm(Dialog[bool]):
    """Asks for a yes or a no."""

    BINDINGS: ClassVar[list[BindingType]] = keys({"y": "yes", "n": "cancel"})
    hint = "y yes, n no"

    def __init__(self, title: str, *lines: str) -> None:
        super().__init__(title)
        self._lines = lines

    def compose_body(self) -> ComposeResult:
        yield Static(Text("\n".join(map(printable, self._lines))))

    def action_yes(self) -> None:
        self.dismiss(True)


class Ask(Dialog[str]):
    """Asks for a line of text, which `check` may refuse by raising InputError."""

    def __init__(self, title: str, check: Callable[[str], object]) -> None:
        super().__init__(title)
        self._check = check

    def compose_body(self) -> ComposeResult:
        yield text_field()

    def answer(self) -> str:
        if text := self.query_one(Input).value.strip():
            self._check(text)
        return text


class Choose(Dialog[list[str]]):
    """Asks for one option from each of some rows."""

    hint = "Arrows choose, Enter accepts, Esc cancels"

    def __init__(self, title: str, rows: Mapping[str, tuple[Sequence[str], str]]) -> None:
        super().__init__(title)
        self._rows = rows

    def compose_body(self) -> ComposeResult:
        for label, (options, start) in self._rows.items():
            yield labelled(label, Choices(options, start))

    def answer(self) -> list[str]:
        return [row.chosen[0] for row in self.query(Choices)]
