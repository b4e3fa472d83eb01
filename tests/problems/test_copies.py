"""A copy of a bundled problem works anywhere, and in later releases."""

import inspect
import shutil

import pytest

from gbb_tui import kit, solve
from gbb_tui.reading.loading.sources import bundled_names, bundled_path

# Copies and run files call these. A name or a last, optional argument may be added; none may go.
RELEASED = {
    "size_of": ["points"],
    "box_around": ["points", "margin"],
    "accuracy": ["points", "weight", "finest"],
    "widened": ["box", "f", "guesses", "room"],
    "trial_circles": ["points", "count"],
    "pixel_width": ["points"],
    "frame": ["points", "margin", "downward"],
    "least_vertex": ["values", "box"],
    "median_instance": ["p", "data", "points"],
    "least_tangents": ["box", "points", "weights"],
    "from_left_to_right": ["x", "box"],
    "draw_medians": ["points", "facilities"],
}


def test_the_kit_keeps_its_names_and_arguments():
    for name, arguments in RELEASED.items():
        assert list(inspect.signature(getattr(kit, name)).parameters)[: len(arguments)] == arguments


@pytest.mark.parametrize("name", bundled_names())
def test_a_copy_in_another_folder_takes_the_same_steps(name, tmp_path):
    copy = shutil.copy(bundled_path(name), tmp_path / "mine.py")
    first, second = (solve(p, seed=1, max_iterations=5, no_log=True) for p in (name, copy))
    assert second.iterations == 5
    assert (second.x, second.lower_bound) == (first.x, first.lower_bound)
