"""When to give up. The defaults stop a runaway search short of 2 GB of memory and 1 GB of log."""

import math

from gbb_tui.common.notes import Words, option, words
from gbb_tui.method.search.records import State, Stop
from gbb_tui.options import Options

DEFAULT_MAX_BOXES = 2_000_000
MAX_LOG_BYTES = 900_000_000
MAX_SIDES = 16_000_000


def out_of_time(options: Options) -> Stop:
    """How a run ends if its time is up before the search begins."""
    said = words(
        "Stopped at the limit of {:g} seconds while f was still being traced and its bounds "
        "built, before any step. Try a higher {}, or a shorter f.",
        options.time_limit,
        option("time_limit"),
    )
    return Stop("limit", said)


class Limits:
    """The most iterations, open boxes and seconds that a run may take."""

    def __init__(self, options: Options) -> None:
        self.boxes = options.max_boxes or DEFAULT_MAX_BOXES
        self.iterations = math.inf if options.max_iterations is None else options.max_iterations
        self.seconds = math.inf if options.time_limit is None else options.time_limit

    def reached(self, state: State, seconds: float, log_bytes: int, sides: int) -> Stop | None:
        """The limit that the run has reached, if any."""
        if state.iteration >= self.iterations:
            return _stop(f"{self.iterations:,} iterations", "max_iterations")
        if state.open_boxes >= self.boxes:
            return _stop(f"{self.boxes:,} open boxes", "max_boxes")
        if seconds >= self.seconds:
            return _stop(f"{self.seconds:g} seconds", "time_limit")
        if self.iterations == math.inf and (log_bytes > MAX_LOG_BYTES or sides > MAX_SIDES):
            what = (
                f"{MAX_LOG_BYTES // 10**6} MB of log"
                if log_bytes > MAX_LOG_BYTES
                else "memory for boxes' sides"
            )
            return _stop(what, "max_iterations")
        return None


def _stop(what: str, name: str) -> Stop:
    way_on = option(name) + Words(", or resuming,", "")
    return Stop(
        "limit", words("Stopped at the limit of {}; a higher {} goes further.", what, way_on)
    )
