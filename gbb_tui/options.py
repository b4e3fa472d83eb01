"""The options of a search, the same for every command and for `gbb_tui.solve`."""

import ast
import csv
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import option, words
from gbb_tui.errors import InputError

_TEXTS = {"subject_to": "x^2 + y^2 <= 1", "integer": "n,m", "sigma": "SD", "where": "t >= 1"}


@dataclass(frozen=True)
class Options:
    """What the user may choose about a search. None leaves a choice to the module or to us."""

    data: Any = None  # a path, a list of paths, or the numbers themselves
    set: Mapping[str, Any] | None = None
    seed: int | None = None
    box: Any = None  # see `read_sides`
    epsilon: float | None = None
    relative_epsilon: float | None = None
    bound: str | None = None
    split: str | None = None
    max_iterations: int | None = None
    max_boxes: int | None = None
    time_limit: float | None = None
    engine: str | None = None
    out: str | Path | None = None
    no_log: bool = False
    columns: Any = None  # which columns of `data` to read; see `as_columns`
    skip_undefined: bool | None = None  # None leaves it to the module
    local_search: bool | str | None = None  # likewise; also `on` or `off`
    feasibility: float | None = None
    subject_to: Any = None  # a formula's constraint, or several
    integer: Any = None  # its whole variables, as a list or as text with commas
    sigma: str | None = None
    where: str | None = None
    within: float | None = None
    confidence: float | None = None

    def __post_init__(self) -> None:
        self._check("seed", numbers.Integral, 0, 2**63, "a whole number from 0 to 2^63")
        self._check("epsilon", numbers.Real, math.ulp(0), math.inf, "a positive number")
        self._check("relative_epsilon", numbers.Real, 0, 1, "at least 0 and below 1")
        self._check("max_iterations", numbers.Integral, 0, 2**63, "a whole number, 0 or more")
        self._check("max_boxes", numbers.Integral, 1, 2**63, "a whole number, 1 or more")
        self._check("time_limit", numbers.Real, 0, math.inf, "a number of seconds, 0 or more")
        self._check("feasibility", numbers.Real, math.ulp(0), math.inf, "a positive number")
        self._check("within", numbers.Real, 0, math.inf, "a number, 0 or more")
        self._check("confidence", numbers.Real, math.ulp(0), 1, "between 0 and 1, as 0.95 is")
        if self.within is not None and self.confidence is not None:
            raise InputError(
                words("give {} or {}, not both", option("within"), option("confidence"))
            )
        if self.local_search not in (None, True, False, "on", "off"):
            raise InputError(
                option("local_search") + f" must be on or off, not {self.local_search!r}"
            )
        if self.local_search is not None:
            object.__setattr__(self, "local_search", self.local_search in (True, "on"))
        if self.skip_undefined not in (None, True, False):
            raise InputError(f"skip_undefined must be True or False, not {self.skip_undefined!r}")
        if self.engine not in (None, "numpy", "llvm"):
            raise InputError(option("engine") + f" must be numpy or llvm, not {self.engine!r}")
        if self.out is not None and self.no_log:
            raise InputError("--out names a log and --no-log asks for none; give one of them")
        if self.columns is not None:
            object.__setattr__(self, "columns", as_columns(self.columns))
        self._check_texts()
        if self.box is not None:
            try:
                read_sides(self.box)
            except ValueError as error:
                raise InputError(f"--box {error}") from None

    def _check_texts(self) -> None:
        for name, example in _TEXTS.items():
            if (given := getattr(self, name)) is None:
                continue
            is_list = name in ("subject_to", "integer")
            texts = list(given) if is_list and isinstance(given, list | tuple | Set) else [given]
            if name == "integer" and all(isinstance(text, str) for text in texts):
                texts = list(dict.fromkeys(n.strip() for text in texts for n in text.split(",")))
            if not all(isinstance(text, str) and text.strip() for text in texts):
                if name == "sigma" and isinstance(given, Iterable) and not isinstance(given, str):
                    raise InputError('sigma names a column: put these in `data`, as in sigma="SD"')
                raise InputError(option(name) + f' takes text such as "{example}", not {given!r}')
            lines = tuple(re.sub(r"[^\S\xa0]", " ", text.strip()) for text in texts)
            object.__setattr__(self, name, (lines or None) if is_list else lines[0])

    def _check(self, name: str, kind: Any, least: float, beyond: float, wanted: str) -> None:
        value = getattr(self, name)
        if value is None:
            return
        if not (isinstance(value, kind) and least <= value < beyond):
            raise InputError(option(name) + f" must be {wanted}, not {value!r}")
        object.__setattr__(self, name, int(value) if kind is numbers.Integral else float(value))


