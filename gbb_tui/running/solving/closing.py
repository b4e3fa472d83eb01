"""The notes on a run's ending. Unlike the setup's, they hold only until the run is resumed."""

import math
from contextlib import suppress
from typing import NamedTuple

from gbb_tui.common.interrupts import Interrupts
from gbb_tui.common.notes import Note
from gbb_tui.method.search.algorithm import Search
from gbb_tui.reading.tracing.restored import RecordedF
from gbb_tui.running.solving.accuracy import coarse_epsilon_note
from gbb_tui.running.solving.active import active_notes, blame_note
from gbb_tui.running.solving.edge import edge_note
from gbb_tui.running.solving.fits import quality_note
from gbb_tui.running.solving.strategy import Strategy
from gbb_tui.running.solving.witness import DISPROVED, Witness
from gbb_tui.running.storage.setup import Setup

_FROM_THE_RECORD = (
    "This run was started from Python, so it went on from the record of f in its file. The "
    "function itself was not called again, and so did not check the later iterations or x*."
)


class Ending(NamedTuple):
    """How a search stands when it stops."""

    status: str
    strategy: Strategy
    setup: Setup
    search: Search
    witness: Witness
    blamed: set[int]  # the constraints that ruled out boxes
    picture_errors: list[str]


def closing_notes(ending: Ending, interrupts: Interrupts) -> list[Note]:
    """The notes on how a run ended, one a topic. Ctrl+C drops those that wait for a slow f."""
    status, strategy, setup, search, witness, blamed, picture_errors = ending
    problem, state, notes = strategy.objective.problem, search.state, list[Note]()

    def tell(topic: str, text: str | None) -> None:
        notes.extend([Note(topic, text)] if text else [])

    tell("picture", " ".join(picture_errors))
    tell("engine", " ".join(note for note in strategy.engine.notes if note not in setup.notes))
    if isinstance(problem.f, RecordedF):
        tell("recorded", _FROM_THE_RECORD)
    if witness.objection:
        tell(DISPROVED, "A wrong record or a false bound was used, so this run cannot go on.")
    if status in ("limit", "precision"):
        with suppress(KeyboardInterrupt), interrupts.abandonable():
            tell("rounding", witness.note_on_rounding(state))
    if status == "infeasible":
        tell("blamed", blame_note(setup, blamed))
    if status == "optimal":
        tell("epsilon", coarse_epsilon_note(strategy, state, search.root_bound))
    if status == "error" or not setup.has_point(state.upper):
        return notes
    if strategy.in_order:
        tell("order", _order_note(setup, strategy.in_order))
    if setup.constraints:
        with suppress(KeyboardInterrupt), interrupts.abandonable(patient=True):
            notes += active_notes(problem, setup, state.point)
    is_fit = problem.is_fit and math.isfinite(state.upper)
    if is_fit and setup.formula:  # in a file, f may have been changed to another loss
        tell("fit", quality_note(problem, state.upper))
    if (problem.reads_headers and math.isfinite(state.upper)) or setup.box_is_fitted:
        good_enough = state.upper + setup.tolerance.at(state.upper)
        final = status in ("optimal", "precision")
        with suppress(KeyboardInterrupt), interrupts.abandonable(patient=True):
            tell("edge", edge_note(problem, state.point, good_enough, final=final))
    return notes


def _order_note(setup: Setup, pairs: list[list[int]]) -> str:
    names, sets = setup.names, "ranges" if setup.wants_ranges else "regions"
    links = [[i, j] for i, j in pairs if not any([k, j] in pairs for h, k in pairs if h == i)]
    order = " and ".join(f"{names[i]} <= {names[j]}" for i, j in links)
    return (
        f"Like terms can trade places, so only {order} was searched, where their ranges allow. "
        f"x* and the {sets} are given up to that order."
    )
