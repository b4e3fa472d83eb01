"""Every combination of some bounds and split rules, as jobs."""

import random
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from gbb_tui.errors import InputError
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.reading.loading.model import Source
from gbb_tui.reading.loading.sources import declared_bounds
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.solving.strategy import SPLIT_RULES

# Several at a time and none watched closely, so they give up sooner than a single run.
MAX_BOXES_IN_A_BATCH = 500_000


class Choices(NamedTuple):
    """What to try. An empty list stands for the problem's default."""

    bounds: Sequence[str] = ()
    splits: Sequence[str] = ()
    local_searches: Sequence[str] = ()


def check_choices(sources: Sequence[Source], choices: Choices) -> None:
    """Raise for a mistyped name, which should stop the command and not fail one run of many."""
    known = dict.fromkeys([*(name for s in sources for name in declared_bounds(s)), *DERIVED])
    kinds: dict[str, Collection[str]] = {
        "bound": known,
        "split rule": SPLIT_RULES,
        "local search": ("on", "off"),
    }
    for (kind, offered), names in zip(kinds.items(), choices, strict=True):
        for name in names:
            if name not in offered:
                raise InputError(f"there is no {kind} '{name}'; choose from {', '.join(offered)}")


def strategies(job: Job, choices: Choices, problems: Sequence[Source] = ()) -> list[Job]:
    """A job for each combination of choices, with one seed, on `problems` or the job's own."""
    options = job.options
    seed = random.SystemRandom().randrange(1, 100_000) if options.seed is None else options.seed
    options = replace(options, seed=seed, max_boxes=options.max_boxes or MAX_BOXES_IN_A_BATCH)
    job = replace(job, threads=1, tests_bound=True)
    lists = [[name or None for name in names or [""]] for names in choices]
    return [
        replace(
            job,
            problem=problem,
            options=replace(options, bound=bound, split=split, local_search=local),
        )
        for problem in problems or [job.problem]
        for bound, split, local in product(*lists)
    ]
