"""What a header suggests about a column that bears none of the problem's own names."""

import re
from collections.abc import Sequence

from gbb_tui.reading.datafiles.names import (
    LATITUDE,
    LONGITUDE,
    WEIGHT,
    Wanted,
    has_names,
    key,
    words_of,
)


def _vocabulary(text: str) -> set[str]:
    return set(text.split())


_DEGREES = (LONGITUDE | {"longitud", "längengrad"}, LATITUDE | {"latitud", "breitengrad"})
# Words for the two axes. Those of a pair come from one row: `x` beside `n` is no pair.
_AXES = [
    ({"x"}, {"y"}),
    (
        _vocabulary("e east easting eastings ost est este oost utme"),
        _vocabulary("n north northing northings nord norte noord utmn"),
    ),
    (_vocabulary("rechts rechtswert rw"), _vocabulary("hoch hochwert hw")),
    _DEGREES,
]
_HEIGHT = _vocabulary(
    "z h ht hgt height heights el ele elv elev elevation alt altitude depth level rl msl "
    "höhe hoehe tiefe cota altura hoogte hauteur"
)
_AMOUNT = WEIGHT | _vocabulary(
    "amount area capacity cases cost count counts customers deliveries employees flow freq "
    "frequency households importance inhabitants intensity jobs load loads orders pallets "
    "patients people persons pop population priority q qty quantity residents revenue sales "
    "shipments size students supply tonnage tonnes tons traffic trips units users visitors visits "
    "vol value volume weighting anzahl einwohner gewichtung menge demanda demande peso poblacion "
    "poids"
)
_NUMBERING = _vocabulary(
    "pt pts pnt p pkt pn pno ptno ptid ptnum point pointid punkt punktnummer punto stn station "
    "site gid uid cat key num number nummer row rownames sample x"
)
_DESCRIPTION = _vocabulary("code class type category zone year date time timestamp epoch")


def axis_pairs(header: Sequence[str], *, on_globe: bool = False) -> list[tuple[int, int]]:
    """Columns whose names differ only in the axis, as in `E,N`, `cx,cy` or `shop_lon,shop_lat`."""
    pairs = set()
    for across, up in [_DEGREES] if on_globe else _AXES:
        ys = [(j, stems) for j, name in enumerate(header) if (stems := _stems(name, up))]
        for i, name in enumerate(header if ys else ()):
            stems = _stems(name, across)
            pairs |= {(i, j) for j, others in ys if i != j and stems & others}
    return sorted(pairs)


def _stems(name: str, axis: set[str]) -> set[str]:
    """What is left of a name without its word for the axis."""
    words, joined = words_of(name), key(name)
    stems = {"".join(words[:k] + words[k + 1 :]) for k, word in enumerate(words) if word in axis}
    for word in axis:
        # Too many words begin or end with e or n for those to count inside one.
        if joined == word or len(word) > 2 or word in ("x", "y"):
            stems |= {joined.removeprefix(word), joined.removesuffix(word)} - {joined}
    return stems


def reads_as_header(cells: Sequence[str], wanted: Wanted) -> bool:
    """Whether a row of words is about the columns that the problem asks for."""
    return has_names(cells, wanted) or (wanted.are_places and bool(axis_pairs(cells)))


def is_height(name: str) -> bool:
    """Whether a name speaks of a height or a depth, as `elev` does, or `pz` beside `px`."""
    return _mentions(name, _HEIGHT) or bool(re.fullmatch(r"z.|[^h]z", key(name)))


def is_amount(name: str) -> bool:
    """Whether a column could serve as weights, as `population` could, or `pw` beside `px`."""
    if is_height(name):
        return False
    return _mentions(name, _AMOUNT) or bool(re.fullmatch(r"w.|.w", key(name)))


def is_numbering(name: str) -> bool:
    """Whether a name suits a column that numbers the points. Its cells must bear that out."""
    return (
        bool(name) and not is_amount(name) and (_mentions(name, _NUMBERING) or not _letters(name))
    )


def is_description(name: str) -> bool:
    """Whether a name speaks of a kind or a time, as `zone` and `year` do."""
    return _mentions(name, _DESCRIPTION) and not is_amount(name)


def are_placeholders(names: Sequence[str]) -> bool:
    """Whether names say no more than the columns' order: `V1,V2,V3`, `a,b,c`, or none at all."""
    keys = [key(name) for name in names]
    if keys == list("abcdefgh"[: len(keys)]):
        return True
    return len(set(map(_letters, names))) == 1 and all(not k or k[-1].isdigit() for k in keys)


def _letters(name: str) -> str:
    return re.sub(r"\d", "", key(name))


def _mentions(name: str, vocabulary: set[str]) -> bool:
    """Whether a name has one of these words.

    A single letter counts only as the whole name: `t_per_h` is no height.
    """
    words = [word.rstrip("0123456789") for word in words_of(name)]
    return key(name) in vocabulary or any(len(word) > 1 and word in vocabulary for word in words)
