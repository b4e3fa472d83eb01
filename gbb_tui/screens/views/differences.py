"""All that differs between the runs of a comparison, with a diff of their sources."""

from collections.abc import Sequence
from itertools import islice

from rich.text import Text

from gbb_tui.common.drawing import palette
from gbb_tui.common.text import printable
from gbb_tui.research.reports.labels import differences, source_changes
from gbb_tui.running.workers.race import Entry

_MOST_LINES = 2_000  # of a diff; a module may hold its data
_DIFF_STYLES = {"+": "bright_green", "-": "bright_red", "@": "cyan"}


def differences_text(entries: Sequence[Entry]) -> Text:
    """The text of the dialog that says what differs."""
    lines = []
    found = differences(entries)
    size = max(
        (len(letters) for values in found.values() for letters in values.values()), default=0
    )
    for name, values in found.items():
        for at, (value, letters) in enumerate(values.items()):
            title = f"{'' if at else name:<17}"
            lines.append(
                Text.assemble(
                    title, (letters.ljust(min(size, 12)), palette.KEY), f"  {printable(value)}"
                )
            )
    changes = list(islice(source_changes(entries), _MOST_LINES + 1))
    lines += [Text()] * bool(changes)
    for line in changes[:_MOST_LINES]:
        lines.append(Text(printable(line.expandtabs(4)), _DIFF_STYLES.get(line[:1], "")))
    if len(changes) > _MOST_LINES:
        lines.append(Text(f"The diff is cut off after {_MOST_LINES:,} lines."))
    return Text("\n").join(lines) or Text("Nothing differs between the runs that have begun.")
