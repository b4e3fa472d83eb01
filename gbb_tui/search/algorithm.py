"""Steps (1) to (8).

The open boxes form a queue, so the children of many are bounded in one call. They are then
committed as if one by one: the work on a parent that a better UB has discarded by its turn is
dropped. The iterations therefore do not depend on how many are asked for at a time.
"""

import math

import numpy as np

from gbb_tui.arrays import Floats, Ints, Mask
from gbb_tui.errors import ProblemError
from gbb_tui.search import precision, soundness
from gbb_tui.search.queue import Boxes, Queue
from gbb_tui.search.records import Bounding, Improvement, State, Steps, Stop, Tolerance
from gbb_tui.search.rules import Rule
from gbb_tui.search.sides import Sides
from gbb_tui.search.soundness import Slack
from gbb_tui.search.trial import Gain, Trial


class Search:
    def __init__(
        self, domain: Floats, bounding: Bounding, rule: Rule, tolerance: Tolerance, slack: Slack
    ) -> None:
        self._bounding, self._rule, self._tolerance, self._slack = bounding, rule, tolerance, slack
        self.sides = Sides(domain)
        self.stop: Stop | None = None
        box = self.sides.coordinates(self.sides.root)
        results = bounding(box)
        with np.errstate(all="ignore"):
            if soundness.unusable(bounding, box, results, slack)[0]:
                raise ProblemError(soundness.why_unusable(bounding, box[:, 0], results[:, 0]))
        self.root_bound, upper = results[:2, 0].tolist()
        lower = min(self.root_bound, upper)
        self.state = State(0, upper, results[2:, 0].copy(), lower, 1, 1, math.inf, 0)
        self._queue = Queue(Boxes(np.zeros(1, np.int64), self.sides.root, results[0].copy()), 0)

    def restore(self, state: State, sides: Sides, boxes: Boxes) -> None:
        self.state, self.sides, self._queue = state, sides, Queue(boxes, state.generation_end)
        if not state.open_boxes:
            self.stop = precision.no_boxes_left(self._bounding, state, self._tolerance)

    def open_boxes(self) -> Boxes:
        return Boxes.join(self._queue.parts())

    @np.errstate(all="ignore")
    def prepare(self, most: int) -> Trial | None:
        """Steps (3) and (4), and the bounding of step (6), for up to so many iterations."""
        state, queue = self.state, self._queue
        if not queue.generation.size:
            self.stop = precision.lost_in_rounding(self._bounding, state, self._tolerance)
            if self.stop:
                return None
            queue.promote()
            state.generation_end = state.iteration * self._rule.children
        parents = queue.generation.part(slice(most))
        axes = self._rule.choose(self.sides, parents) if self._rule.choose else None
        splittable = np.asarray(
            self.sides.can_halve(parents.sides).any(axis=0) if axes is None else axes >= 0
        )
        if state.iteration == 0:  # even a single point goes through step (7) once
            axes = None if axes is None else np.maximum(axes, 0)
        elif not splittable[0]:
            box = self.sides.coordinates(parents.sides[:, :1])[:, 0]
            self.stop = precision.too_small_to_split(self._bounding, box, parents.bounds[0], state)
            return None
        elif not splittable.all():
            part = slice(int(splittable.argmin()))
            parents, axes = parents.part(part), None if axes is None else axes[part]
        return Trial(parents, axes, self.sides, self._bounding)

    @np.errstate(all="ignore")
    def commit(self, trial: Trial, max_boxes: float) -> Steps | None:
        """Steps (5) to (7) for each parent in turn, until `max_boxes` are open."""
        state, parents, keeps_open = self.state, trial.parents, self._tolerance.keeps_open
        gains = self._improvements(trial)
        uppers = np.full(parents.size + 1, state.upper)  # before each turn, and after the last
        for turn, value, _ in gains:
            uppers[turn + 1 :] = value
        split: Mask = keeps_open(parents.bounds, uppers[:-1]) | (state.iteration == 0)
        fault = soundness.first_fault(self._bounding, self._slack, trial, split, state, gains)
        bounds = (
            trial.bounds if trial.repeats is None else np.where(trial.repeats, np.inf, trial.bounds)
        )
        counts = self._open_counts(bounds, split, uppers[1:], [gain.turn for gain in gains])
        end = fault[0] if fault else parents.size
        if counts[:end].max(initial=0) >= max_boxes:
            end = int((counts >= max_boxes).argmax()) + 1
        elif fault:
            self.stop = Stop("error", fault[1])
        turns = np.flatnonzero(split[:end])
        if not turns.size:
            return None
        first = state.iteration + 1
        steps = Steps(
            first,
            parents.part(turns),
            None if trial.axes is None else trial.axes[turns],
            bounds.T[turns],
            counts[turns],
            self._lower_bounds(parents, bounds, split, uppers[1:])[turns],
            [
                Improvement(first + int(np.searchsorted(turns, turn)), value, point)
                for turn, value, point in gains
                if turn < end
            ],
        )
        self._advance(steps, trial.sides, turns)
        return steps

    def _improvements(self, trial: Trial) -> list[Gain]:
        """The turns at which UB falls, with the new UB and x*. These are rare."""
        best, bounds = trial.values.min(axis=0), trial.parents.bounds
        gains = []
        hopefuls = np.flatnonzero(best < self.state.upper)
        while hopefuls.size:
            turn, hopefuls = int(hopefuls[0]), hopefuls[1:]
            upper, child = float(best[turn]), int(trial.values[:, turn].argmin())
            gains.append(Gain(turn, upper, trial.results[2:, child * len(best) + turn].copy()))
            still_open = self._tolerance.keeps_open(bounds[hopefuls], upper)
            hopefuls = hopefuls[still_open & (best[hopefuls] < upper)]
        return gains

    def _open_counts(self, bounds: Floats, split: Mask, uppers: Floats, gains: list[int]) -> Ints:
        keeps_open, before = self._tolerance.keeps_open, self.state.open_boxes
        counts: Ints = before + np.cumsum((keeps_open(bounds, uppers).sum(axis=0) - 1) * split)
        if gains:  # a better UB may discard any box, so count afresh
            queued = [part.bounds for part in self._queue.parts()]
            line = np.concatenate([*queued, np.where(split, bounds, np.inf).T.ravel()])
            doomed = np.flatnonzero(~keeps_open(line, uppers[-1]))
            for turn in gains:
                start, end = turn + 1, before + (turn + 1) * len(bounds)
                at_risk = line[doomed[slice(*np.searchsorted(doomed, [start, end]))]]
                closed = len(at_risk) - np.count_nonzero(keeps_open(at_risk, uppers[turn]))
                counts[turn:] += end - start - closed - counts[turn]
        return counts

    def _lower_bounds(self, parents: Boxes, bounds: Floats, split: Mask, uppers: Floats) -> Floats:
        """The least LB of all boxes not yet split, discarded ones too; the best such so far."""
        others = min(self.state.least_discarded, self._queue.least_after(parents.size))
        ahead = np.minimum.accumulate(np.concatenate(([others], parents.bounds[:0:-1])))[::-1]
        behind = np.minimum.accumulate(np.where(split, bounds.min(axis=0), parents.bounds))
        lower = np.minimum(np.minimum(ahead, behind), uppers)
        return np.maximum.accumulate(np.maximum(lower, self.state.lower))

    def _advance(self, steps: Steps, sides: Ints, turns: Ints) -> None:
        state, queue, children = self.state, self._queue, self._rule.children
        if steps.improvements:
            _, state.upper, state.point = steps.improvements[-1]
        bounds = steps.bounds.ravel()
        is_open = self._tolerance.keeps_open(bounds, state.upper)
        kept = np.flatnonzero(is_open)
        discarded = [state.least_discarded, np.where(is_open, np.inf, bounds).min()]
        passed = int(turns[-1]) + 1
        if passed > len(turns):
            discarded.append(np.delete(queue.generation.bounds[:passed], turns).min())
        queue.drop(passed)
        if steps.improvements:
            discarded.append(queue.keep(lambda lb: self._tolerance.keeps_open(lb, state.upper)))
        columns = (turns[:, None] + np.arange(children) * sides.shape[2]).ravel()[kept]
        numbers = state.iteration * children + 1 + kept
        queue.append(Boxes(numbers, sides.reshape(len(sides), -1).take(columns, 1), bounds[kept]))
        state.least_discarded = float(min(discarded))
        state.iteration += len(turns)
        state.lower, state.open_boxes = float(steps.lower[-1]), int(steps.open_boxes[-1])
        state.peak_boxes = max(state.peak_boxes, int(steps.open_boxes.max()))
        if not state.open_boxes and not self.stop:
            self.stop = precision.no_boxes_left(self._bounding, state, self._tolerance)
