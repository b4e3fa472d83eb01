"""The options of a new run, as a form."""

from pathlib import Path
from typing import Any

from textual import on
from textual.app import ComposeResult
from textual.widgets import Input, Static

from gbb_tui.common.text import printable
from gbb_tui.errors import InputError
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.options import Options, parse_settings
from gbb_tui.reading.loading.loader import check_fit
from gbb_tui.reading.loading.model import Source
from gbb_tui.reading.loading.sources import (
    declared_bounds,
    declared_settings,
    find_problem,
    summary,
)
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.solving.strategy import SPLIT_RULES
from gbb_tui.running.workers import grid
from gbb_tui.screens.tui.choices import Choices
from gbb_tui.screens.tui.dialogs import Dialog, labelled, text_field

_DEFAULT = "default"
_NUMBERS: dict[str, tuple[str, str, type]] = {
    "seed": ("Seed", "a new one each time", int),
    "epsilon": ("Epsilon", "the problem's own", float),
    "max_iterations": ("Iterations", "no limit", int),
    "time_limit": ("Seconds", "no limit", float),
}


class StartForm(Dialog[list[Job]]):
    """Asks for a run's options, and gives one job to watch or several to compare.

    A formula's source has no text yet.
    """

    hint = "Arrows move, Enter starts, Esc cancels"

    def __init__(self, source: Source) -> None:
        super().__init__(f"Start {source.name}")
        self._source = source

    def compose_body(self) -> ComposeResult:
        source, settings = self._source, declared_settings(self._source)
        if about := source.formula or summary(source):
            yield Static(printable(about) + "\n", markup=False)
        bounds = list(dict.fromkeys([*declared_bounds(source), *DERIVED]))
        default = "own" if "own" in bounds else "auto"
        yield labelled("Bound", Choices(bounds, default, several=True))
        yield labelled("Split", Choices([_DEFAULT, *SPLIT_RULES], _DEFAULT, several=True))
        yield labelled("", Static("Space marks several, to compare them.\n", classes="faint"))
        if source.formula:
            yield labelled("Box", text_field("", "each variable, as in x=0:1,y=0:1", "box"))
        if "data" in settings or (source.formula and source.name == "fit"):
            without = "the table to fit" if source.formula else "none: a random instance"
            yield labelled("Data file", text_field("", without, "data"))
            self._columns = labelled(
                "Columns", text_field("", "by header; or as in E,N", "columns")
            )
            self._columns.display = False  # until there is a file to choose from
            yield self._columns
        if names := [name for name in settings if name != "data"]:
            yield labelled("Settings", text_field("", " ".join(f"{n}=..." for n in names), "set"))
        if not source.formula:
            yield labelled("Box", text_field("", "the problem's own; or as in 0:1,0:1", "box"))
        for name, (label, placeholder, _) in _NUMBERS.items():
            yield labelled(label, text_field("", placeholder, name))

    @on(Input.Changed, "#data")
    def _offer_columns(self, event: Input.Changed) -> None:
        self._columns.display = bool(event.value.strip())

    def on_mount(self) -> None:
        if self._source.formula:  # it cannot start without a box
            self.call_later(self.set_focus, self.query_one("#box"))

    def answer(self) -> list[Job]:
        given: dict[str, Any] = {f.id or "": f.value.strip() for f in self.query(Input)}
        given = {name: value for name, value in given.items() if value}
        for name in given.keys() & _NUMBERS:
            label, _, kind = _NUMBERS[name]
            try:
                given[name] = kind(given[name])
            except ValueError:
                whole = "whole " * (kind is int)
                raise InputError(f"{label} takes a {whole}number, not '{given[name]}'") from None
        if "box" in given:  # complaints show it as it would be given to the command
            given["box"] = given["box"].removeprefix("--box=")
        if "set" in given:
            given["set"] = parse_settings(given["set"].split())
        if "data" in given:
            given["data"] = Path(given["data"]).expanduser()
            if not given["data"].is_file():
                raise InputError(f"there is no file {given['data']}")
        else:
            given.pop("columns", None)
        bounds, splits = (
            ["" if name == _DEFAULT else name for name in row.chosen] for row in self.query(Choices)
        )
        problem = self._source.formula or self._source.path or self._source.name
        options = Options(**given)
        if self._source.formula:  # so that a mistake can be mended in this form
            check_fit(find_problem(problem, options), options)
        if len(bounds) * len(splits) > 1:
            return grid.strategies(Job(problem, options), grid.Choices(bounds, splits))
        return [Job(problem, Options(**given, bound=bounds[0], split=splits[0] or None))]
