"""`--table` and `--figure`: refusing them before any work, and writing their files after it."""

import importlib
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import click

from gbb_tui.errors import InputError

if TYPE_CHECKING:
    from gbb_tui.research.reports.table import Table

table_flag = click.option("--table", metavar="FILE", help="Write the summary as .csv, .md or .tex.")
figure_flag = click.option(
    "--figure", metavar="FILE", help="Draw a figure as .pdf, .svg or .png. Needs matplotlib."
)


class Publication(NamedTuple):
    """The files that a command is to write."""

    table: Path | None
    figure: Path | None

    @classmethod
    def take(cls, flags: dict[str, Any]) -> "Publication":
        """Take `--table` and `--figure` out of the flags, and raise if they cannot be written."""
        from gbb_tui.research.reports.table import FORMATS

        table = _new_place("--table", flags.pop("table", None), FORMATS)
        figure = _new_place("--figure", flags.pop("figure"), (".pdf", ".svg", ".png"))
        try:
            if figure:
                importlib.import_module("matplotlib")
        except ImportError:
            raise InputError("--figure needs the `plots` extra: pip install matplotlib") from None
        return cls(table, figure)

    def write(self, table: "Table | None", draw: Callable[[], Any]) -> None:
        """Write the files, once the results are printed. One that fails does not stop the other."""
        from gbb_tui.cli.output import say
        from gbb_tui.research.reports.table import FORMATS
        from gbb_tui.running.storage.folder import shown

        failures = []
        for path in filter(None, self):
            try:
                if table and path == self.table:
                    content = FORMATS[path.suffix.lower()](table).encode()
                else:
                    content = _rendered(draw, path)
                with new_file(path, "xb") as file:
                    file.write(content)
                say(f"Wrote {shown(path)}.", err=True)
            except InputError as error:
                failures.append(str(error))
        if failures:
            raise InputError("; ".join(failures))

    def skip(self) -> None:
        """Say that nothing is written after an interruption, as a part would pass for the whole."""
        from gbb_tui.cli.output import say

        if any(self):
            say("It was interrupted, so no table or figure was written.", err=True)


def _rendered(draw: Callable[[], Any], path: Path) -> bytes:
    from gbb_tui.research.reports.figures.paper import rendered

    try:
        return rendered(draw, path.suffix.lower())
    except (ValueError, OverflowError) as error:  # such as axes that span more than floats do
        raise InputError(f"cannot draw {path}: {error}") from None


def _new_place(flag: str, name: str | None, suffixes: Collection[str]) -> Path | None:
    if name is None:
        return None
    path = Path(os.path.expanduser(name)).absolute()  # before a module can change folder
    if path.suffix.lower() not in suffixes:
        *others, last = suffixes
        raise InputError(f"{flag} writes {', '.join(others)} or {last}, not '{name}'")
    with new_file(path, "xb"):  # only trying tells for sure
        pass
    path.unlink()
    return path


@contextmanager
def new_file(path: str | Path, mode: str) -> Iterator[IO[Any]]:
    """A file that did not exist, and that is removed again unless all goes well."""
    encoding, newline = (None, None) if "b" in mode else ("utf-8", "")
    try:
        with open(path, mode, encoding=encoding, newline=newline) as file:
            try:
                yield file
                file.flush()
            except BaseException:
                Path(path).unlink()  # half a table would pass for a whole one
                raise
    except FileExistsError:
        raise InputError(f"{path} exists, and gbb never overwrites a file") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
