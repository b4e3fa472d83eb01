"""A dialog whose complaint may point at a mistake in a formula."""

from rich.text import Text
from textual.widgets import Static

from gbb_tui.text import printable
from gbb_tui.tui.dialogs import Answer, Dialog


class ShowsCarets(Dialog[Answer]):
    def complain(self, text: str) -> None:
        super().complain(text)
        lines = map(printable, text.split("\n"))
        self.query_one("#complaint", Static).update(Text("\n".join(lines)))
