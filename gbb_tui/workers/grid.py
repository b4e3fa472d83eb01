"""Every combination of some bounds and split rules, as jobs."""

import random
from collections.abc import Sequence
from dataclasses import replace

from gbb_tui.bounds.derived import DERIVED
from gbb_tui.errors import InputError
from gbb_tui.loading.model import Source
from gbb_tui.loading.sources import declared_bounds
from gbb_tui.solving.jobs import Job
from gbb_tui.solving.strategy import SPLIT_RULES

# Several at a time and none watched closely, so they give up sooner than a single run.
MAX_BOXES_IN_A_BATCH = 500_000


def check_choices(sources: Sequence[Source], bounds: Sequence[str], splits: Sequence[str]) -> None:
    """A mistyped name should stop the command, not fail one run of many."""
    known = dict.fromkeys([*(name for s in sources for name in declared_bounds(s)), *DERIVED])
    for kind, names, offered in (("bound", bounds, known), ("split rule", splits, SPLIT_RULES)):
        for name in names:
            if name not in offered:
                raise InputError(f"there is no {kind} '{name}'; choose from {', '.join(offered)}")


def strategies(job: Job, bounds: Sequence[str], splits: Sequence[str]) -> list[Job]:
    """All on one instance. An empty list stands for the problem's default."""
    options = job.options
    seed = random.SystemRandom().randrange(1, 100_000) if options.seed is None else options.seed
    options = replace(options, seed=seed, max_boxes=options.max_boxes or MAX_BOXES_IN_A_BATCH)
    return [
        replace(job, options=replace(options, bound=bound or None, split=split or None), threads=1)
        for bound in bounds or [""]
        for split in splits or [""]
    ]
