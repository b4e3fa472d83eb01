"""The commands that read saved runs: `replay`, `show` and `export`."""

import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

from gbb_tui.cli.flags import json_flag, screen_flags
from gbb_tui.cli.publishing import Publication, figure_flag, new_file
from gbb_tui.cli.screens import need_terminal, open_screen
from gbb_tui.errors import InputError

if TYPE_CHECKING:
    from gbb_tui.research.studies.regions import Region
    from gbb_tui.running.storage.reader import Reader

_CHECKED_ON_OPENING = 20_000_000  # bytes; a larger file is checked as it is read
_LISTED = 20


def open_saved(name: str) -> "Reader":
    """Open the run with this name, and check all of it unless it is large."""
    from gbb_tui.running.storage.folder import find_run
    from gbb_tui.running.storage.reader import Reader

    run = Reader(find_run(name).absolute())
    if run.path.stat().st_size < _CHECKED_ON_OPENING:
        run.verify()
    return run


@click.command()
@click.argument("run")
@screen_flags
def replay(run: str, **_: Any) -> None:
    """Replay a run, or follow one that is still being written."""
    reader = open_saved(run)
    terminal = need_terminal(f"Use `gbb show {run}`")
    from gbb_tui.screens.tui.replay_screen import ReplayScreen

    sys.exit(130 if open_screen(ReplayScreen(reader), terminal) else 0)


@click.command()
@click.argument("run")
@click.option("--at", type=int, metavar="N", help="The state after iteration N, with its boxes.")
@figure_flag
@json_flag
def show(run: str, at: int | None, as_json: bool, **flags: Any) -> None:
    """Print a run's result and regions, or one of its iterations."""
    files = Publication.take(flags)
    with open_saved(run) as reader:
        if at is None:
            _show_result(reader, as_json)
        else:
            _show_iteration(reader, at, as_json)
        files.write(None, lambda: _figure(reader, reader.last if at is None else at))


def _figure(run: "Reader", iteration: int) -> Any:
    from gbb_tui.research.reports.figures.runs import of_a_run

    return of_a_run(run, iteration)


def _regions(run: "Reader") -> list["Region"]:
    """A run's regions. Those of a finished proof are refined, which may expose a false LB."""
    from gbb_tui.cli import output
    from gbb_tui.research.studies.refining import needs_refining, refined
    from gbb_tui.research.studies.regions import candidates, logged_answer

    if run.result.status == "error" or run.result.x is None:
        return []
    answer = logged_answer(run, candidates(run))
    is_over = not run.history.open_boxes(run.history.end_of_proof)
    if is_over and needs_refining(run, answer) and (record := run.record()):
        from gbb_tui.running.solving.recorded import Recorded

        *_, answer = answer, *refined(run, Recorded(run.setup, record), answer)
    if answer.objection:
        output.say(f"gbb: {answer.objection}", err=True)
    return answer.regions


def _show_result(run: "Reader", as_json: bool) -> None:
    from gbb_tui.cli import output
    from gbb_tui.common.text import count, side_text
    from gbb_tui.result import finite

    found = _regions(run)
    if as_json:
        listed = [{"box": region.box.tolist(), "lb": finite(region.bound)} for region in found]
        output.print_json(run.result.to_dict() | {"regions": listed})
        return
    if run.setup.formula:
        given = {name: run.setup.clauses.get(name) for name in ("where", "sigma")}
        flags = {name: str(text) for name, text in given.items() if text}
        output.print_fields({"formula": run.setup.formula} | flags)
    output.print_result(run.result, as_json=False)
    for has_point, what in (
        (True, "with a point that is known to be within epsilon of UB"),
        (False, "not ruled out, with no such point known"),
    ):
        regions = [region for region in found if (region.point is not None) == has_point]
        if regions:
            output.say()
            output.say(f"{count(len(regions), 'region')} {what}:")
        for region in regions[:_LISTED]:
            sides = zip(run.setup.names, region.box.tolist(), strict=True)
            output.say("  " + ", ".join(f"{name} {side_text(*ends)}" for name, ends in sides))
        if len(regions) > _LISTED:
            output.say(f"  and {len(regions) - _LISTED} more, which --json lists")


