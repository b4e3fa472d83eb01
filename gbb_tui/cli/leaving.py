"""What to type next, for a run that is left before its end."""

import shlex

from gbb_tui.cli import output
from gbb_tui.result import Result
from gbb_tui.running.solving.limits import DEFAULT_MAX_BOXES


def say_how_to_go_on(result: Result, *, err: bool = False) -> None:
    """Print commands that can be pasted in any folder, so with the whole path and on one line."""
    if result.run is None:
        return
    run, commands = shlex.quote(result.run), {}
    if result.status == "running":
        commands = {"follow it": f"gbb replay {run}", "stop it": f"gbb stop {run}"}
    elif result.status in ("interrupted", "limit"):
        is_full = result.open_boxes >= DEFAULT_MAX_BOXES  # it would stop again at once
        commands = {
            "go on": f"gbb resume {run}" + f" --max-boxes {2 * result.open_boxes}" * is_full
        }
    for purpose, command in commands.items():
        output.say(f"{purpose:<13}{command}", err=err)
