"""What to type next, for a run that is left before its end."""

import os
import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gbb_tui.cli import output
from gbb_tui.errors import InputError
from gbb_tui.result import Result
from gbb_tui.running.solving.limits import DEFAULT_MAX_BOXES
from gbb_tui.running.storage.summary import summarise

if TYPE_CHECKING:
    from gbb_tui.running.workers.live import LiveRun
    from gbb_tui.running.workers.process import Refused


def last_word(live: "LiveRun") -> "Result | Refused":
    """How a run stands once its screen has closed. One left running is waited for to begin."""
    try:
        if not (live.outcome or live.worker.started):
            output.say("Waiting for the search to begin. Ctrl+C gives it up.", err=True)
            live.worker.receive(None)
    except KeyboardInterrupt:
        live.worker.close()
    live.refresh()
    if live.outcome:
        return live.outcome
    assert live.run is not None
    return live.run.result


def say_what_is_unfinished(searches: Sequence["LiveRun"]) -> None:
    """After the home screen, say how to go on with each run that was searched there."""
    results = [last_word(live) for live in searches]
    for path in dict.fromkeys(r.run for r in results if isinstance(r, Result) and r.run):
        with suppress(InputError):  # it has been deleted since
            say_how_to_go_on(summarise(Path(path)).result)


def say_how_to_go_on(result: Result, *, err: bool = False) -> None:
    """Print commands that can be pasted in any folder, so with the whole path and on one line."""
    if result.run is None:
        return
    run, commands = shlex.quote(os.path.realpath(result.run)), {}
    if result.status == "running":
        commands = {"follow it": f"gbb replay {run}", "stop it": f"gbb stop {run}"}
    elif result.status in ("interrupted", "limit"):
        is_full = result.open_boxes >= DEFAULT_MAX_BOXES  # it would stop again at once
        commands = {
            "go on": f"gbb resume {run}" + f" --max-boxes {2 * result.open_boxes}" * is_full
        }
    for purpose, command in commands.items():
        output.say(f"{purpose:<13}{command}", err=err)