def _show_iteration(run: "Reader", iteration: int, as_json: bool) -> None:
    from gbb_tui.cli import output
    from gbb_tui.common.text import box_text, lower_text
    from gbb_tui.running.storage.export import state_record
    from gbb_tui.running.storage.stories import whole_bounds
    from gbb_tui.screens.views.narration import narrate

    if as_json:
        output.print_json(state_record(run, iteration))
        return
    frame, names = run.frame(iteration), run.setup.names
    boxes, violation = frame.boxes, run.history.improvement_at(iteration).violation
    point = frame.point.tolist() if run.setup.has_point(frame.upper) else None
    order = f", oldest first, as {' x '.join(f'[{name}]' for name in names)}:"
    output.print_fields(
        {"iteration": f"{iteration} of {run.last}. {narrate(run, frame)}"}
        | output.bracket_fields(frame.upper, point, frame.lower, names, violation)
        | {"open boxes": f"{boxes.size:,}{order * bool(boxes.size)}"}
    )
    bounds = whole_bounds(run, boxes)
    for number, bound, ends in zip(boxes.numbers, bounds, frame.ends(boxes), strict=True):
        output.say(f"{number:>8}  {box_text(*ends.T)}  LB {lower_text(bound, 17)}")


@click.command()
@click.argument("names", nargs=-1, required=True, metavar="RUN...")
@click.option(
    "--what",
    type=click.Choice(["iterations", "boxes"]),
    default="iterations",
    help="The rows of a CSV or JSON file. Default: iterations.",
)
@click.option(
    "--format",
    "kind",
    type=click.Choice(["csv", "json", "svg"]),
    help="svg is a replay screen, or a comparison of several runs. Default: by --out, else csv.",
)
@click.option("--at", type=int, metavar="N", help="The screen or open boxes after iteration N.")
@click.option("--size", default="120x40", metavar="WxH", help="Of the screen. Default: 120x40.")
@click.option("--out", metavar="FILE", help="A new file, in place of standard output.")
@json_flag
def export(
    names: tuple[str, ...], what: str, kind: str | None, at: int | None, size: str, **flags: Any
) -> None:
    """Write iterations or boxes as CSV or JSON, or a screen as SVG.

    Several runs make one table, whose rows also give the run, its boxes bounded and its seconds.
    """
    from gbb_tui.running.storage import export as rows

    readers, out = [open_saved(name) for name in names], flags["out"]
    suffix = Path(out or "").suffix[1:].lower()
    if not kind and suffix in ("png", "jpg", "pdf", "xlsx", "html"):
        raise InputError(f"cannot write .{suffix}; the formats are csv, json and svg")
    kind = kind or ("json" if flags["as_json"] else suffix if suffix in ("json", "svg") else "csv")
    if at is not None:
        max(readers, key=lambda run: run.last).frame(at)
    if kind == "svg":
        from gbb_tui.screens.views.snapshot import canvas_to_svg, draw_screen

        svg = canvas_to_svg(draw_screen(readers, at, *_screen_size(size)), "gbb")
        with _destination(out) as file:
            file.write(svg.encode("ascii", "xmlcharrefreplace").decode())
        return

    def records_of(run: "Reader") -> "Iterator[rows.Record]":
        last = run.last if at is None else min(at, run.last)
        if what == "boxes":
            return rows.box_records(run, None if at is None else last)
        return rows.iteration_records(run, last, with_costs=len(readers) > 1)

    parts = [rows.Part(run.setup, records_of(run)) for run in readers]
    if len(readers) > 1:
        parts = [
            part._replace(about=about) for part, about in zip(parts, _about(readers), strict=True)
        ]
    with _destination(out) as file:
        (rows.write_json if kind == "json" else rows.write_csv)(parts, file)


def _about(runs: "list[Reader]") -> list[dict[str, Any]]:
    """What each row says of its run, in an export of several."""
    from gbb_tui.research.reports.labels import labels
    from gbb_tui.running.workers.race import Entry

    names = labels([Entry(run.result, run) for run in runs])
    return [
        {"run": run.path.stem, "label": name}
        | {"status": run.result.status, "certified": run.result.certified}
        for run, name in zip(runs, names, strict=True)
    ]


def _screen_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{2,3})x(\d{2,3})", text)
    if not match or int(match[1]) < 70 or int(match[2]) < 20:
        raise InputError(f"--size takes columns and rows from 70x20 to 999x999, not '{text}'")
    return int(match[1]), int(match[2])


def _destination(name: str | None) -> AbstractContextManager[IO[str]]:
    return nullcontext(sys.stdout) if name is None else new_file(name, "x")
