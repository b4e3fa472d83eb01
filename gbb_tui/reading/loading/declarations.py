"""Reading the names that a module defines, and blaming the line that sets a bad one."""

import inspect
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import BuiltinFunctionType, CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.text import default_names, printable
from gbb_tui.errors import InputError, ProblemError
from gbb_tui.options import as_box, read_sides
from gbb_tui.reading.loading.model import Function, Source

MAX_VARIABLES = 64

_undo: ContextVar[ExitStack | None] = ContextVar("undo", default=None)


@contextmanager
def box_kept() -> Iterator[None]:
    """At the end of this, each module whose X gave way to `--box` gets its own back."""
    with ExitStack() as undo:
        undo.callback(_undo.reset, _undo.set(undo))
        yield


class Declarations:
    """Reads and checks a module's settings and functions, one method for each."""

    def __init__(self, module: Any, source: Source) -> None:
        self._module, self._source = module, source

    def box(self, override: Any) -> tuple[Floats, bool]:
        """X with `--box` applied, and whether X was a single pair, so that f takes a number."""
        given = self._required("X", "such as X = [0, 8] or X = [[0, 1], [0, 1]]")
        try:
            box = as_box(given)
        except ValueError as error:
            raise self._fault("X", f"X {error}") from None
        dimension = getattr(self._module, "dimension", len(box))
        if not isinstance(dimension, int | float | np.integer) or dimension != len(box):
            raise self._fault("dimension", f"dimension is {dimension!r}, but X has {len(box)}")
        if len(box) > MAX_VARIABLES:
            raise self._fault("X", f"X has {len(box)} variables; the limit is {MAX_VARIABLES}")
        is_scalar = np.ndim(given) == 1
        if override is not None:
            names, sides = read_sides(override)
            if names:
                sides = self._with_named_sides(box, names, sides)
            if len(sides) != len(box):
                raise InputError(f"--box has {len(sides)} sides, but X has {len(box)}")
            box = sides
            shown = box[0] if is_scalar else box
            self._show(given, shown.copy() if isinstance(given, np.ndarray) else shown.tolist())
        return box, is_scalar

    def _show(self, own: Any, box: Any) -> None:
        """Set the module's X to the box that is searched, for functions that read it."""
        if _reads_x(self._module):
            if (undo := _undo.get()) is not None:
                undo.callback(setattr, self._module, "X", own)
            self._module.X = box

    def _with_named_sides(self, box: Floats, names: tuple[str, ...], sides: Floats) -> Floats:
        """X with these sides for the variables that are named."""
        known, changed = self.names(len(box))[0], box.copy()
        # A side for a[ctrl] overrules that for all of a.
        for name, side in sorted(zip(names, sides, strict=True), key=lambda pair: "[" in pair[0]):
            if not (places := _places(name, known)):
                raise InputError(
                    f"--box names {name}, but the variables of {self._source.name} are "
                    f"{', '.join(known)}"
                )
            changed[places] = side
        return changed

    def epsilon(self) -> float:
        """The module's epsilon, which it must have."""
        value = self._required("epsilon", "such as epsilon = 1e-6")
        if not isinstance(value, int | float | np.floating) or not 0 < value < math.inf:
            raise self._fault("epsilon", f"epsilon must be a positive number, not {value!r}")
        return float(value)

    def switch(self, name: str, option: bool | str | None) -> bool | None:
        """A setting that is on or off: the option if it is given, else the module's, else None."""
        value = getattr(self._module, name, None)
        if option is not None or value is None or callable(value):  # a function is the module's own
            return None if option is None else bool(option)
        if isinstance(value, str) and value in ("on", "off"):
            return value == "on"
        if not isinstance(value, bool | int | np.bool_):
            raise self._fault(name, f"{name} must be True or False, not {value!r}")
        return bool(value)

    def names(self, count: int) -> tuple[tuple[str, ...], list[str]]:
        """The variables' names, and a note if the module's will not do, which is no error."""
        given = getattr(self._module, "variable_names", None)
        names = [given] if isinstance(given, str) else given
        if isinstance(names, list | tuple | np.ndarray):
            usable = {str(name) for name in names if isinstance(name, str) and name.strip()}
            if len(usable) == len(names) == count:
                return tuple(printable(str(name)) for name in names), []
        note = f"variable_names is ignored: it must be a list of {count} different names."
        return default_names(count), [note] * (given is not None)

    def integers(self, names: tuple[str, ...]) -> tuple[int, ...]:
        """The positions of the variables that must be whole."""
        given = getattr(self._module, "integer_variables", None)
        if isinstance(given, Mapping):  # its keys would all count, also those marked False
            raise self._fault("integer_variables", "integer_variables must be a list, not a dict")
        if isinstance(given, str | int) or not isinstance(given, Iterable):
            given = [] if given is None else [given]
        given, positions = list(given), set()
        for item in given:
            is_position = isinstance(item, int | np.integer) and not isinstance(item, bool)
            places = [int(item)] if is_position else _places(item, names)
            if not (places and 0 <= places[0] < len(names)):
                raise self._fault(
                    "integer_variables",
                    f"integer_variables has {item!r}, but takes positions from 0 to "
                    f"{len(names) - 1}, or the names {', '.join(names)}",
                )
            positions.update(places)
        if len(positions) < len(given) == len(names) and positions <= {0, 1}:
            meant = [name for name, flag in zip(names, given, strict=True) if flag]
            raise self._fault(
                "integer_variables",
                "integer_variables looks like a flag for each variable, but takes positions or "
                f"names, as in {meant}",
            )
        return tuple(sorted(positions))

    def function(self, name: str) -> Any:
        """The module's function of this name, or None if it has none."""
        value = getattr(self._module, name, None)
        if value is not None and not callable(value):
            raise self._fault(name, f"{name} must be a function, not {type(value).__name__}")
        return value

    def required_function(self, name: str) -> Any:
        """As `function`, but its absence is an error."""
        self._required(name, f"the function to minimise: def {name}(x)")
        return self.function(name)

    def operations(self) -> dict[str, tuple[Function, Function | None]]:
        """The module's own bounds by name, each as its LB and its r, if it has one."""

        def point(name: str) -> Function | None:  # a plain `r` may well be a radius
            value = getattr(self._module, name, None)
            return value if callable(value) else None

        found = {"own": (bound, point("r"))} if (bound := self.function("LB")) else {}
        for name in dir(self._module):
            if name.startswith("LB_") and callable(bound := getattr(self._module, name)):
                found[name[3:]] = (bound, point(f"r_{name[3:]}"))
        return found

    def split_option(self) -> str | None:
        """The name of the split rule that the module asks for, if any."""
        value = getattr(self._module, "split_option", None)
        if value is None or isinstance(value, str):
            return value
        if not isinstance(value, int | float | np.number):
            raise self._fault("split_option", "split_option must be a number or a rule's name")
        return "all" if value == 1 else "bisect"

    def _required(self, name: str, example: str) -> Any:
        if getattr(self._module, name, None) is None:
            raise self._fault(name, f"the module must define {name}, {example}")
        return getattr(self._module, name)

    def _fault(self, name: str, message: str) -> ProblemError:
        return fault_at(self._source, name, message)


