"""Making a batch look like single iterations.

The selected boxes of a trial take their turns in order. If one of them improves UB, a later one
may be discarded before its turn, and the work done on it is dropped. The log also wants the count
of open boxes and the lower bound after each turn, which this works out without taking the turns.
"""

from collections.abc import Callable

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.method.search import soundness
from gbb_tui.method.search.box_list import Boxes, BoxList
from gbb_tui.method.search.records import Bounding, Improvement, State, Steps, Stop, Tolerance
from gbb_tui.method.search.soundness import Slack
from gbb_tui.method.search.trial import Gain, Trial


class Turns:
    """Works out what a trial's boxes would have done if split one at a time."""

    taken: Ints  # the positions of the selected boxes that are split in the end

    def __init__(
        self,
        trial: Trial,
        state: State,
        boxes: BoxList,
        tolerance: Tolerance,
        sharpened: Callable[[float, Floats], float],
    ) -> None:
        self._sharpened = sharpened
        self._trial, self._state, self._list = trial, state, boxes
        self._keeps_open, self._has_level = tolerance.keeps_open, tolerance.level is not None
        self._gains = self._find_gains()
        uppers = np.full(trial.parents.size + 1, state.upper)
        for gain in self._gains:
            uppers[gain.turn + 1 :] = gain.upper
        self._upper_after = uppers[1:]  # each turn
        # Step (7) first comes at the end of iteration 1, so X itself is always split.
        self._is_split: Mask = self._keeps_open(trial.parents.bounds, uppers[:-1])
        self._is_split |= state.iteration == 0
        self._bounds = trial.bounds_without_repeats()
        self._counts = self._count_open_boxes()

    def end_at_fault_or_limit(self, bounding: Bounding, slack: Slack, limit: float) -> Stop | None:
        """Drop the turns from a fault on, or after the one that leaves `limit` boxes open."""
        # With a level, an LB speaks only of the part of a box that lies outside the islands.
        known = self._state, self._gains
        fault = soundness.first_fault(
            bounding, slack, self._trial, self._is_split, None if self._has_level else known
        )
        end = fault[0] if fault else len(self._counts)
        if self._counts[:end].max(initial=0) >= limit:
            end, fault = int((self._counts >= limit).argmax()) + 1, None
        self.taken = np.flatnonzero(self._is_split[:end])
        self._gains = [gain for gain in self._gains if gain.turn < end]
        return Stop("error", fault[1]) if fault else None

    def as_steps(self) -> Steps | None:
        """The turns that are taken, as iterations for the log; None if there are none."""
        trial, taken, first = self._trial, self.taken, self._state.iteration + 1
        if not taken.size:
            return None
        self._bounds_of_parts = self._bounds.T[taken]
        return Steps(
            first=first,
            parents=trial.parents.part(taken),
            axes=None if trial.axes is None else trial.axes[taken],
            bounds=self._bounds_of_parts,
            open_boxes=self._counts[taken],
            lower=self._lower_bounds()[taken],
            improvements=[
                Improvement(first + int(np.searchsorted(taken, gain.turn)), *gain[1:])
                for gain in self._gains
            ],
            causes=None if trial.causes is None else trial.causes.T[taken],
            local_search=trial.offer[0] if trial.offer else None,
        )

    def parts(self) -> Boxes:
        """The parts of the boxes that are split, in the order in which they are made."""
        variables, children, selected = self._trial.sides.shape
        columns = (self.taken[:, None] + np.arange(children) * selected).ravel()
        first = self._state.iteration * children + 1
        return Boxes(
            np.arange(first, first + len(columns)),
            self._trial.sides.reshape(variables, -1).take(columns, 1),
            self._bounds_of_parts.ravel(),
        )

    def _find_gains(self) -> list[Gain]:
        """The turns at which UB falls. These are rare, so a loop will do."""
        trial, gains = self._trial, []
        best, bounds = trial.values.min(axis=0), trial.parents.bounds
        best[0] = min(best[0], trial.offer[0]) if trial.offer else best[0]
        hopefuls = np.flatnonzero(best < self._state.upper)
        while hopefuls.size:
            turn, hopefuls = int(hopefuls[0]), hopefuls[1:]
            gain = trial.best_of(turn)
            gains.append(gain := gain._replace(upper=self._sharpened(gain.upper, gain.point)))
            still_open = self._keeps_open(bounds[hopefuls], gain.upper)
            hopefuls = hopefuls[still_open & (best[hopefuls] < gain.upper)]
        return gains

    def _count_open_boxes(self) -> Ints:
        """How many boxes are open after each turn."""
        keeps_open, before = self._keeps_open, self._list.size
        bounds, is_split, uppers = self._bounds, self._is_split, self._upper_after
        counts: Ints = before + np.cumsum((keeps_open(bounds, uppers).sum(axis=0) - 1) * is_split)
        if not self._gains:
            return counts
        # A better UB may discard any box, so at each gain we count afresh. `line` has the LB of
        # every box in the order of the list, and at a given turn the list is a stretch of it.
        listed = [part.bounds for part in self._list.parts()]
        line = np.concatenate([*listed, np.where(is_split, bounds, np.inf).T.ravel()])
        doomed = np.flatnonzero(~keeps_open(line, uppers[-1]))
        for turn in (gain.turn for gain in self._gains):
            start, end = turn + 1, before + (turn + 1) * len(bounds)
            at_risk = line[doomed[slice(*np.searchsorted(doomed, [start, end]))]]
            closed = len(at_risk) - np.count_nonzero(keeps_open(at_risk, uppers[turn]))
            counts[turn:] += end - start - closed - counts[turn]
        return counts

    def _lower_bounds(self) -> Floats:
        """After each turn: the least LB of the boxes not split, the discarded ones included.

        Those boxes cover X, so that bounds the minimum. An earlier bound is kept if it is higher.
        """
        selected = self._trial.parents.bounds
        others = min(self._list.least_discarded, self._list.least_after(len(selected)))
        yet_to_come = np.minimum.accumulate(np.concatenate(([others], selected[:0:-1])))[::-1]
        done = np.minimum.accumulate(np.where(self._is_split, self._bounds.min(axis=0), selected))
        lower = np.minimum(np.minimum(yet_to_come, done), self._upper_after)
        return np.maximum.accumulate(np.maximum(lower, self._state.lower))
