"""What `gbb sweep` and `gbb rate` print: tables, and plots in characters."""

import math
from collections.abc import Callable, Sequence
from statistics import median

import numpy as np

from gbb_tui.drawing.canvas import Canvas, shares, side_by_side
from gbb_tui.drawing.plot import Labels, Line, draw_plot
from gbb_tui.result import PROVED, Result
from gbb_tui.studies.rate import Rate
from gbb_tui.studies.sweep import Task
from gbb_tui.text import aligned, compact, short
from gbb_tui.views.comparison import style_of
from gbb_tui.views.curves import decades, power_of_ten
from gbb_tui.views.standings import letter

_KEY = "Median (least-most) of the solved runs. Below, the performance profiles."
_Study = dict[str, dict[str, Result]]  # by strategy and instance


def by_strategy(tasks: Sequence[Task], results: Sequence[Result]) -> _Study:
    study: _Study = {}
    for task, result in zip(tasks, results, strict=True):
        study.setdefault(task.strategy, {})[task.instance] = result
    return study


def sweep_table(study: _Study) -> list[str]:
    def spread(values: list[float], text: Callable[[float], str]) -> str:
        return (
            f"{text(median(values))} ({text(min(values))}-{text(max(values))})" if values else "-"
        )

    rows = [["strategy", "solved", "iterations", "boxes bounded", "seconds"]]
    for index, (strategy, results) in enumerate(study.items()):
        solved = [result for result in results.values() if result.status in PROVED]
        rows.append(
            [
                f"{letter(index)} {strategy}",
                f"{len(solved)}/{len(results)}",
                spread([result.iterations for result in solved], compact),
                spread([result.bounded_boxes for result in solved], compact),
                spread([result.seconds for result in solved], "{:.2f}".format),
            ]
        )
    return [*aligned(rows, right=[1]), _KEY]


def performance_profiles(study: _Study, width: int) -> Canvas:
    """The share of instances that each strategy solves within a factor of the best one's cost."""
    costs = {"boxes": "bounded_boxes", "seconds": "seconds"}
    sizes = shares(width, len(costs))
    return side_by_side(
        *[_profile(study, *c, n) for c, n in zip(costs.items(), sizes, strict=True)]
    )


def _profile(study: _Study, name: str, field: str, width: int) -> Canvas:
    costs = np.array(
        [
            [getattr(r, field) if r.status in PROVED else math.inf for r in results.values()]
            for results in study.values()
        ]
    )
    costs = np.maximum(costs, 1e-9)  # an X with no whole number in it is settled at no cost
    with np.errstate(invalid="ignore"):
        logs = np.log2(costs / costs.min(axis=0))
    end = math.floor(logs[np.isfinite(logs)].max(initial=0)) + 1
    x = np.linspace(0, 1, 4 * width)
    lines = [
        Line(x, (row <= x[:, None] * end).mean(axis=1), style_of(index), letter(index))
        for index, row in enumerate(logs)
    ]
    labels = Labels(f"Profile of {name}", "", "best", f"{2**end} times the best", "0%", "100%")
    return draw_plot(lines, labels, width, 12)


def rate_table(rates: Sequence[Rate]) -> list[str]:
    rows = [["bound", "p", "C", "microseconds a box", "boxes left out"]]
    for index, rate in enumerate(rates):
        fit = ["-", "-"] if math.isnan(rate.p) else [f"{rate.p:.2f}", short(rate.constant, 3)]
        zeros = f"{1 - rate.logs.shape[1] / rate.boxes:.0%}" if rate.boxes else "-"
        cost = f"{rate.seconds_a_box * 1e6:,.3f}" if rate.boxes else "-"
        rows.append([f"{letter(index)} {rate.bound}", *fit, cost, zeros])
    return aligned(rows, right=range(1, 5))


def rate_plot(rates: Sequence[Rate], width: int) -> Canvas | None:
    """The mean gap for each size of box, on log scales, where the slope is p."""
    curves = {}
    for index, rate in enumerate(rates):
        if rate.logs.size:
            groups = np.array_split(rate.logs[:, np.argsort(-rate.logs[0])], 10, axis=1)
            curves[index] = np.column_stack([group.mean(axis=1) for group in groups])
    if not curves:
        return None
    across, up = (decades(logs) for logs in np.hstack(list(curves.values())))
    lines = [
        Line(across.share(x), up.share(y), style_of(index), letter(index))
        for index, (x, y) in curves.items()
    ]
    left, right = map(power_of_ten, across)
    labels = Labels(
        "f(r) - LB", "both scales log", left, f"diameter {right}", *map(power_of_ten, up)
    )
    return draw_plot(lines, labels, width, 11)
