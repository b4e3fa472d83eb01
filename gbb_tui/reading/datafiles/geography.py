"""Coordinates as maps and GIS programs write them: in WKT, or in degrees."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.hints import axis_pairs
from gbb_tui.reading.datafiles.names import LATITUDE, LONGITUDE, Wanted, key, words_of
from gbb_tui.reading.datafiles.table import Grid, quote

# WKT, the "well-known text" of a shape. Only a single point has one place.
_POINT = re.compile(
    r"\s*(?:SRID=\d+;)?(?:MULTI)?POINT\s?(?P<kind>Z|M|ZM)?\s?"
    r"\({1,2}(?P<numbers>[^(),]+)\){1,2}\s*",
    re.IGNORECASE,
)
_OTHER_SHAPE = re.compile(
    r"(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION) ?[ZM]{0,2} ?\("
    r"|0[01][0-9A-F]{40}"  # the same in hexadecimal
    r'|\{.*"coordinates"'  # GeoJSON
    r"|c?[(\[]?-?\d+\.\d+[,; ]+-?\d+\.\d+[)\]]?$",  # two numbers in one cell
    re.IGNORECASE,
)
_WITH_DEGREE_SIGN = re.compile(r"[NSEW]? ?-?\d[\d.,]* ?[°º˚][\d\W ]*[NSEWO]?")
_IN_PARTS = re.compile(r"[NSEW]? ?-?\d[\d.,:'\"′″ dms-]*[NSEWO]?")


def is_wkt_point(cell: str) -> bool:
    """Is the cell a single point, such as `POINT (4.9 52.4)`?"""
    return bool(_POINT.fullmatch(cell))


def is_shape(cell: str) -> bool:
    """Does the cell hold a place or a shape as text: WKT, GeoJSON or a pair of numbers?"""
    return bool(_OTHER_SHAPE.match(cell.strip()))


def is_angle(cell: str, name: str) -> bool:
    """Is a cell that is no number an angle? `45:10:11` is one only under a name such as `lat`."""
    on_globe = bool((LONGITUDE | LATITUDE).intersection(words_of(name)))
    marked = on_globe and re.search(r"[NSEWO]|\d[:'′ dm-]+\d", cell) and _IN_PARTS.fullmatch(cell)
    return bool(marked or _WITH_DEGREE_SIGN.fullmatch(cell))


def split_points(grid: Grid, column: int, wanted: Wanted) -> tuple[Grid, list[int]]:
    """The grid with a column of WKT points moved to its end as x and y, and where those are."""
    points = []
    for row, cell in enumerate(grid.columns[column]):
        match = _POINT.fullmatch(cell)
        numbers = match["numbers"].split() if match else []
        if not match or len(numbers) < 2:
            raise InputError(
                f"{grid.place(row, column)}: {quote(cell)} is not a single WKT point, "
                "such as POINT (4.9 52.4). Correct it or remove the row."
            )
        points.append(numbers[:2] if match["kind"] in ("M", "m") else numbers)  # M is no height
    axes = "xyz" if "z" in wanted.names and all(len(point) > 2 for point in points) else "xy"
    names = [*grid.names, *(f"{grid.label(column)} {axis}" for axis in axes)]
    columns = [*grid.columns, *([point[k] for point in points] for k in range(len(axes)))]
    names[column], columns[column] = "", [""] * len(points)
    added = list(range(len(grid.names), len(names)))
    return replace(grid, names=names, columns=columns, from_wkt=(*grid.from_wkt, *added)), added


def degree_warnings(grid: Grid, wanted: Wanted, chosen: Sequence[int], values: Floats) -> list[str]:
    """Warnings that points on the globe are taken as points in a plane, if they seem so."""
    names = [grid.names[k] for k in chosen]
    east = [i for i, _ in axis_pairs(names, on_globe=True)]
    east = east or [i for i, name in enumerate(names) if key(name) in LONGITUDE]
    if east or any(key(name) in LATITUDE for name in names):
        roles = ", longitude being x" if "x" in wanted.names and east[:1] == [0] else ""
        warning = (
            f"Latitude and longitude are taken as plane coordinates{roles}. "
            "Distances are in degrees and distorted: project the points for true ones."
        )
    else:
        wkt = [i for i, k in enumerate(chosen) if k in grid.from_wkt][:2]
        if len(wkt) < 2 or (np.abs(values[:, wkt]) > [180, 90]).any():
            return []
        east = wkt[:1]
        warning = (
            "The WKT points are taken as plane coordinates. If they are in degrees, distances "
            "are distorted: project the points for true ones."
        )
    return [warning, *(_seam_warning(values[:, east].ravel()) if east else [])]


def _seam_warning(longitudes: Floats) -> list[str]:
    """A warning if the points lie on both sides of the meridian where longitudes jump by 360."""
    ordered = np.sort(longitudes)
    if len(ordered) < 2 or ordered[0] < -180 or ordered[-1] > 360:
        return []
    # With a gap of over half the globe between them, the short way round crosses the jump.
    if np.diff(ordered).max() <= 180:
        return []
    seam, fix = 180, "Add 360 to the negative longitudes"
    if ordered[-1] > 180:
        seam, fix = 0, "Subtract 360 from the longitudes above 180"
    return [
        f"The points lie on both sides of longitude {seam}, so neighbours are taken to be far "
        f"apart and the answer is likely to be wrong. {fix}."
    ]
