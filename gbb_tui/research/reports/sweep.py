"""The summary of a sweep: a row for each module, varied value and strategy, and the profiles."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from statistics import median
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.text import compact, count
from gbb_tui.errors import InputError
from gbb_tui.reading.loading.model import Source
from gbb_tui.reading.loading.sources import declared_bounds
from gbb_tui.research.reports.labels import letter, module_names
from gbb_tui.research.reports.proof import ON_ITS_WORD, WORD_NOTE, proof_text
from gbb_tui.research.reports.table import Column, Row, Table, about_seconds
from gbb_tui.research.studies.sweep import Task, Varied
from gbb_tui.result import PROVED, Result
from gbb_tui.running.storage.setup import Setup
from gbb_tui.running.storage.summary import summarise

COSTS = {"iterations": "iterations", "bounded_boxes": "boxes bounded", "seconds": "seconds"}
FAILED = "failed"
_KEY = "Costs are the median (least-most) of the solved runs."
_FAILED_NOTE = "A module's own bound that failed on one instance is not ranked on any."


class Outcome(NamedTuple):
    """One run of the sweep."""

    module: str
    value: str  # of what is varied, as it was typed
    strategy: str
    instance: Hashable  # the same for two modules if they state the same problem
    result: Result
    is_trusted: bool

    @property
    def is_solved(self) -> bool:
        return self.is_trusted and self.result.status in PROVED


class Study:
    """The outcomes of a finished sweep. It reads the run files once, so they may then go."""

    def __init__(self, tasks: Sequence[Task], results: Sequence[Result], varied: Varied | None):
        self.varied = varied
        sources = [task.job.problem for task in tasks]
        modules = module_names([(source.formula or source.name, source.path) for source in sources])
        setups = [_setup(task) for task in tasks]
        failed = _failed_bounds(tasks, results, setups)
        self.outcomes = [
            Outcome(name, t.value, t.strategy, _instance(t, setup), result, _bound(t) not in failed)
            for name, t, result, setup in zip(modules, tasks, results, setups, strict=True)
        ]
        self._has_modules = len(set(modules)) > 1
        # Modules race each other only on instances that they share. Others add to a profile.
        shared = {(outcome.instance, outcome.module) for outcome in self.outcomes}
        self._races_modules = len(shared) > len({instance for instance, _ in shared})
        self._is_one_strategy = len({task.strategy for task in tasks}) == 1
        self.contenders = list(dict.fromkeys(map(self.contender, self.outcomes)))

    def contender(self, outcome: Outcome) -> str:
        """The name of the profile that a run counts in."""
        if self._races_modules or (self._has_modules and self._is_one_strategy):
            return self.entrant(outcome)
        return outcome.strategy

    def entrant(self, outcome: Outcome) -> str:
        """A run's label in the table: its strategy, after its module if there are several."""
        return f"{outcome.module} {outcome.strategy}" if self._has_modules else outcome.strategy

    def summary(self) -> Table:
        """The table, with a row for each module, varied value and strategy."""
        groups = defaultdict(list)
        for outcome in self.outcomes:
            groups[outcome.module, outcome.value, outcome.strategy].append(outcome)
        rows = [self._row(group) for group in groups.values()]
        columns = [
            Column("strategy", lambda row: f"{row['letter']} {row['label']}", is_number=False),
            *[Column(v.name, lambda row: str(row["value"])) for v in [self.varied] if v],
            Column("solved", lambda row: f"{row['solved']}/{row['runs']}"),
            *[Column(title, _spread(cost)) for cost, title in COSTS.items()],
            Column("proof", lambda row: row["proof"], is_number=False),
        ]
        proofs = {row["proof"] for row in rows}
        notes = [WORD_NOTE] * (ON_ITS_WORD in proofs) + [_FAILED_NOTE] * (FAILED in proofs)
        if limited := sum(outcome.result.status == "limit" for outcome in self.outcomes):
            notes.append(f"{count(limited, 'run')} stopped at a limit, unsolved.")
        quickest = min((row["seconds_min"] for row in rows if row["solved"]), default=math.inf)
        return Table(rows, columns, [_KEY, *notes, *about_seconds(quickest)])

    def profiles(self, cost: str) -> dict[int, Floats]:
        """By contender, each run's cost over the least on its instance; infinite if unsolved."""

        def cost_of(outcome: Outcome) -> float:
            # An X with no whole number in it is settled at no cost.
            return max(getattr(outcome.result, cost), 1e-9) if outcome.is_solved else math.inf

        least: dict[Hashable, float] = defaultdict(lambda: math.inf)
        for outcome in self.outcomes:
            least[outcome.instance] = min(least[outcome.instance], cost_of(outcome))
        ratios = defaultdict(list)
        for outcome in self.outcomes:
            ratio = cost_of(outcome) / least[outcome.instance] if outcome.is_solved else math.inf
            ratios[self.contenders.index(self.contender(outcome))].append(ratio)
        return {index: np.sort(values) for index, values in ratios.items()}

    def _row(self, group: list[Outcome]) -> Row:
        first, solved = group[0], [outcome.result for outcome in group if outcome.is_solved]
        proofs = {proof_text(outcome.result) for outcome in group} - {""}
        proof = ON_ITS_WORD if ON_ITS_WORD in proofs else next(iter(proofs), "")
        row: Row = {
            "letter": letter(self.contenders.index(self.contender(first))),
            "label": self.entrant(first),
            "problem": first.module,
            "strategy": first.strategy,
            "varied": self.varied and self.varied.name,
            "value": self.varied and self.varied.values[first.value],
            "runs": len(group),
            "solved": len(solved),
            "proof": proof if all(outcome.is_trusted for outcome in group) else FAILED,
            "certified": bool(proofs) and ON_ITS_WORD not in proofs,
        }
        for cost in COSTS:
            values = [getattr(result, cost) for result in solved]
            for name, pick in (("median", median), ("min", min), ("max", max)):
                row[f"{cost}_{name}"] = pick(values) if values else None
        return row


def _setup(task: Task) -> Setup | None:
    with suppress(InputError):
        return summarise(task.path).setup
    return None


def _bound(task: Task) -> tuple[Source, str]:
    return task.job.problem, task.job.options.bound or "own"


def _failed_bounds(
    tasks: Sequence[Task], results: Sequence[Result], setups: Sequence[Setup | None]
) -> set[tuple[Source, str]]:
    """The modules' own bounds that ended in an error, where the instance is not at fault."""
    usable = {task.instance for task, setup in zip(tasks, setups, strict=True) if setup}
    errors = {
        _bound(task)
        for task, result in zip(tasks, results, strict=True)
        if result.status == "error" and task.instance in usable
    }
    return {(source, name) for source, name in errors if name in declared_bounds(source)}


def _instance(task: Task, setup: Setup | None) -> Hashable:
    """A key that is equal for runs of the same problem, also if their modules differ."""
    if setup is None:
        return task.instance
    values = [f"{float(value):.9g}" for value in setup.fingerprint]  # two modules may round apart
    return (*task.instance[1:], repr([values, setup.box, setup.constraints, setup.integers]))


def _spread(cost: str) -> Callable[[Row], str]:
    text = "{:.2f}".format if cost == "seconds" else compact

    def cell(row: Row) -> str:
        middle, least, most = (row[f"{cost}_{name}"] for name in ("median", "min", "max"))
        if middle is None or least == most:
            return "-" if middle is None else text(middle)
        return f"{text(middle)} ({text(least)}-{text(most)})"

    return cell
