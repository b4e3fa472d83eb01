"""The nodes of a TSPLIB or CVRPLIB instance, with demands as weights."""

import re
from collections.abc import Sequence

from gbb_tui.common.text import count
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.cells import is_number
from gbb_tui.reading.datafiles.table import Grid, Row, quote

_SECTION = re.compile(r"\s*([A-Z_]+_SECTION)\s*:?\s*", re.IGNORECASE)
_SETTING = re.compile(r"\s*([A-Z_]+)\s*:(.*)", re.IGNORECASE)
_OPENERS = {"NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT", "EDGE_DATA", "DEMAND", "TOUR"}
_KEPT = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "DEMAND_SECTION")
_GEO = (
    "The coordinates are latitude, then longitude{}. They are taken as plane coordinates x, y "
    "just as written, so distances are distorted: project the points for true ones."
)
_WARNINGS = {
    "GEO": "TSPLIB type GEO. " + _GEO.format(", in degrees and minutes"),
    "GEOM": "TSPLIB type GEOM. " + _GEO.format(""),
    "ATT": "TSPLIB type ATT. The points are taken as plane coordinates, "
    "so distances are about 3.16 times the pseudo-Euclidean ones of that type.",
}


def recognises(lines: Sequence[str]) -> bool:
    """Whether these lines begin a TSPLIB or CVRPLIB file."""
    sections = filter(None, map(_SECTION.fullmatch, lines[:200]))
    return any(match[1].upper().removesuffix("_SECTION") in _OPENERS for match in sections)


def read_nodes(lines: Sequence[str], *, numbered: bool) -> Grid:
    """The nodes' coordinates, and their demands if the file has any.

    `numbered` keeps the nodes' numbers, so that positions count as they do in the file.
    """
    settings, sections = _parts(lines)
    kind = settings.get("EDGE_WEIGHT_TYPE", "").upper()
    warnings = [_WARNINGS[kind]] if kind in _WARNINGS else []
    if kind.startswith(("MAN_", "MAX_")):
        warnings.append(f"TSPLIB type {kind} is ignored: the problem sets the distance.")
    nodes = sections.get("NODE_COORD_SECTION")
    if not nodes and (nodes := sections.get("DISPLAY_DATA_SECTION")):
        warnings.append("The file's coordinates are for display, and may not fit its distances.")
    if not nodes:
        raise InputError(
            "this TSPLIB file has no coordinates (a distance matrix is not enough). "
            "Use an instance with a NODE_COORD_SECTION."
        )
    solid = kind.endswith("3D") or (not kind.endswith("2D") and len(nodes[0][1]) == 4)
    names = ["x", "y", "z"] if solid else ["x", "y"]
    places = _by_node(nodes, names)
    stated = settings.get("DIMENSION", str(len(nodes)))
    if stated.lstrip("0") != str(len(nodes)):
        raise InputError(
            f"DIMENSION is {quote(stated)}, but the file lists {count(len(nodes), 'node')}. "
            "Correct it, or fetch the file again if it is cut short."
        )
    columns = [[cells[k + 1] for _, cells in nodes] for k in range(len(names))]
    if "DEMAND_SECTION" in sections:
        names.append("demand")
        columns.append(_demands(sections["DEMAND_SECTION"], places))
    if numbered:
        names, columns = ["id", *names], [list(places), *columns]
    return Grid(names, columns, [number for number, _ in nodes], warnings=tuple(warnings))


def _parts(lines: Sequence[str]) -> tuple[dict[str, str], dict[str, list[Row]]]:
    settings: dict[str, str] = {}
    sections: dict[str, list[Row]] = {}
    rows: list[Row] | None = None
    ended = False
    for number, line in enumerate(lines, 1):
        line = line.strip()
        if not line or line.startswith(("#", "```")):
            continue
        if ended and rows is not None and line[0].isdigit():
            raise InputError(f"row {number}: numbers follow EOF. Move EOF to the end.")
        if line.upper() == "EOF":
            ended = True
        elif section := _SECTION.fullmatch(line):
            name = section[1].upper()
            rows = sections.setdefault(name, []) if name in _KEPT else None
        elif setting := _SETTING.fullmatch(line):
            settings[setting[1].upper()] = setting[2].strip()
        elif rows is not None and not ended:
            rows.append((number, tuple(line.split(maxsplit=5))))
    return settings, sections


def _by_node(rows: Sequence[Row], names: Sequence[str]) -> dict[str, Row]:
    found: dict[str, Row] = {}
    for number, cells in rows:
        if len(cells) != len(names) + 1 or not cells[0].isdecimal():
            raise InputError(
                f"row {number}: {quote(' '.join(cells))} is not a node's number followed by "
                f"{', '.join(names)}. Correct the row."
            )
        node = cells[0].lstrip("0") or "0"
        if node in found:
            raise InputError(
                f"row {number}: node {quote(node)} is already in row {found[node][0]}. Remove one."
            )
        found[node] = number, cells
    return found


def _demands(rows: Sequence[Row], places: dict[str, Row]) -> list[str]:
    demands = _by_node(rows, ["its demand"])
    for node, (number, cells) in demands.items():
        if node not in places:
            raise InputError(f"row {number}: node {quote(node)} has no coordinates. Add them.")
        if not is_number(cells[1]):
            raise InputError(
                f"row {number}: the demand {quote(cells[1])} is no number. Correct it."
            )
    for node, (number, _) in places.items():
        if node not in demands:
            raise InputError(f"row {number}: node {quote(node)} is not in DEMAND_SECTION. Add it.")
    return [demands[node][1][1] for node in places]
