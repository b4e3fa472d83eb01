"""A run's boxes as a drawing: how X was cut up, in the plane through x*."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from gbb_tui.common.arrays import Floats
from gbb_tui.common.text import cut_to, printable
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.research.reports.figures.paper import plain
from gbb_tui.running.storage.reader import Reader

_GRID = 512  # cells to a side of X; finer boxes would be one blot of ink
_MOST_VECTOR_BOXES = 5_000
_OPEN = "0.7"
_BEST = {"marker": "*", "ms": 7, "mfc": "white", "mec": "black", "mew": 0.5, "linestyle": ""}


def draw_map(axes: Axes, run: Reader, iteration: int) -> None:
    """Draw the boxes over the first two free variables, or over one and its halvings."""
    setup, frame = run.setup, run.frame(iteration)
    shown = run.setup.map_order[: min(max(len(run.sides.free), 1), 2)]
    made = run.boxes(0, iteration * setup.children)
    outlines = np.unique(
        np.vstack([_cells(run, part, shown, frame.point) for part in made]), axis=0
    )
    extents = [_extent(run, variable) for variable in shown]
    for cells, fill in ((_cells(run, frame.boxes, shown, frame.point), _OPEN), (outlines, "none")):
        ends = cells.reshape(-1, 2, 2)  # by box, low or high, and axis
        for at, (low, high) in enumerate(extents):
            ends[..., at] = low * (1 - ends[..., at]) + high * ends[..., at]
        corners = np.stack([ends[:, [0, 1, 1, 0], 0], ends[:, [0, 0, 1, 1], 1]], axis=2)
        width, is_many = 0.25 * (fill == "none"), len(cells) > _MOST_VECTOR_BOXES
        axes.add_collection(
            PolyCollection(list(corners), fc=fill, ec="black", lw=width, rasterized=is_many)
        )
    names = [plain(cut_to(printable(setup.names[variable]), 24)) for variable in shown]
    point = frame.point[shown].tolist()
    if len(shown) == 1:
        depth = float(outlines[:, 3].max())
        names, extents, point = [*names, "halvings"], [*extents, (depth + 1, -0.5)], [*point, depth]
    if setup.has_point(frame.upper):
        axes.add_line(Line2D(point[:1], point[1:], clip_on=False, **_BEST))  # type: ignore[arg-type]
    axes.set(xlim=extents[0], ylim=extents[1], xlabel=names[0], ylabel=names[1])
    axes.set_box_aspect(1)
    for at, axis in enumerate((axes.xaxis, axes.yaxis)):
        is_whole = at == len(shown) or shown[at] in setup.integers
        axis.set_major_locator(MaxNLocator("auto", integer=is_whole, steps=[1, 2, 5, 10]))


def map_key(part: SubFigure, runs: list[Reader], *, has_open: bool) -> None:
    """Draw the key to the maps of these runs."""
    is_cut = any(len(run.sides.free) > 2 for run in runs)
    handles = [
        Patch(fc="white", ec="black", lw=0.25, label="discarded"),
        Patch(fc=_OPEN, ec="black", lw=0.25, label="open"),
        Line2D([], [], label="best point" + ", and its plane" * is_cut, **_BEST),  # type: ignore[arg-type]
    ]
    if not has_open:
        del handles[1]
    part.legend(handles=handles, loc="center", ncols=3, frameon=False, handlelength=1)


def _extent(run: Reader, variable: int) -> tuple[float, float]:
    """The ends of a variable's axis. A whole number is drawn a unit wide, as is a fixed one."""
    low, high = run.setup.box[variable]
    margin = 0.5 * (variable in run.setup.integers or low == high)
    return low - margin, high + margin


def _cells(run: Reader, boxes: Boxes, shown: list[int], point: Floats) -> Floats:
    """Left, bottom, right and top of the boxes that meet the plane, as shares of X on a grid."""
    low, high = run.sides.coordinates(boxes.sides).reshape(2, len(point), -1)
    holds = (low <= point[:, None]) & (point[:, None] <= high)
    holds[shown] = True
    in_plane, lows, highs = holds.all(axis=0), [], []
    for variable in shown:
        start, end = _extent(run, variable)
        margin, size = run.setup.box[variable][0] - start, end / 2 - start / 2
        lows.append(((low[variable, in_plane] - margin) / 2 - start / 2) / size)
        highs.append(((high[variable, in_plane] + margin) / 2 - start / 2) / size)
    first = np.floor(np.array(lows) * _GRID + 1e-6)
    last = np.maximum(np.floor(np.array(highs) * _GRID + 1e-6), first + 1)
    first, last = first / _GRID, last / _GRID
    if len(shown) == 1:
        halvings = np.rint(-np.log2(np.maximum(highs[0] - lows[0], 2.0**-60)))
        first, last = np.vstack([first, halvings - 0.5]), np.vstack([last, halvings + 0.5])
    return np.unique(np.vstack([first, last]).T, axis=0)
