"""What was run: all that is fixed before iteration 1."""

import json
import math
from dataclasses import asdict, dataclass, field, fields, replace
from itertools import chain
from types import UnionType
from typing import Any, get_args, get_origin

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import Note
from gbb_tui.common.text import default_names
from gbb_tui.method.search.records import State, Stop, Tolerance
from gbb_tui.options import as_box
from gbb_tui.result import Result
from gbb_tui.running.storage.schema import Damaged


@dataclass(frozen=True)
class Setup:
    """The problem and the choices of one run, as its file keeps them.

    A new field needs a default, which must say what runs did before it existed.
    """

    problem: str
    path: str  # of the module; empty for a bundled one
    settings: dict[str, Any]
    seed: int
    box: list[list[float]]
    epsilon: float
    relative_epsilon: float
    bound: str
    split: str
    children: int  # of each split
    certified: bool
    root_bound: str  # LB(X), as text because JSON has no infinity
    fingerprint: list[str]  # f at three fixed points
    notes: list[str]
    created: str
    versions: dict[str, str]
    skip_undefined: bool = False
    box_is_fitted: bool = False  # X was worked out from the data, and not chosen by the user
    variable_names: list[str] = field(default_factory=list)
    integers: list[int] = field(default_factory=list)
    constraints: list[str] = field(default_factory=list)  # as written, or else ""
    feasibility: float = 1e-6
    local_search: bool = False
    formula: str = ""  # from which the module was written
    clauses: dict[str, Any] = field(default_factory=dict)  # see `loading/clauses.py`
    sweep: str = ""  # a digest that the runs of one sweep share
    why_at_once: str = ""  # what about the problem made LB(X) tight enough, for the narration
    weights: list[int] = field(default_factory=list)  # variables that need no splits
    in_order: list[list[int]] = field(default_factory=list)  # pairs; see `bounds/order.py`
    within: float | None = None
    confidence: float | None = None

    @property
    def wants_ranges(self) -> bool:
        """Does the run go on after its proof, to enclose the points that are nearly as good?"""
        return self.within is not None or self.confidence is not None

    @property
    def names(self) -> list[str]:
        return self.variable_names or list(default_names(len(self.box)))

    def constraint(self, number: int) -> str:
        """A constraint's name in messages, such as `constraint 2 (x + y <= 1)`, counted from 1."""
        text = self.constraints[number - 1]
        if self.problem == "minimize" and not self.path and text:  # named by the caller's index
            return text
        return f"constraint {number} ({text})" if text else f"constraint {number}"

    def has_point(self, upper: float) -> bool:
        """Is there an x* at this UB? With constraints, not until a feasible point is found."""
        return upper < math.inf or not self.constraints

    @property
    def map_order(self) -> list[int]:
        """The variables as they suit a map: first those that are split, and last the fixed ones."""
        return sorted(
            range(len(self.box)),
            key=lambda i: (self.box[i][0] == self.box[i][1], i in self.weights),
        )

    @property
    def domain(self) -> Floats:
        return np.array(self.box, dtype=np.float64)

    @property
    def tolerance(self) -> Tolerance:
        return Tolerance(self.epsilon, self.relative_epsilon)

    def has_instance(self, box: list[list[float]], fingerprint: list[str]) -> bool:
        """Are these the same X and f, allowing for another machine's last digits?"""
        return box == self.box and all(
            mine == theirs or math.isclose(float(mine), float(theirs), rel_tol=1e-12)
            for mine, theirs in zip(self.fingerprint, fingerprint, strict=True)
        )

    def result(self, state: State, stop: Stop, seconds: float, run: str | None) -> Result:
        """The result of a run with this setup that stands at `state`."""
        return Result(
            status=stop.status,
            message=stop.message,
            ub=state.upper,
            x=state.point.tolist() if self.has_point(state.upper) else None,
            lower_bound=min(state.lower, state.upper),
            certified=self.certified and stop.status != "error",
            iterations=state.iteration,
            open_boxes=state.open_boxes,
            peak_boxes=state.peak_boxes,
            bounded_boxes=1 + state.iteration * self.children,
            seconds=seconds,
            problem=self.problem,
            bound=self.bound,
            split=self.split,
            seed=self.seed,
            run=run,
            notes=[n if isinstance(n, Note) else Note("setup", n) for n in self.notes],
            names=self.names,
            violation=state.violation if self.has_point(state.upper) else None,
        )

    def to_json(self) -> str:
        topics = [note.topic if isinstance(note, Note) else "setup" for note in self.notes]
        return json.dumps(asdict(self) | {"note_topics": topics}, default=_plain)

    @classmethod
    def from_json(cls, text: str) -> "Setup":
        """Read a setup back, and raise if it could not be that of a search."""
        stored = dict(json.loads(text))
        topics = stored.pop("note_topics", None)  # formats 1 and 2 have none
        setup = cls(**stored)
        for entry in fields(cls):
            if not _is_of_type(getattr(setup, entry.name), entry.type):
                raise Damaged(f"its `{entry.name}` is of the wrong type")
        words = (*setup.notes, *setup.fingerprint, *setup.names, *setup.constraints)
        texts = all(isinstance(text, str) for text in words) and len(setup.names) == len(setup.box)
        if not set(setup.integers) <= set(range(len(setup.box))):
            raise Damaged("its integer variables are not among its variables")
        if not {*setup.weights, *chain(*setup.in_order)} <= set(range(len(setup.box))):
            raise Damaged("the terms of its fit are not among its variables")
        if not texts or as_box(setup.box).tolist() != setup.box or not 1 <= setup.children <= 2**16:
            raise Damaged("its setup is not that of a search")
        for number in (setup.root_bound, *setup.fingerprint):
            float(number)
        if topics is None:
            return setup
        notes = zip(map(str, topics), setup.notes, strict=True)
        return replace(setup, notes=[Note(*note) for note in notes])


def _is_of_type(value: Any, annotation: Any) -> bool:
    """Does a value fit its annotation? The contents of a list or a dict are not looked at."""
    kinds = get_args(annotation) if isinstance(annotation, UnionType) else [annotation]
    return any(isinstance(value, get_origin(kind) or kind) for kind in kinds)


def _plain(value: Any) -> Any:
    """What to write for a setting from the Python API that JSON cannot hold."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)
