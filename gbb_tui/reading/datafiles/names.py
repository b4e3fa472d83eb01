"""What the names in a header mean."""

import re
import shlex
import unicodedata
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

from gbb_tui.errors import InputError

FILE = "file"  # the column that we add to a fit, with the name of each row's file
LONGITUDE = {"lon", "long", "lng", "longitude"}
LATITUDE = {"lat", "latitude"}
WEIGHT = {"w", "weight", "weights", "wt", "wgt", "demand", "demands", "mass", "gewicht", "bedarf"}
UNITS = {"m", "km", "cm", "mm", "mi", "ft", "px", "deg", "degrees", "kg", "t", "miles", "pixels"}

_UNIT = re.compile(r"(?<=\S)\s*[(\[].*[)\]]|\s+(/|in\s).*")
_FILLER = UNITS | {"coord", "coords", "coordinate", "coordinates", "koordinate", "pos", "position"}
_FILLER |= {"value", "point", "location", "loc", "axis", "utm", "in", "decimal"}
_LABELS = {"id", "idx", "index", "name", "label", "no", "nr", "fid", "objectid", "zip", "postcode"}
# These name a label only over a column that counts: a column `n` may well be data.
_COUNTERS = {"i", "n", "num", "number", "row", "node", "point", "site", "city", "customer", "store"}
_COUNTERS |= {"location", "facility", "station", "pair", "vertex", "obs"}

_SYNONYMS = {
    "x": LONGITUDE | {"xcoord", "xpos", "east", "easting", "rechtswert"},
    "y": LATITUDE | {"ycoord", "ypos", "north", "northing", "hochwert"},
    "z": {"zcoord", "zpos", "altitude", "elevation"},
    "w": WEIGHT,
    "weight": WEIGHT,
}
_SYNONYMS |= {
    side + axis: {name for tag in tags for name in (axis + tag, tag + axis)}
    for side, tags in {
        "a": ("a", "1", "from", "source", "src"),
        "b": ("b", "2", "to", "target", "dst"),
    }.items()
    for axis in "xyz"
}


class Where(NamedTuple):
    """A choice of rows."""

    text: str
    condition: Any  # see `selection.py`


@dataclass(frozen=True)
class Wanted:
    """The columns that a problem asks for. With no names it takes all that hold numbers."""

    names: tuple[str, ...]
    required: int
    choice: tuple[tuple[str, str], ...] = ()  # from --columns: one of `names` or "", and a column
    is_fit: bool = False  # the names are an equation's; only then are the fields below set
    parameters: tuple[str, ...] = ()  # the names in --box
    constants: tuple[str, ...] = ()  # which of pi and e it uses
    sides: tuple[tuple[str, ...], ...] = ()  # the columns and parameters on the left and right
    sigmas: tuple[str, ...] = ()  # those of `names` that only --sigma reads; a gap gives NaN
    groups: tuple[str, ...] = ()  # the columns in brackets, as in a[batch]
    where: "Where | None" = None

    @classmethod
    def of(cls, columns: Sequence[str] | None, choice: Sequence[str] = ()) -> "Wanted":
        """From a module's `data_columns`, where a name ending in ? is optional, and --columns."""
        optional = [name.endswith("?") for name in columns or ()]
        if optional != sorted(optional):
            raise InputError("in data_columns, the names that end in ? must come last.")
        names = tuple(name.removesuffix("?") for name in columns or ())
        return cls(names, optional.count(False), tuple(_parted(item, names) for item in choice))

    @classmethod
    def for_fit(cls, names: Sequence[str], choice: Sequence[str], **more: Any) -> "Wanted":
        """From the names of the columns in an equation, --columns, and any other fields."""
        wanted = cls(tuple(names), len(names), is_fit=True, **more)
        return replace(wanted, choice=tuple(_parted(item, wanted.every) for item in choice))

    @property
    def every(self) -> list[str]:
        """The names, and then those that only groups or --where need."""
        tested = self.where.condition.names if self.where else ()
        return list(dict.fromkeys([*self.names, *self.groups, *tested]))

    @property
    def optional(self) -> tuple[str, ...]:
        """The names that the data may lack."""
        return self.names[self.required :]

    @property
    def is_listed(self) -> bool:
        """Whether --columns gives the columns in order, as `E,N` does and `w=visits` does not."""
        return bool(self.choice) and not any(name for name, _ in self.choice)

    @property
    def are_places(self) -> bool:
        """Whether the rows are points x, y, with perhaps a z and a weight."""
        keys = [key(name) for name in self.names]
        return (
            self.names[:2] == ("x", "y") and self.required > 1 and set(keys[2:]) <= WEIGHT | {"z"}
        )

    def fits(self, width: int) -> bool:
        """Whether the problem can take this many columns."""
        return width > 0 and (not self.names or self.required <= width <= len(self.names))

    def __str__(self) -> str:
        required, optional = self.names[: self.required], self.optional
        return ", ".join(required) + (f" and optionally {', '.join(optional)}" if optional else "")


