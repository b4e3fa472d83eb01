"""Printing results, and keeping everything else off standard output."""

import json
import math
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, Any

import click

from gbb_tui.common.notes import worth_telling
from gbb_tui.common.terminal import is_dumb, locale_is_utf8
from gbb_tui.common.text import (
    coordinate_text,
    count,
    default_names,
    digits_to_tell,
    lower_text,
    printable,
    seconds_text,
    short,
    upper_text,
)
from gbb_tui.result import Result, labelled_table
from gbb_tui.running.storage.folder import shown

if TYPE_CHECKING:
    from gbb_tui.common.drawing.canvas import Canvas

EXIT_STATUS = {
    "optimal": 0,
    "error": 1,
    "limit": 3,
    "precision": 3,
    "infeasible": 4,
    "interrupted": 130,
}
_TIE = "\N{NO-BREAK SPACE}"  # keeps a name on one line with its value
_FIRST_PAUSE, _LONGEST_PAUSE = 5.0, 300.0  # seconds between lines of progress without a terminal


def say(text: str = "", *, err: bool = False) -> None:
    """Print one line, with control characters made harmless."""
    with suppress(OSError):  # the terminal has gone, or the pipe; the run is saved all the same
        click.echo(printable(text), err=err)


def say_all(lines: Iterable[str]) -> None:
    for line in lines:
        say(line)


def print_json(value: Any) -> None:
    say(json.dumps(value, allow_nan=False))


def width() -> int:
    """The columns that a line may take: the terminal's, or very many in a pipe."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000


def wrapped(text: str, first: str = "") -> list[str]:
    """A text as lines that fit, with `first` before the first and the others indented to match."""
    indent = " " * len(first)
    lines = textwrap.wrap(
        printable(text),
        max(width(), 40),
        initial_indent=first,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace(_TIE, " ") for line in lines]


def print_canvas(canvas: "Canvas", *, ascii_only: bool) -> None:
    from rich.console import Console
    from rich.text import Text

    from gbb_tui.common.drawing.ascii import to_ascii

    plain = to_ascii if ascii_only or not locale_is_utf8() else str
    for row in range(canvas.height):
        spans = [(plain(text), style) for text, style in canvas.runs(row)]
        Console(highlight=False).print(Text.assemble(*spans), soft_wrap=True)


def print_fields(fields: dict[str, str]) -> None:
    """Print each name with its value beside it, in two columns."""
    for name, value in fields.items():
        say_all(wrapped(value, f"{name:<13}"))


def bracket_fields(
    upper: float,
    point: Sequence[float] | None,
    lower: float,
    names: Sequence[str],
    violation: float | None,
) -> dict[str, str]:
    """x*, UB and the lower bound, as fields to print."""
    if point is None and lower == math.inf:
        return {"x*": "none: no point of X is feasible"}
    if point is None:
        return {"x*": "no feasible point is known yet", "lower bound": lower_text(lower, 10)}
    digits = digits_to_tell(upper, upper - lower, least=10, most=17)
    named = zip(names or default_names(len(point)), point, strict=True)
    fields = {"x*": ", ".join(f"{name}{_TIE}={_TIE}{coordinate_text(x)}" for name, x in named)}
    if violation:
        fields["violation"] = f"{upper_text(violation, 2)}, the most by which x* misses an equality"
    return fields | {
        "UB": upper_text(upper, digits),
        "lower bound": f"{lower_text(lower, digits)}  (gap {short(upper - lower, 2)})",
    }


def print_result(result: Result, *, as_json: bool, notes_shown: Sequence[str] = ()) -> None:
    """Print a run's result, with those of its notes that have not been shown yet."""
    notes = [note for note in result.notes if note not in notes_shown]
    if as_json:
        print_json(result.to_dict())
        for note in worth_telling(notes):
            say(note, err=True)
        return
    if result.status == "error":
        say(f"gbb: {result.message}", err=True)
    if not result.bounded_boxes:  # it ended before iteration 0
        if result.status == "infeasible":
            print_fields({"status": f"infeasible. {result.message}"})
        elif result.status != "error":
            say(result.message, err=True)
        return
    fields = {"status": f"{result.status}. {result.message}"}
    fields |= bracket_fields(
        result.ub, result.x, result.lower_bound, result.names, result.violation
    )
    if result.status == "error":
        fields["status"] = "error. What follows is where the search stood, and proves nothing."
    else:
        proof = "certified" if result.certified else "on the word of the module's LB"
        fields["lower bound" if "lower bound" in fields else "x*"] += f", {proof}"
    fields["search"] = (
        f"{result.problem}, bound {result.bound}, split {result.split}, seed {result.seed}"
    )
    fields["work"] = (
        f"{count(result.iterations, 'iteration')}, {count(result.bounded_boxes, 'box')} bounded, "
        f"at most {result.peak_boxes:,} open, {seconds_text(result.seconds)}"
    )
    print_fields(fields | ({"saved in": shown(result.run)} if result.run else {}))
    for row in labelled_table(result):
        say(row)
    for note in notes:
        print_fields({"note": note})


def batch_status(results: Sequence[Result]) -> int:
    """The exit status of many runs. A limit is a finding of theirs, and not a failure."""
    statuses = {result.status for result in results}
    return 130 if "interrupted" in statuses else int("error" in statuses)


@contextmanager
def modules_print_to_stderr() -> Iterator[None]:
    """Send what a module prints to standard error, also from C code and child processes."""
    sys.stdout.flush()
    real = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
        os.dup2(real, 1)
        os.close(real)


class ProgressLine:
    """One line on a terminal that rewrites itself. In a pipe, nothing, unless it `is_logged`."""

    def __init__(self, *, is_logged: bool = False) -> None:
        """A logged line is written after 5 seconds, and then ever less often."""
        self.is_shown = sys.stderr.isatty() and not is_dumb()
        self._due, self._written, self._pause = 0.0, False, _FIRST_PAUSE
        if not self.is_shown:
            self._due = time.monotonic() + self._pause if is_logged else math.inf

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def update(self, text: str, *shorter: str) -> None:
        """Show the text if that is due. On a terminal, the first of these that fits."""
        if self.is_due() and not self.is_shown:
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)
            self._due = time.monotonic() + self._pause
            say(text, err=True)
        elif self.is_due():
            self._due, self._written = time.monotonic() + 0.1, True
            with suppress(OSError):
                room = (os.get_terminal_size(2).columns or 80) - 1
                while len(text) > room and shorter:
                    text, shorter = shorter[0], shorter[1:]
                os.write(2, f"\r{text[:room]}\x1b[K".encode())

    def clear(self) -> None:
        if self._written:
            self._written = False
            with suppress(OSError):
                os.write(2, b"\r\x1b[K")
