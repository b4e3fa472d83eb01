"""The figures of a comparison and of one run."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from gbb_tui.common.arrays import Floats
from gbb_tui.common.text import cut_to, printable
from gbb_tui.reading.formulas.parser import parse
from gbb_tui.reading.loading.model import Problem
from gbb_tui.research.reports import race
from gbb_tui.research.reports.figures.box_map import draw_map, map_key
from gbb_tui.research.reports.figures.paper import line_style, log_ticks, plain, sheet, spaced_marks
from gbb_tui.research.reports.labels import letter
from gbb_tui.research.reports.proof import proof_text
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.race import Entry

_POINTS = 400  # of a curve
_MOST_VECTOR_DOTS = 2_000


def of_a_comparison(entries: Sequence[Entry]) -> Figure:
    """Gap and open boxes against each of three costs, and a map for each run that is ranked."""
    runs = {at: run for at in race.rankable(entries) if (run := entries[at].run)}
    names = [
        f"{row['label']} ({', '.join(filter(None, [row['status'], row['proof']]))})"
        for row in race.rows(entries)
    ]
    map_rows = math.ceil(len(runs) / 2)
    figure, parts = sheet([3.3, *[1.55 * map_rows, 0.2] * bool(runs)], names, drawn=runs)
    _curves(parts[0], runs)
    for place, (at, run) in enumerate(runs.items(), 1):
        axes = parts[1].add_subplot(map_rows, 2, place)
        draw_map(axes, run, run.last)
        axes.set_title(letter(at))
    if runs:
        map_key(
            parts[2], [*runs.values()], has_open=any(r.result.open_boxes for r in runs.values())
        )
    return figure


def _curves(part: SubFigure, runs: dict[int, Reader]) -> None:
    grid = part.subplots(3, 2, sharey="col")
    for row, cost in zip(grid, ("iterations", "boxes bounded", "seconds"), strict=True):
        for axes, measure in zip(row, ("gap", "open boxes"), strict=True):
            for at, run in runs.items():
                series = _series(run)
                across, up = series[cost], series[measure]
                if (shown := (across > 0) & np.isfinite(up)).any():
                    marks = spaced_marks(at) if np.ptp(across[shown]) else None
                    axes.loglog(across[shown], up[shown], markevery=marks, **line_style(at))
            axes.set(xlabel=cost, ylabel=measure)
            axes.grid()
    for axes in grid.flat:
        if axes.lines:
            log_ticks(axes.xaxis, 4)
            log_ticks(axes.yaxis)


def _series(run: Reader) -> dict[str, Floats]:
    """A run's costs and measures by name, at some iterations. A 0 is raised for the log scale."""
    at = np.unique(np.geomspace(1, run.last + 1, _POINTS).round().astype(np.int64)) - 1
    with np.errstate(invalid="ignore"):
        gaps = np.maximum(run.history.gap(at), run.setup.epsilon / 2)
    return {
        "iterations": at * 1.0,
        "boxes bounded": 1.0 + at * run.setup.children,
        "seconds": run.history.seconds(at),
        "gap": gaps,
        "open boxes": np.maximum(run.history.open_boxes(at), 1.0),
    }


def of_a_run(run: Reader, iteration: int) -> Figure:
    """A run's map; and for a fitted equation also the data, the curve and the residuals."""
    best = run.history.improvement_at(iteration)
    # A formula's module is written anew from its text, so no code of the file runs.
    problem = Job().load_again(run) if run.setup.formula and run.inputs()[1] is not None else None
    fit = problem if problem and problem.is_fit and math.isfinite(best.upper) else None
    figure, parts = sheet([3.2, 0.2, *[2.9] * bool(fit)])
    axes, result = parts[0].add_subplot(), run.result
    draw_map(axes, run, iteration)
    state = result.status if iteration == run.last else f"iteration {iteration:,}"
    name = plain(cut_to(printable(run.setup.formula or run.setup.problem), 48))
    facts = [plain(cut_to(printable(run.setup.bound), 20)), state, proof_text(result)]
    axes.set_title(f"{name}\nbound {', '.join(filter(None, facts))}")
    map_key(parts[1], [run], has_open=run.frame(iteration).open_boxes > 0)
    if fit:
        with fit.calling():
            _fit(parts[2], fit, best.point)
    return figure


def _fit(part: SubFigure, problem: Problem, point: Floats) -> None:
    module, rows = problem.namespace, problem.data
    assert rows is not None
    if "model" not in module:  # an implicit equation has no side that was measured
        axes = part.add_subplot()
        _dots(axes, np.arange(1.0, len(rows) + 1), module["residuals"](point, rows))
        _as_residuals(axes, "row")
        return
    measured_name, predictors = _sides(problem)
    measured = module["observed"](rows)
    across = fitted = module["model"](point, rows) + np.zeros(len(rows))
    name, column = f"fitted {measured_name}", None
    if len(predictors) == 1:
        name, column = predictors[0], module["data_columns"].index(predictors[0])
        across = rows[:, column]
    upper, lower = part.subplots(2, sharex=True, height_ratios=[2, 1])
    groups = [*module["each_group"]()] if "each_group" in module else [("", slice(None), "")]
    for at, (label, own, _) in enumerate(groups):
        style = _style(at, plain(cut_to(printable(label), 20))) if label else {}
        _dots(upper, across[own], measured[own], **style)
        _dots(lower, across[own], (measured - fitted)[own], **style)
        line = [np.sort(fitted[own])] * 2
        if column is not None:
            dense = np.linspace(rows[own].min(axis=0), rows[own].max(axis=0), _POINTS)
            line = [dense[:, column], module["model"](point, dense)]
        upper.plot(*line, color=style.get("color", "black"), label=None if label else "fit")
    upper.set_ylabel(plain(cut_to(measured_name, 30)))
    upper.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False, borderpad=0)
    _as_residuals(lower, name)


def _style(at: int, label: str) -> dict[str, Any]:
    """The marks of a group, which differ in shape as well as in colour."""
    return {key: line_style(at)[key] for key in ("color", "marker")} | {"label": label, "mew": 0.4}


def _sides(problem: Problem) -> tuple[str, list[str]]:
    """The side of the equation that was measured, and the columns that the other side reads."""
    parameters = problem.source.clauses.variables
    formula = parse(problem.source.formula, parameters)
    (left, right), equals = formula.sides, formula.equals_at or 0
    is_left = bool(left.names) and not set(left.names) & set(parameters)
    text, model = (formula.text[:equals], right) if is_left else (formula.text[equals + 1 :], left)
    return text.strip(), [name for name in model.names if name not in parameters]


def _dots(axes: Axes, across: Floats, up: Floats, **style: Any) -> None:
    is_many = len(up) > _MOST_VECTOR_DOTS
    size = 0.7 if is_many else 2.5
    plainly: dict[str, Any] = {"marker": "o", "mew": 0, "color": "0.5", "label": "data"}
    axes.plot(across, up, linestyle="", ms=size, rasterized=is_many, **plainly | style)


def _as_residuals(axes: Axes, name: str) -> None:
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set(xlabel=plain(cut_to(name, 48)), ylabel="residual")