def where_flag(wanted: Wanted, tests: Sequence[str]) -> str:
    """The --where that adds these tests to any that there are, ready to be pasted into a shell."""
    given = wanted.where.text if wanted.where else ""
    given = f"({given})" if re.search(r"\bor\b", given, re.IGNORECASE) else given
    text = " and ".join(filter(None, [given, *tests]))
    return (
        f"--where {shlex.quote(text)}" if re.search(r'["$`\\]|![^=]', text) else f'--where "{text}"'
    )


class UnclearName(InputError):
    """A name in a fit's equation is no column, or could be two things."""

    name = ""

    @classmethod
    def about(cls, name: str, cause: str) -> "UnclearName":
        """The error, with the name that it is about, so that a message can point at it."""
        error = cls(cause)
        error.name = name
        return error


def _parted(item: str, names: Sequence[str]) -> tuple[str, str]:
    """An item of --columns as a name and a column, as in `w=visits`. Any other = is a header's."""
    name, equals, column = (part.strip() for part in item.partition("="))
    return (name, column) if equals and name in names else ("", item)


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    """The words of a header, in lower case and without a unit: `PosX (km)` gives pos and x."""
    name = unicodedata.normalize("NFKC", name[:100])
    name = re.sub(r"(?<=\S)\s*[(\[].*[)\]]", " ", name)
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def key(name: str) -> str:
    """A header cut down to what it names: `X (km)`, `x_coord` and `PosX` all give `x`."""
    words = words_of(name)
    return "".join([word for word in words if word not in _FILLER] or words)


def candidates(wanted: str, header: Sequence[str], taken: Container[int] = ()) -> list[int]:
    """The columns whose names are closest to the wanted one, if any are close."""
    keys = [key(name) for name in header]
    if "x0" in keys and "x2" not in keys:  # pairs of points counted from 0
        keys = [k.replace("1", "2").replace("0", "1") for k in keys]
    plain = "".join(words_of(wanted))
    for matches in (
        [name == wanted for name in header],
        [name.casefold() == wanted.casefold() for name in header],
        [bool(k) and k == plain for k in keys],
        [k in _SYNONYMS.get(plain, ()) for k in keys],
    ):
        if found := [k for k, match in enumerate(matches) if match and k not in taken]:
            return found
    return []


def headed(name: str, header: Sequence[str]) -> list[int]:
    """The columns that bear this name, or else bear it but for letter case and units."""
    for form in (str.strip, str.casefold, words_of, key):
        if found := [k for k, other in enumerate(header) if form(other) == form(name) and other]:
            return found
    return []


def _as_name(header: str) -> str:
    """A header as an equation would write it: `flow rate (l/s)` gives `flow_rate_l_s`."""
    return "_".join(re.findall(r"\w+", unicodedata.normalize("NFKC", header)))


def _without_unit(header: str) -> str:
    return _as_name(_UNIT.sub("", header[:200]))


def _loosely(header: str) -> str:
    return _as_name(header).casefold()


def loosely_without_unit(header: str) -> str:
    return _without_unit(header).casefold()


# How a header and a name are compared. Closest matches come first, so that t cannot take the
# column T from a name that is T.
FORMS = (
    (str.strip, str.strip),
    (_as_name, _as_name),
    (_without_unit, _as_name),  # a name keeps its unit, so 'T (K)' is never T (C)
    (_loosely, _loosely),
    (loosely_without_unit, _loosely),
)


def has_names(header: Sequence[str], wanted: Wanted) -> bool:
    """Whether a row names every column that is required."""
    header = [name.strip() for name in header]
    chosen = [column for _, column in wanted.choice if not column.isdecimal()]
    if len(header) >= len(wanted.choice) and any(headed(name, header) for name in chosen):
        return True
    return all(
        candidates(name, header) or (wanted.is_fit and _is_named(name, header))
        for name in wanted.names[: wanted.required] or ("x", "y")
    )


def _is_named(name: str, header: Sequence[str]) -> bool:
    return any(of(name) and of(name) in map(form, header) for form, of in FORMS)


def rejoin(words: list[str], width: int) -> list[str]:
    """Mend names such as `x coordinate` and `city name` in a header that was cut at spaces."""
    names: list[str] = []
    for word in words:
        if names and key(word) in _FILLER | _LABELS:
            names[-1] += " " + word
        else:
            names.append(word)
    return names if len(words) > len(names) == width else words


def is_label(name: str, counts: bool = False) -> bool:
    """Whether a column of this name identifies rows, even if it holds numbers."""
    words = words_of(name)
    if not words:
        return name in ("#", "№")
    if words[-1] in _LABELS or words[0] in ("id", "unnamed"):
        return True
    return counts and words[-1] in _COUNTERS
