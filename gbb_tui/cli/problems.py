"""The commands about problems: `problems`, `new`, `check` and `rate`."""

import shlex
import sys
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gbb_tui.cli.flags import (
    ascii_flag,
    bounds_flag,
    box_flag,
    clause_flags,
    data_flag,
    engine_flag,
    instance_flags,
    json_flag,
    take_names,
    to_options,
)
from gbb_tui.cli.publishing import Publication, figure_flag, table_flag
from gbb_tui.common.notes import Level, level_of, option, worth_telling
from gbb_tui.errors import InputError, ProblemError

if TYPE_CHECKING:
    from gbb_tui.research.studies.rate import Rate


@click.command()
@json_flag
def problems(as_json: bool) -> None:
    """List the bundled problems."""
    from gbb_tui.cli import output
    from gbb_tui.reading.loading.sources import bundled_names, bundled_path, find_source, summary

    about = {name: summary(find_source(name)) for name in bundled_names()}
    if as_json:
        output.print_json(
            [
                {"name": n, "summary": text, "file": str(bundled_path(n))}
                for n, text in about.items()
            ]
        )
        return
    for name, text in about.items():
        output.say_all(output.wrapped(text, f"{name:<19}"))


@click.command()
@click.argument("name")
@click.option("--like", metavar="PROBLEM", help="Start from this problem or formula.")
@box_flag
@data_flag
@clause_flags
def new(name: str, like: str | None, **flags: Any) -> None:
    """Write NAME.py, a short problem module to start from."""
    from gbb_tui.cli import output
    from gbb_tui.options import paths_in, read_sides
    from gbb_tui.reading.loading.loader import check_fit
    from gbb_tui.reading.loading.sources import find_problem

    path = Path(name if name.endswith(".py") else f"{name}.py")
    options = to_options(flags)
    source = find_problem(like, options, needs_data=False) if like else None
    given = [option(name) for name, value in flags.items() if value]
    if given and not (source and source.formula):
        raise InputError(f"{given[0]} goes with a formula in --like")
    if source and source.name != "fit" and options.columns:
        raise InputError("--columns chooses among the columns of a fit, and this formula is none")
    if source and options.box and len(read_sides(options.box)[0]) > len(source.clauses.sides):
        raise InputError("give the side of one of a group, such as a[ctrl], when you run the file")
    template = files("gbb_tui.reading.loading").joinpath("template.txt").read_text(encoding="utf-8")
    text, usage = source.text if source else template, [str(path)]
    if source and source.formula and source.name == "fit":
        check_fit(source, options)
        for data in paths_in(options.data) or [Path("FILE")]:
            usage += ["--data", str(data)]
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists; choose another name") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    words = shlex.join(usage)
    output.say(f"Wrote {path}. Edit it, then try `gbb check {words}` and `gbb run {words}`.")


@click.command()
@click.argument("problem")
@data_flag
@instance_flags
@json_flag
def check(problem: str, as_json: bool, **flags: Any) -> None:
    """Hunt for faults in a problem, and say which bounds apply."""
    from gbb_tui.cli import output
    from gbb_tui.reading.loading.loader import load
    from gbb_tui.research.studies.check import Finding, check

    with output.modules_print_to_stderr():
        try:
            loaded = load(problem, to_options(flags))
            findings = [
                Finding("input", "note", note)
                if level_of(note) > Level.ROUTINE
                else Finding("data", "ok", note)
                for note in loaded.notes
            ]
            findings += check(loaded)
            if any(finding.verdict == "fault" for finding in findings):
                findings.append(Finding("instance", "note", f"--seed {loaded.seed} repeats it."))
        except ProblemError as error:
            findings = [Finding("module", "fault", str(error))]
    faulty = any(finding.verdict == "fault" for finding in findings)
    if as_json:
        output.print_json({"ok": not faulty, "findings": [f._asdict() for f in findings]})
    for subject, verdict, message in [] if as_json else findings:
        output.say_all(output.wrapped(message, f"{verdict:<6}{subject:<13} "))
    sys.exit(int(faulty))


@click.command()
@click.argument("problem")
@bounds_flag
@data_flag
@instance_flags
@engine_flag
@table_flag
@figure_flag
@ascii_flag
@json_flag
def rate(problem: str, as_json: bool, ascii_only: bool, **flags: Any) -> None:
    """Measure each bound's rate of convergence.

    On random boxes Y it fits f(r(Y)) - LB(Y) = C diam(Y)^p, and the same from the least f in Y
    with D and q. A module's own bound is first tested as by `gbb check`.
    """
    from gbb_tui.cli import output
    from gbb_tui.reading.loading.loader import load
    from gbb_tui.reading.tracing.objective import Objective
    from gbb_tui.research.reports.rate import summary
    from gbb_tui.research.studies.rate import measure_rate, one_engine
    from gbb_tui.running.solving.strategy import bound_names, check_names
    from gbb_tui.screens.views import charts

    files, bounds = Publication.take(flags), take_names(flags, "bound")
    with output.modules_print_to_stderr():
        loaded = load(problem, to_options(flags))
        for bound in bounds:
            check_names(loaded, bound, None)
        engine, objective = one_engine(flags["engine"]), Objective(loaded)
        rates = [measure_rate(objective, bound, engine) for bound in bounds or bound_names(loaded)]
    heading = f"{loaded.source.formula or loaded.source.name}, seed {loaded.seed}"
    heading += ": f(r) - LB = C diam^p, least f - LB = D diam^q"
    table = summary(rates)
    if as_json:
        output.print_json([rate.to_dict() for rate in rates])
    else:
        output.say_all([*output.wrapped(heading), *table.lines()])
        if plots := charts.rate_plots(rates, min(output.width(), 100)):
            output.print_canvas(plots, ascii_only=ascii_only)
        for note in table.notes:
            output.say_all(output.wrapped(note))
    for note in [*worth_telling(loaded.notes), *engine.notes]:
        output.say(note, err=True)
    files.write(table._replace(notes=[f"{heading}.", *table.notes]), lambda: _figure(rates))
    statuses = {rate.status for rate in rates}
    sys.exit(int("error" in statuses or "measured" not in statuses))


def _figure(rates: "list[Rate]") -> Any:
    from gbb_tui.research.reports.figures.studies import of_rates

    return of_rates(rates)
