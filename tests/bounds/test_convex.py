"""The bound `convex`: what it proves at once, what it must not take for convex, and its splits."""

import numpy as np
import pytest

from gbb_tui import solve
from tests.bounds.convex_models import MODELS


@pytest.mark.parametrize("name", MODELS)
def test_a_convex_model_is_proved_in_one_step(name):
    module = MODELS[name](rows=20, n=4)
    result = solve(module, no_log=True, max_iterations=1)
    assert result.status == "optimal"
    assert result.ub == pytest.approx(module.f(np.array(result.x)), rel=1e-12, abs=1e-9)