def paths_in(data: Any) -> list[Path]:
    """The files of --data. There are none if it holds the numbers themselves."""
    items = data if isinstance(data, list | tuple) else [data]
    are_paths = all(isinstance(item, str | os.PathLike) for item in items)
    return [Path(item) for item in items] if are_paths else []


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """Read the `NAME=VALUE` items of --set. A value that is not a Python literal is text."""
    settings = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals or not name.strip().isidentifier():
            raise InputError(f"--set takes NAME=VALUE, not '{assignment}'")
        try:
            value = ast.literal_eval({"true": "True", "false": "False"}.get(text, text))
        except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            value = text
        settings[name.strip()] = value
    return settings


def as_columns(given: Any) -> tuple[str, ...]:
    """Read --columns, which is a list, a dict, or text with commas.

    Each item is a header, a position from 1, or `NAME=COLUMN`. A dict may list replicates.
    """
    items = given
    if isinstance(given, str):
        try:
            items = next(csv.reader([given], skipinitialspace=True))
        except csv.Error:
            items = []
    elif isinstance(given, Mapping):
        lists = {name: c if isinstance(c, list | tuple) else [c] for name, c in given.items()}
        items = [f"{name}={column}" for name, columns in lists.items() for column in columns]
    # A set would give its columns in any order.
    items = list(items) if isinstance(items, Iterable) and not isinstance(items, Set) else []
    plain = all(isinstance(i, str | numbers.Integral) and not isinstance(i, bool) for i in items)
    texts = tuple(str(item).strip() for item in items)
    if not (plain and texts and all(texts)):
        raise InputError(
            f"--columns takes headers or positions, as in E,N or 2,3 or w=visits, not {given!r}"
        )
    return texts


def read_sides(given: Any) -> tuple[tuple[str, ...], Floats]:
    """The names and sides of --box. It has names if it is a dict, or text such as `x=0:1,y=0:1`."""
    if isinstance(given, Mapping):
        items = [(str(name), side) for name, side in given.items()]
    elif isinstance(given, str) and "=" in given:
        parts = [item.rpartition("=") for item in given.split(",")]
        for name, _, side in parts:
            if name and ":" not in side and all(other for other, _, _ in parts):
                raise ValueError(
                    f"must look like x=0:1,y=-2:2. For a constant, write {name}={side}:{side}"
                )
        if any(side.count(":") != 1 or "=" in name for name, _, side in parts):
            raise ValueError("must look like x=0:1,y=-2:2")
        items = [(name.strip(), _ends(side)) for name, _, side in parts]
    else:
        return (), as_box(given)
    names = tuple(name for name, _ in items)
    if not all(names):
        raise ValueError("must name every side or none, as in x=0:1,y=-2:2")
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"has two sides for {twice[0]}")
    if any(np.ndim(np.array(side, dtype=object)) != 1 for _, side in items):
        raise ValueError("must have [low, high] for each name")
    return names, as_box([side for _, side in items], names)


def _ends(side: str) -> list[Any]:
    """The two ends in `low:high`. An end may be a multiple of pi, such as `-pi/2` or `2*pi`."""
    ends: list[Any] = side.split(":")
    for at, end in enumerate(ends):
        if match := re.fullmatch(r"\s*([+-]?)(?:(\d+\.?\d*)\*?)?pi(?:/([1-9]\d*))?\s*", end):
            ends[at] = float(match[1] + (match[2] or "1")) * math.pi / float(match[3] or 1)
    return ends


def as_box(given: Any, names: Sequence[str] = ()) -> Floats:
    """Read a box, a row for each variable, from a pair, a list of pairs, or text like `0:1,0:1`."""
    wanted = "must be [low, high] or a list of such pairs"
    if names:
        wanted = "must have two numbers for each name, as in x=0:1,y=-2:2"
    if isinstance(given, str):
        given, wanted = [_ends(side) for side in given.split(",")], "must look like 0:1,-2:2"
    try:
        box = np.array(given, dtype=np.float64, ndmin=2)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(wanted) from None
    if box.ndim != 2 or box.shape[1] != 2 or not len(box):
        raise ValueError(wanted)
    ends = np.array(given, dtype=object, ndmin=2)  # as floats, None has become NaN
    for at, (low, high) in enumerate(box):
        variable = names[at] if names else f"x{at + 1}"
        if any(end is None for end in ends[at]):
            raise ValueError(
                f"must have finite ends, but {variable} has None for one. "
                "The search needs a bounded box: give ends that are wide enough to hold the answer"
            )
        if not (math.isfinite(low) and math.isfinite(high)):
            raise ValueError(f"must have finite ends, but {variable} is in [{low}, {high}]")
        if low > high:
            raise ValueError(f"has the ends of {variable} the wrong way round: [{low}, {high}]")
    return box + 0.0
