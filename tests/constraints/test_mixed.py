"""A quick slice of the random problems in tests/mixed_problems.py."""

import os
from collections import Counter

from tests.mixed_problems import tried

SEEDS = int(os.environ.get("GBB_TEST_SEEDS", 72))


def test_no_mixed_problem_ends_wrongly_and_most_are_proved():
    results, faults = zip(*map(tried, range(SEEDS)), strict=True)
    assert not list(filter(None, faults))
    statuses = Counter(result.status for result in results)
    assert statuses["optimal"] > SEEDS / 2 and statuses["infeasible"] > SEEDS / 10
