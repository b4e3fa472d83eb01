"""The two defences against a wrong record: `python -m tests.benchmarks.tracing [PROGRAMS]`."""

import sys
import time
import warnings
from collections import Counter
from statistics import median
from unittest.mock import patch

import numpy as np

from gbb_tui import solve
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.reading.tracing import dispatch, objective
from gbb_tui.reading.tracing.arrays.memory import Memory
from gbb_tui.reading.tracing.audit import Audit
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.tracer import trace
from tests.array_programs import BOX, namespace, outcome, plainly, random_program
from tests.helpers import DATA, MINIMA, module_of

# A sum shows a difference in any element. A least value shows it only where that element wins.
ENDINGS = [
    "sum(np.sum(np.sin(v + 1.0)) for v in ({},))",
    "min(np.min(v + 1.0, initial=9) for v in ({},))",
]


def first_defence(programs):
    outcomes = Counter(outcome(random_program(seed), seed) for seed in range(programs))
    same, differs = outcomes.pop("same"), outcomes.pop("differs", 0)
    print(f"{programs:,} programs: {same:,} agree, {outcomes.total():,} refused, {differs} differ")


def is_false(text):
    recording = Recording(BOX)
    try:
        (node,) = trace(recording, namespace(text)["f"], [recording.variable(i) for i in range(3)])
    except Untraceable:
        return False
    points = np.random.default_rng(1).uniform(*BOX.T, (100, 3)).tolist()
    return any(abs(Values(point)[node] - plainly(text, point)[0]) > 1e-9 for point in points)


def second_defence(programs):
    """Every view is taken for a copy, and `+=` on a plain array just gives the sum."""
    caught = Counter()
    with (
        patch.object(Memory, "holds", lambda *_: False),
        patch.object(dispatch, "rebind_in_place_of_write", lambda _, __, value: value),
    ):
        for seed in range(programs):
            if is_false(text := random_program(seed, ENDINGS[seed % 2])):
                result = solve(
                    module_of(namespace(text)["f"], BOX, 1e-3), no_log=True, time_limit=1
                )
                caught[result.status == "error"] += 1
    print(f"Without it: {caught.total()} false records, of which the audit catches {caught[True]}")


def cost():
    """Timed from within, as the difference of two runs would drown in the machine's noise."""
    spent = []

    def timed(method):
        def wrapper(*args, **options):
            start = time.perf_counter()
            try:
                return method(*args, **options)
            finally:
                spent.append(time.perf_counter() - start)

        return wrapper

    def share(instance, bound):
        spent.clear()
        result = solve(
            instance.rpartition("-")[0], data=DATA / f"{instance}.csv", bound=bound, no_log=True
        )
        return sum(spent) / result.seconds

    with (
        patch.object(Audit, "_spend", timed(Audit._spend)),
        patch.object(Audit, "watch", timed(Audit.watch)),
        patch.object(
            objective.Objective, "mismatch_at_answer", timed(objective.Objective.mismatch_at_answer)
        ),
    ):
        for instance in MINIMA:
            shares = [median(share(instance, bound) for _ in range(5)) for bound in (None, "auto")]
            print(f"{instance}: the audit takes {shares[0]:.1%}, and {shares[1]:.1%} with auto")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count = int(sys.argv[1]) if sys.argv[1:] else 30_000
    cost()
    second_defence(count // 10)
    first_defence(count)
