"""What held back a search that stopped at a limit, and what is likely to help."""

import math
from collections.abc import Iterator

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import INTEGER_VARIABLES, Words, joined, option, words
from gbb_tui.common.text import listed, short
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.method.local.uncertainty import Uncertainty
from gbb_tui.method.search.algorithm import Search
from gbb_tui.method.search.precision import round_up
from gbb_tui.numerics.graph.expr import STEPS, Expr, nodes_under
from gbb_tui.reading.loading.model import TO_ROUNDING
from gbb_tui.running.solving.far_axis import far_axis
from gbb_tui.running.solving.fits import how_to_fix
from gbb_tui.running.solving.probe import HOPELESS
from gbb_tui.running.solving.strategy import Strategy
from gbb_tui.running.storage.outlook import Outlook

_FEW_ITERATIONS = 500  # too few to tell anything from
_SAMPLE = 20_000  # open boxes that we look at
_SMALL = 2.0**-7  # a side with less than this share of X
_CLOSE = 0.01  # a gap with less than this share of UB


def advice(strategy: Strategy, search: Search, fit: Uncertainty | None) -> str:
    """A sentence on the cause, if one can be told, and then one on what to try."""
    diagnosis = _Diagnosis(strategy, search)
    has_stalled = search.state.iteration >= _FEW_ITERATIONS
    of_the_model = fit and has_stalled and _fault_of_the_model(strategy, fit, search.state.point)
    cause, remedies = of_the_model or diagnosis.cause()
    remedies = [*diagnosis.better_options(), *remedies]
    return joined(" ", [cause, "Try " + joined(", or ", remedies) + "."]) if remedies else cause


def advice_on_precision(strategy: Strategy, fit: Uncertainty | None) -> str | None:
    """The message for a fit that rounding has stopped, if there is a better cure than epsilon."""
    if axis := fit and far_axis(strategy.objective, fit):
        return f"Rounding puts a proof out of reach. {axis.cause} Try {axis.remedy}."
    return None


def _fault_of_the_model(
    strategy: Strategy, fit: Uncertainty, point: Floats
) -> tuple[str, list[str]] | None:
    """A cause and its remedy, if the way a fit is written stalls the search."""
    names = strategy.objective.problem.names
    if axis := far_axis(strategy.objective, fit):
        return axis.cause, [axis.remedy]
    if fit.tied and fit.freedom > 0:
        tied = listed([names[i] for i in fit.tied])
        cause = f"{tied} are not determined apart, so boxes stay open all along a valley."
        return cause, ["fixing " + how_to_fix(fit, names, point)]
    return None


def prospects(outlook: Outlook, *, at_least: bool) -> str:
    """A sentence on the time so far, the speed, and what a proof may still take."""
    past = f"It ran for {outlook.time_text}"
    past += f", of late at {outlook.speed_text}" if outlook.speed else ""
    if outlook.left is None:
        return f"{past}." if outlook.speed else ""
    if outlook.left >= HOPELESS / 2:
        return f"{past}, and at this rate a proof is out of reach."
    left = f"{'at least' if at_least else 'roughly'} {float(f'{outlook.left:.1g}'):,.0f}"
    time = outlook.left_text and f": {outlook.left_text}{' or more' * at_least}"
    return f"{past}, and a proof may take {left} more iterations{time}."


