"""Other views of a fit's picture: its residuals, and log axes. They work on what was drawn."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.drawing.picture import Layer, Picture

_MARGIN = 0.06  # of the data's span, as the fit's own picture has it
_MANY_DECADES = 300.0  # from this ratio of the largest x to the least, its axis starts as a log


class FitView(NamedTuple):
    """How the user wants to see a fit."""

    residuals: bool = False
    turns: int = 0  # how often the key for log axes was pressed


class Viewed(NamedTuple):
    """A picture, whose coordinates on log axes are the logarithms."""

    picture: Picture
    is_log: tuple[bool, bool]
    hidden: int  # points that a log axis cannot show


@np.errstate(all="ignore")
def viewed(picture: Picture, view: FitView) -> Viewed:
    """The picture as the view has it."""
    picture = _residuals(picture) if view.residuals else picture
    points = _data(picture)
    if not len(points):
        return Viewed(picture, (False, False), 0)
    # An axis may be a log if most of its values are positive. A dose of 0 is common.
    may_be = (points > 0).mean(axis=0) > 0.6
    may_be[1] &= not view.residuals
    choices = [
        (x, y) for y in (False, True)[: 1 + may_be[1]] for x in (False, True)[: 1 + may_be[0]]
    ]
    across = points[points[:, 0] > 0, 0]
    is_crowded = may_be[0] and np.median(across) < 0.05 * across.max()
    first = int(is_crowded and across.max() > _MANY_DECADES * across.min())
    is_log = choices[(first + view.turns) % len(choices)]
    if not any(is_log):
        return Viewed(picture, is_log, 0)
    logs = replace(picture, layers=tuple(_in_logs(layer, is_log) for layer in picture.layers))
    is_shown = np.isfinite(points := _data(logs)).all(axis=1)
    area = list(picture.area)
    for axis in np.flatnonzero(is_log).tolist() if is_shown.any() else ():
        low, high = points[is_shown, axis].min(), points[is_shown, axis].max()
        margin = _MARGIN * (high - low or 1)
        area[2 * axis : 2 * axis + 2] = low - margin, high + margin
    return Viewed(replace(logs, area=tuple(area)), is_log, int((~is_shown).sum()))


def _data(picture: Picture) -> Floats:
    points = [layer.shapes[:, :2] for layer in picture.layers if layer.kind in ("dot", "circle")]
    return np.vstack([np.zeros((0, 2)), *points])


def _in_logs(layer: Layer, is_log: tuple[bool, bool]) -> Layer:
    shapes = layer.shapes.copy()
    for axis in np.flatnonzero(is_log).tolist():
        columns = [axis, axis + 2] if layer.kind == "line" else [axis]
        shapes[:, columns] = np.log10(shapes[:, columns])
    return layer._replace(numbers=shapes.tobytes())


def _residuals(picture: Picture) -> Picture:
    """Each point less its curve, which has a corner at the point's x. Groups go by their order."""
    curves = [layer.shapes for layer in picture.layers if layer.kind == "line"]
    layers, moved, group = [], dict[bytes, float](), 0
    for layer in picture.layers if curves else ():
        shapes = layer.shapes.copy()
        if layer.kind in ("dot", "circle"):
            shapes[:, 1] -= _heights(curves[min(group, len(curves) - 1)], shapes[:, 0])
            moved |= dict(zip(map(bytes, layer.shapes[:, :2].copy()), shapes[:, 1], strict=True))
            group += 1
        elif layer.kind == "text":  # a group's number, which stands on one of its points
            shapes[:, 1] = [moved.get(place.tobytes(), np.nan) for place in layer.shapes]
        layers += [layer._replace(numbers=shapes.tobytes())] * (layer.kind != "line")
    misses = np.array(list(moved.values()))
    reach = 1.1 * abs(misses[np.isfinite(misses)]).max(initial=0) or 1.0
    left, right, _, _, ratio = picture.area
    zero = Layer("line", np.array([left, 0, right, 0], "<f8").tobytes(), ("grey",))
    title = f"Residuals of {picture.title}"
    return Picture((left, right, -reach, reach, ratio), title, (zero, *layers))


def _heights(segments: Floats, x: Floats) -> Floats:
    """The height of a curve at these places. Its first and last segments go on straight."""
    if not len(segments):
        return np.full(len(x), np.nan)
    at = np.searchsorted(segments[:, 0], x, side="right").clip(1) - 1
    x0, y0, x1, y1 = segments[at].T
    return np.asarray(np.where(x1 > x0, y0 + (y1 - y0) * ((x - x0) / (x1 - x0)), y0))