def _places(name: object, names: tuple[str, ...]) -> list[int]:
    """Where a variable stands among the names, or else where each of `a[ctrl]`, ... does for a."""
    if not isinstance(name, str):
        return []
    if name in names:
        return [names.index(name)]
    return [at for at, other in enumerate(names) if other.startswith(f"{name}[")]


def _reads_x(module: Any) -> bool:
    """May any of its functions, other than the one that sets it, use the name X?"""

    def mentions(code: CodeType) -> bool:
        return "X" in code.co_names or any(
            mentions(c) for c in code.co_consts if type(c) is CodeType
        )

    def may_read(value: Any) -> bool:
        if type(value) is FunctionType:
            wraps = any(
                c != CellType() and callable(c.cell_contents) for c in value.__closure__ or ()
            )
            return wraps or mentions(value.__code__)
        is_code = callable(value) or type(value) in (property, classmethod)
        is_compiled = type(value) is BuiltinFunctionType or type(value).__module__ == "numpy"
        return is_code and not is_compiled  # we cannot tell

    members = inspect.getmembers_static(module)
    return any(may_read(v) for name, v in members if name != "init_problem" and name[:2] != "__")


def fault_at(source: Source, name: str, message: str) -> ProblemError:
    """An error that points at the line where the module sets this name."""
    if source.formula:
        return ProblemError(f"the formula: {message}")
    file = Path(source.path).name or f"{source.name}.py"
    found = re.search(rf"^[ \t]*{name}\s*(:[^=\n]*)?=", source.text, re.MULTILINE)
    line = source.text.count("\n", 0, found.start()) + 1 if found else None
    return ProblemError(f"{file}, line {line}: {message}" if line else f"{file}: {message}")