class _Diagnosis:
    def __init__(self, strategy: Strategy, search: Search) -> None:
        self._strategy, self._state = strategy, search.state
        self._problem, self._objective = strategy.objective.problem, strategy.objective
        self._row = None if strategy.bound in self._problem.operations else DERIVED[strategy.bound]
        boxes = search.open_boxes()
        boxes = boxes.part(np.arange(0, boxes.size, 1 + boxes.size // _SAMPLE))
        self._bounds = boxes.bounds
        self._low, self._high = np.vsplit(search.sides.coordinates(boxes.sides), 2)

    def better_options(self) -> Iterator[str]:
        """Options that are likely to help, and that this problem can take but is not using."""
        strategy, problem = self._strategy, self._problem
        row = self._row
        is_weak = row is None or row.rate == 1 or (problem.subject_to and not row.uses_constraints)
        if is_weak and self._objective.traces:
            yield option("bound", "auto")
        if strategy.split != "smear" and problem.dimension > 2 and self._objective.traces:
            yield option("split", "smear")
        if not problem.local_search and (self._state.upper == math.inf or problem.dimension > 3):
            yield option("local_search", "on")

    def cause(self) -> tuple[str, list[str]]:
        """A sentence on what held the search back, which may be empty, and its remedies."""
        state, gap = self._state, self._state.upper - self._state.lower
        if state.upper == math.inf and self._problem.subject_to:
            rows = self._objective.constraints.rows
            has_equalities = any(row.is_equality for row in rows)
            remedies: list[str] = [
                option("feasibility", 1e-6) + ", if the equalities can only nearly be met"
            ]
            remedies *= has_equalities and self._problem.feasibility == TO_ROUNDING
            if sum(len(row.positions) for row in rows if not row.is_equality) > 1:
                remedies.append("equalities for any inequalities that leave no room between them")
            return "No feasible point has been found, and there may be none.", remedies
        if rewrite := self._better_model():
            return rewrite
        if state.iteration < _FEW_ITERATIONS:
            return "", []
        if (unbounded := self._bounds == -math.inf).any():
            where = self._where(self._low[:, unbounded], self._high[:, unbounded])
            return f"LB is still -inf where {where}.", [
                Words("a --box that keeps", "bounds that keep") + " clear of any pole there"
            ]
        looser: list[str] = []
        if self._is_close(gap):
            looser.append(option("epsilon", round_up(gap)) + ", which is met already")
        if state.open_boxes < state.peak_boxes / 2:
            return "The open boxes are dwindling, so the end may be near.", looser
        if self._row and self._row.rate == 1:
            return "With a bound of rate 1, the open boxes multiply as they shrink.", looser
        sides = np.median(self._shares(self._low, self._high), axis=1)
        spans = self._shares(
            self._low.min(axis=1, keepdims=True), self._high.max(axis=1, keepdims=True)
        )[:, 0]
        stretched = self._named(np.flatnonzero((sides < _SMALL) & (spans > 100 * sides)))
        if stretched and self._is_close(gap):
            cause = (
                f"Many points are nearly as good as x*: small open boxes stretch along {stretched}."
            )
            return cause, [
                *looser,
                "fixing one of those variables with " + Words("--box", "bounds"),
            ]
        if self._is_close(gap):
            return "The bound closes the last of the gap slowly.", looser
        spans[self._strategy.weights] = 0  # these are never split, and cost nothing
        wide = "" if (spans > 0.5).all() else self._named(np.flatnonzero(spans > 0.5))
        cause = "The bound is still far below UB, so x* may be the minimum but is not proved."
        return cause, [
            Words("a smaller --box", "narrower bounds") + f", above all for {wide}" * bool(wide)
        ]

    def _better_model(self) -> tuple[str, list[str]] | None:
        """Did the module have to say with f what it could say directly?"""
        nodes = nodes_under(self._objective.graph) if self._objective.traces else []
        if not any(map(_is_a_barrier, nodes)):
            return None
        rounds = any(node.op in STEPS and node.args[0].op == "var" for node in nodes)
        remedy = "writing that test in " + Words("`subject_to`", "`constraints`")
        if rounds:
            remedy += words(", and the rounded variables in `{}`", INTEGER_VARIABLES)
        return (
            "f is infinite or huge where a test fails, and no bound is tight across such an edge.",
            [remedy],
        )

    def _is_close(self, gap: float) -> bool:
        return gap <= max(_CLOSE * abs(self._state.upper), 1e3 * self._problem.epsilon)

    def _shares(self, low: Floats, high: Floats) -> Floats:
        whole = np.diff(self._problem.box / 2)
        shares: Floats = (high / 2 - low / 2) / np.where(whole > 0, whole, 1.0)
        return shares

    def _named(self, variables: np.ndarray[tuple[int], np.dtype[np.intp]]) -> str:
        return ", ".join(self._problem.names[i] for i in variables[:4])

    def _where(self, low: Floats, high: Floats) -> str:
        """Where these boxes lie, in words, by the variable in which they are closest together."""
        least, most = low.min(axis=1, keepdims=True), high.max(axis=1, keepdims=True)
        spans = self._shares(least, most)[:, 0]
        i = int(np.where(np.diff(self._problem.box)[:, 0] > 0, spans, np.inf).argmin())
        return f"{self._problem.names[i]} is in [{short(least[i, 0], 4)}, {short(most[i, 0], 4)}]"


def _is_a_barrier(node: Expr) -> bool:
    """A branch that returns infinity, or a penalty that stands for it."""
    is_choice = node.op == "where" and bool(node.args[0].variables)
    return is_choice and any(arg.op == "const" and arg.detail >= 1e6 for arg in node.args[1:])
