"""Whether a run keeps f's record in its file, and whether it can go on from that alone."""

from contextlib import suppress

from gbb_tui.common.interrupts import Interrupts
from gbb_tui.errors import GbbError, InputError
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.solving.deadline import OutOfTime, within
from gbb_tui.running.solving.strategy import Strategy
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.storage.record import pack
from gbb_tui.running.storage.schema import Row

_SLOW_TO_PREPARE = 0.5  # seconds; an f that runs by plain calls then takes far longer to trace


def record_of(strategy: Strategy, seconds: float, interrupts: Interrupts) -> Row | None:
    """f's record for the run file, unless it is too large or would be slow to get.

    `seconds` went into preparing the search.
    """
    objective = strategy.objective
    if not objective.is_traced and not (strategy.why_plain and seconds > _SLOW_TO_PREPARE):
        # A module's own bound had no need of it. With a second objective, the run cannot tell.
        second = Objective(objective.problem)
        with suppress(OutOfTime, KeyboardInterrupt, GbbError), interrupts.abandonable():
            objective = second if within(0, interrupts, lambda: second.traces) else objective
    return pack(objective.record, objective.problem.data) if objective.is_traced else None


def check_record_will_do(run: Reader) -> None:
    """Raise unless a run that has no module's text can go on, just as it was, from its record."""
    if not run.setup.certified:
        lack = "a run file cannot hold its LB"
    elif not run.has_record:
        lack = "its file holds no record of f, which was too large or came from an older gbb"
    else:
        return
    raise InputError(
        f"cannot resume {run.path.stem}: it was started from Python, and {lack}. Make that call "
        "again with higher limits; `gbb replay` shows this run"
    )
