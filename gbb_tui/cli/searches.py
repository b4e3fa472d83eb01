"""`gbb run`, `gbb solve` and `gbb resume`."""

import shlex
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from gbb_tui.cli.flags import json_flag, limit_flags, screen_flags, search_flags, to_options
from gbb_tui.cli.screens import for_workers, need_terminal, open_screen, terminal_from_flags
from gbb_tui.common.terminal import Terminal
from gbb_tui.errors import InputError

if TYPE_CHECKING:
    from gbb_tui.running.solving.jobs import Job
    from gbb_tui.running.workers.spawn import Spawned


@click.command()
@click.argument("problem")
@search_flags
@screen_flags
def run(problem: str, as_json: bool, **flags: Any) -> None:
    """Open the control panel, paused at iteration 0."""
    from gbb_tui.running.workers.spawn import spawn

    spawned = spawn() if terminal_from_flags() else None
    from gbb_tui.reading.loading.loader import check_fit
    from gbb_tui.reading.loading.sources import find_problem
    from gbb_tui.running.solving.jobs import Job

    job = Job(problem, to_options(flags))
    check_fit(find_problem(problem, job.options), job.options)
    _on_screen(
        job, need_terminal(f"Use `gbb solve {shlex.quote(problem.strip())}`"), as_json, spawned
    )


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
@screen_flags
def resume(run: str, stored_module: bool, as_json: bool, **flags: Any) -> None:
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
        _on_screen(job, terminal, as_json)
    else:
        _off_screen(job, as_json)


def _off_screen(job: "Job", as_json: bool) -> None:
    from gbb_tui.cli import output
    from gbb_tui.common.interrupts import ALL_SIGNALS, Interrupts
    from gbb_tui.common.text import ub_text, upper_text
    from gbb_tui.numerics.kernels.engine import speed_hint
    from gbb_tui.result import Result
    from gbb_tui.running.solving.solver import Solver

    line = output.ProgressLine()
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
        line.update(
            f"iteration {state.iteration:,}  boxes {state.open_boxes:,}  "
            f"gap {upper_text(state.upper - state.lower, 2)}  UB {upper}  "
            f"{solver.clock.seconds:.0f} s"
        )

    with Interrupts().catching(*ALL_SIGNALS) as interrupts:
        with output.modules_print_to_stderr():
            result = job.begin(interrupts)
            if not isinstance(result, Result):
                for note in result.setup.notes if line.is_shown else ():
                    tell(note)
                result = result.run(progress)
            line.clear()
        output.print_result(result, as_json=as_json, notes_shown=told)
    sys.exit(output.EXIT_STATUS[result.status])


def _on_screen(
    job: "Job", terminal: Terminal, as_json: bool, spawned: "Spawned | None" = None
) -> None:
    from gbb_tui.cli import output
    from gbb_tui.result import Result
    from gbb_tui.running.workers.live import LiveRun

    with for_workers(job) as ready:
        live = LiveRun(ready, spawned)  # first, so that it loads while Textual does
        from gbb_tui.screens.tui.run_screen import RunScreen

        screen = RunScreen(live)
        interrupted = open_screen(screen, terminal)
    result = screen.live.outcome
    assert result is not None
    if not isinstance(result, Result):
        raise InputError(result.message)
    output.print_result(
        replace(result, run=None) if job.options.no_log else result, as_json=as_json
    )
    quit_on_purpose = result.status == "interrupted" and not interrupted and not as_json
    sys.exit(0 if quit_on_purpose else output.EXIT_STATUS[result.status])
