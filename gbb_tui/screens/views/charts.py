"""The plots in characters that `gbb sweep` and `gbb rate` print."""

import math
from collections.abc import Sequence

import numpy as np

from gbb_tui.common.drawing.canvas import Canvas, shares, side_by_side
from gbb_tui.common.drawing.plot import Labels, Line, draw_plot
from gbb_tui.research.reports.labels import letter
from gbb_tui.research.reports.sweep import Study
from gbb_tui.research.studies.rate import Fit, Rate
from gbb_tui.screens.views.comparison import style_of
from gbb_tui.screens.views.curves import decades, power_of_ten


def performance_profiles(study: Study, width: int) -> Canvas:
    """The share of instances that each strategy solves within a factor of the best one's cost."""
    costs = {"boxes": "bounded_boxes", "seconds": "seconds"}
    sizes = shares(width, len(costs))
    return side_by_side(
        *[_profile(study, *c, n) for c, n in zip(costs.items(), sizes, strict=True)]
    )


def _profile(study: Study, name: str, cost: str, width: int) -> Canvas:
    logs = {index: np.log2(ratios) for index, ratios in study.profiles(cost).items()}
    end = math.floor(max(row[np.isfinite(row)].max(initial=0) for row in logs.values())) + 1
    x = np.linspace(0, 1, 4 * width)
    lines = [
        Line(x, (row <= x[:, None] * end).mean(axis=1), style_of(index), letter(index))
        for index, row in logs.items()
    ]
    labels = Labels(f"Profile of {name}", "", "best", f"{2**end} times the best", "0%", "100%")
    return draw_plot(lines, labels, width, 12)


def rate_plots(rates: Sequence[Rate], width: int) -> Canvas | None:
    """Each bound's two gaps against the size of the box; None if no rate was fitted."""
    fits = {"f(r) - LB": [r.to_r for r in rates], "least f - LB": [r.to_least for r in rates]}
    plots = [plot for title in fits if (plot := _rate_plot(title, fits[title], width // 2))]
    return side_by_side(*plots) if plots else None


def _rate_plot(title: str, fits: Sequence[Fit], width: int) -> Canvas | None:
    """The mean gap for each size of box, on log scales, where the slope is the rate."""
    curves = {}
    for index, fit in enumerate(fits):
        if fit.logs.size:
            groups = np.array_split(fit.logs[:, np.argsort(-fit.logs[0])], 10, axis=1)
            curves[index] = np.column_stack([group.mean(axis=1) for group in groups])
    if not curves:
        return None
    across, up = (decades(logs) for logs in np.hstack(list(curves.values())))
    lines = [
        Line(across.share(x), up.share(y), style_of(index), letter(index))
        for index, (x, y) in curves.items()
    ]
    left, right = map(power_of_ten, across)
    labels = Labels(title, "both scales log", left, f"diameter {right}", *map(power_of_ten, up))
    return draw_plot(lines, labels, width, 11)
