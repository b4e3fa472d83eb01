"""`gbb run`, `gbb solve` and `gbb resume`."""

import shlex
import signal
import sys
from typing import TYPE_CHECKING, Any

import click

from gbb_tui.cli.flags import json_flag, limit_flags, screen_flags, search_flags, to_options
from gbb_tui.cli.screens import keep_flag, need_terminal, search_on_screen, terminal_from_flags

if TYPE_CHECKING:
    from gbb_tui.running.solving.jobs import Job


@click.command()
@click.argument("problem")
@search_flags
@keep_flag
@screen_flags
def run(problem: str, as_json: bool, keep_running: bool, **flags: Any) -> None:
    """Open the control panel, paused at iteration 0."""
    from gbb_tui.running.workers.spawn import spawn

    spawned = spawn() if terminal_from_flags() else None
    from gbb_tui.reading.loading.loader import check_fit
    from gbb_tui.reading.loading.sources import find_problem
    from gbb_tui.running.solving.jobs import Job

    job = Job(problem, to_options(flags))
    check_fit(find_problem(problem, job.options), job.options)
    terminal = need_terminal(f"Use `gbb solve {shlex.quote(problem.strip())}`")
    search_on_screen(job, terminal, spawned, as_json=as_json, keep=keep_running)


@click.command()
@click.argument("problem")
@search_flags
def solve(problem: str, as_json: bool, **flags: Any) -> None:
    """Solve with no screen, and print the result."""
    from gbb_tui.running.solving.jobs import Job

    _off_screen(Job(problem, to_options(flags)), as_json)


@click.command()
@click.argument("run")
@click.option(
    "--stored-module",
    is_flag=True,
    help="Run the copy of the module inside the run file. Only for files that you trust.",
)
@limit_flags
@json_flag
@keep_flag
@screen_flags
def resume(run: str, stored_module: bool, as_json: bool, keep_running: bool, **flags: Any) -> None:
    """Go on with an unfinished run, in the same file.

    The limits that it had are dropped. With --json or no terminal there is no screen.
    """
    from gbb_tui.running.solving.jobs import Job
    from gbb_tui.running.storage.folder import find_run
    from gbb_tui.running.storage.summary import summarise

    path = find_run(run).absolute()
    job = Job(options=to_options(flags), resume=path, use_stored_module=stored_module)
    terminal = terminal_from_flags() if sys.stdout.isatty() and not as_json else None
    from gbb_tui.result import PROVED

    if terminal and summarise(path).result.status not in PROVED:
        search_on_screen(job, terminal, as_json=as_json, keep=keep_running)
    else:
        _off_screen(job, as_json, keep=keep_running)


def _off_screen(job: "Job", as_json: bool, *, keep: bool = False) -> None:
    from gbb_tui.cli import output
    from gbb_tui.cli.leaving import say_how_to_go_on
    from gbb_tui.common.interrupts import ALL_SIGNALS, Interrupts
    from gbb_tui.common.text import ub_text, upper_text
    from gbb_tui.numerics.kernels.engine import speed_hint
    from gbb_tui.result import Result
    from gbb_tui.running.solving.solver import Solver

    line = output.ProgressLine(is_logged=True)
    told: list[str] = []

    def tell(note: str | None) -> None:
        if note and note not in told:
            told.append(note)
            line.clear()
            output.say(note, err=True)

    def progress(solver: Solver) -> None:
        state = solver.search.state
        if solver.uses_kernel:
            tell(speed_hint(job.options.engine, solver.clock.this_time))
        if not line.is_due():
            return
        upper = ub_text(state.upper, 9, has_point=solver.setup.has_point(state.upper))
        done, boxes = f"iteration {state.iteration:,}", f"boxes {state.open_boxes:,}"
        gap, outlook = f"gap {upper_text(state.upper - state.lower, 2)}", solver.outlook
        line.update(
            f"{done}  {boxes}  {gap}  UB {upper}  {outlook}",
            f"{done}  {boxes}  {gap}  {outlook}",
            f"{done}  {gap}  {outlook}",
        )

    if keep:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with Interrupts().catching(*ALL_SIGNALS) as interrupts:
        with output.modules_print_to_stderr():
            result = job.begin(interrupts)
            if not isinstance(result, Result):
                if result.log:
                    result.log.lock.announce(everywhere=keep)
                for note in result.setup.notes if line.is_shown else ():
                    tell(note)
                result = result.run(progress)
            line.clear()
        output.print_result(result, as_json=as_json, notes_shown=told)
        if not as_json:
            say_how_to_go_on(result)
    sys.exit(output.EXIT_STATUS[result.status])
