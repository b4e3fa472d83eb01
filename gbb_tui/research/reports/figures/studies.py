"""The figures of a sweep and of `gbb rate`."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from gbb_tui.common.text import cut_to, printable
from gbb_tui.research.reports.figures.paper import line_style, log_ticks, plain, sheet, spaced_marks
from gbb_tui.research.reports.labels import letter
from gbb_tui.research.reports.rate import proof_of
from gbb_tui.research.reports.sweep import COSTS, Study
from gbb_tui.research.reports.table import Row
from gbb_tui.research.studies.rate import Fit, Rate
from gbb_tui.research.studies.sweep import Varied

_DRAWN_COSTS = ("bounded_boxes", "seconds")
_TICK_LETTERS = 12  # that fit under a panel
_DOTS = 120  # boxes of each bound


def of_a_sweep(study: Study) -> Figure:
    """Performance profiles, and under them the costs against what was varied."""
    rows = study.summary().rows
    names = []
    for at, name in enumerate(study.contenders):
        proofs = dict.fromkeys(r["proof"] for r in rows if r["letter"] == letter(at) and r["proof"])
        names.append(f"{name} ({', '.join(proofs) or 'no result'})")
    figure, parts = sheet([1.6] * (2 if study.varied else 1), names)
    for axes, cost in zip(parts[0].subplots(1, 2, sharey=True), _DRAWN_COSTS, strict=True):
        _profiles(axes, study, cost)
    parts[0].axes[0].set_ylabel("instances solved")
    if study.varied:
        for axes, cost in zip(parts[1].subplots(1, 2), _DRAWN_COSTS, strict=True):
            _costs(axes, rows, study.varied, cost)
    return figure


def _profiles(axes: Axes, study: Study, cost: str) -> None:
    profiles = study.profiles(cost)
    end = 1.5 * max(ratios[np.isfinite(ratios)].max(initial=1.4) for ratios in profiles.values())
    for at, ratios in profiles.items():
        # Many points, so that marks can stand between the steps.
        factors = np.union1d(np.geomspace(1, end, 100), ratios[np.isfinite(ratios)])
        shares = np.searchsorted(ratios, factors, side="right") / len(ratios)
        marked = np.searchsorted(factors, end ** np.arange(0.07 * (at % 4), 1, 0.28)).tolist()
        axes.step(factors, shares, where="post", markevery=marked, **line_style(at))
    axes.set(xscale="log", ylim=(-0.04, 1.04), xlabel=f"{COSTS[cost]} / least")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    log_ticks(axes.xaxis, 4)
    axes.grid()


def _costs(axes: Axes, rows: list[Row], varied: Varied, cost: str) -> None:
    """Draw a cost's median and range against what was varied, where every run was solved."""
    values = list(varied.values.values())
    are_numbers = all(type(value) in (int, float) and math.isfinite(value) for value in values)
    lines = defaultdict(list)
    for row in rows:
        place = row["value"] if are_numbers else values.index(row["value"])
        ends = [row[f"{cost}_{name}"] for name in ("median", "min", "max")]
        is_whole = row["solved"] == row["runs"] and ends[1] > 0
        lines[row["letter"], row["label"]].append([place, *(ends if is_whole else [math.nan] * 3)])
    letters = list(dict.fromkeys(row["letter"] for row in rows))
    for (mark, _), points in lines.items():
        places, middle, least, most = np.array(sorted(points), dtype=np.float64).T
        bars, at = [middle - least, most - middle], letters.index(mark)
        axes.errorbar(places, middle, bars, elinewidth=0.6, **line_style(at))
        if (unsolved := places[np.isnan(middle)]).size:  # along the top, each in a row of its own
            style, heights = line_style(at), [0.96 - 0.06 * at] * len(unsolved)
            style.update(linestyle="", markerfacecolor="black")
            axes.plot(unsolved, heights, transform=axes.get_xaxis_transform(), **style)
            axes.set_title("filled: unsolved")
            axes.set_ymargin(0.2)
    axes.set(xlabel=plain(cut_to(varied.name, 24)), ylabel=COSTS[cost])
    if any(math.isfinite(point[1]) for points in lines.values() for point in points):
        axes.set_yscale("log")
        log_ticks(axes.yaxis)
    if not are_numbers:
        words = [plain(cut_to(printable(word), 12)) for word in varied.values]
        axes.set_xticks(range(len(words)), words, rotation=30, ha="right")
    elif min(values) > 0:
        axes.set(xscale="log", xlim=(min(values) / 1.3, max(values) * 1.3))
        log_ticks(axes.xaxis, 4)
        ticks, places = [f"{value:g}" for value in values], np.log(sorted(values))
        if len("".join(ticks)) <= _TICK_LETTERS and (np.diff(places) > np.ptp(places) / 4).all():
            axes.set_xticks(values, ticks)
    axes.grid()


def of_rates(rates: Sequence[Rate]) -> Figure:
    """For each of the two gaps, some of the boxes and the line that was fitted to all."""
    names = []
    for rate in rates:
        powers = {"p": rate.to_r.power, "q": rate.to_least.power}
        said = [f"{name} = {power:.2f}" for name, power in powers.items() if math.isfinite(power)]
        names.append(", ".join([f"{rate.bound} ({proof_of(rate)})", *said]))
    figure, (part,) = sheet(
        [3.4], names, [at for at, rate in enumerate(rates) if rate.to_r.logs.size]
    )
    upper, lower = part.subplots(2, sharex=True)
    _fits(upper, [rate.to_r for rate in rates], "f(r) − LB  (slope p)")
    _fits(lower, [rate.to_least for rate in rates], "least f − LB  (slope q)")
    lower.set_xlabel("diameter of the box")
    return figure


def _fits(axes: Axes, fits: Sequence[Fit], label: str) -> None:
    for at, fit in enumerate(fits):
        if fit.logs.size:
            style = line_style(at)
            axes.loglog(
                *10 ** fit.logs[:, :_DOTS],
                style["marker"],
                ms=1.6,
                mew=0.3,
                mfc="none",
                color=style["color"],
                alpha=0.5,
            )
            sizes = np.logspace(fit.logs[0].min(), fit.logs[0].max(), 50)
            axes.loglog(sizes, fit.constant * sizes**fit.power, markevery=spaced_marks(at), **style)
    if axes.lines:
        log_ticks(axes.xaxis)
        log_ticks(axes.yaxis, 6)
    axes.set_ylabel(label)
    axes.grid()
