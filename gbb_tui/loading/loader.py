"""Running a problem module, calling its `init_problem`, and checking what it defines."""

import builtins
import inspect
import math
import os
import random
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.datafiles import Table, check_array, read_table
from gbb_tui.errors import InputError, ProblemError
from gbb_tui.loading.faults import MODULE_FAULTS, describe
from gbb_tui.loading.ignored import ignored_notes
from gbb_tui.loading.model import Function, Problem, Source
from gbb_tui.loading.sources import bundled_path, find_source, source_of_object
from gbb_tui.options import Options, as_box

MAX_VARIABLES = 64


def load(problem: Any, options: Options) -> Problem:
    """`problem` is a bundled name, a path, a Source, or an object with a module's attributes."""
    seed = random.SystemRandom().randrange(1, 100_000) if options.seed is None else options.seed
    _seed(seed)  # for a module that draws its instance as it is imported
    if isinstance(problem, str | Path | Source):
        source = problem if isinstance(problem, Source) else find_source(problem)
        module = _execute(source)
    else:
        source, module = source_of_object(problem), problem
    # Holding on to the old X keeps a new one from getting its identity.
    old_box, old_text = getattr(module, "X", None), repr(getattr(module, "X", None))
    table = _initialise(module, source, options, seed)
    reader = _Reader(module, source)
    is_new = getattr(module, "X", None) is not old_box or repr(old_box) != old_text
    box, is_scalar = reader.box(options.box)
    namespace = getattr(module, "__dict__", {})
    return Problem(
        source=source,
        box=box,
        is_scalar=is_scalar,
        epsilon=reader.epsilon() if options.epsilon is None else options.epsilon,
        f=reader.required_function("f"),
        operations=reader.operations(),
        split_option=reader.split_option(),
        plot=reader.function("plot_problem"),
        seed=seed,
        data=table.values if table else None,
        notes=(*(table.notes if table else ()), *ignored_notes(namespace, source.text)),
        namespace=namespace,
        box_is_fitted=is_new and table is not None and options.box is None,
        skip_undefined=bool(reader.switch("skip_undefined", options.skip_undefined)),
    )


def _seed(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)


def _execute(source: Source) -> ModuleType:
    module = ModuleType(f"gbb_problem_{source.name}")
    module.__file__ = source.path or str(bundled_path(source.name))
    vars(module)["__builtins__"] = dict(vars(builtins))  # its own, for the tracer to change
    sys.modules[module.__name__] = module  # dataclasses look their module up
    if source.path and (folder := str(Path(source.path).parent)) not in sys.path:
        sys.path.append(folder)  # for the files beside it; last, so that none hides a library
    try:
        exec(compile(source.text, module.__file__, "exec", dont_inherit=True), vars(module))
    except MODULE_FAULTS as error:
        raise ProblemError(describe(error)) from None
    return module


def _initialise(module: Any, source: Source, options: Options, seed: int) -> Table | None:
    init = _Reader(module, source).function("init_problem")
    parameters = inspect.signature(init).parameters if init else {}
    arguments = _settings(source.name, parameters, options.set or {})
    table = None
    if options.data is not None:
        if "data" not in parameters:
            raise InputError(
                f"{source.name} takes no --data: it has no init_problem with a parameter `data`"
            )
        columns = getattr(module, "data_columns", None)
        listed = isinstance(columns, list | tuple) and all(isinstance(c, str) for c in columns)
        if columns is not None and not (listed and columns):
            raise fault_at(source, "data_columns", 'data_columns must be a list such as ["x", "y"]')
        if isinstance(options.data, str | os.PathLike):
            table = read_table(Path(options.data), columns, options.columns or ())
        else:
            table = check_array(options.data, columns, options.columns or ())
        arguments["data"] = table.values.copy()
    elif options.columns:
        raise InputError("--columns chooses among the columns of --data; give that too")
    for name, parameter in parameters.items():
        variadic = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if parameter.default is parameter.empty and name not in arguments and not variadic:
            flag = "--data FILE" if name == "data" else f"--set {name}=VALUE"
            raise InputError(f"{source.name} needs {flag}")
    if init:
        _seed(seed)
        try:
            init(**arguments)
        except MODULE_FAULTS as error:
            raise ProblemError(describe(error)) from None
    return table


def _settings(
    problem: str, parameters: Mapping[str, inspect.Parameter], given: Mapping[str, Any]
) -> dict[str, Any]:
    known = [name for name, p in parameters.items() if name != "data" and p.kind != p.VAR_KEYWORD]
    takes_any = any(p.kind == p.VAR_KEYWORD for p in parameters.values())
    for name, value in given.items():
        if name not in known and not takes_any:
            offer = f"it has {', '.join(known)}" if known else "it has none"
            raise InputError(f"{problem} has no setting '{name}'; {offer}")
        if name in known and type(parameters[name].default) in (int, float) and type(value) is str:
            raise InputError(f"--set {name} takes a number, not '{value}'")
    return dict(given)


class _Reader:
    """Reads a module's names, and blames the line that sets a bad one."""

    def __init__(self, module: Any, source: Source) -> None:
        self._module, self._source = module, source

    def box(self, override: Any) -> tuple[Floats, bool]:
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
            sides = as_box(override)
            if len(sides) != len(box):
                raise InputError(f"--box has {len(sides)} sides, but X has {len(box)}")
            box = sides
            self._module.X = (box[0] if is_scalar else box).tolist()  # pictures often use it
            if isinstance(given, np.ndarray):
                self._module.X = np.array(self._module.X)
        return box, is_scalar

    def epsilon(self) -> float:
        value = self._required("epsilon", "such as epsilon = 1e-6")
        if not isinstance(value, int | float | np.floating) or not 0 < value < math.inf:
            raise self._fault("epsilon", f"epsilon must be a positive number, not {value!r}")
        return float(value)

    def switch(self, name: str, option: bool | None) -> bool | None:
        """The option if it is given, and else the module's word, if it has one."""
        value = getattr(self._module, name, None)
        if option is not None or value is None or callable(value):  # a function is the module's own
            return option
        if isinstance(value, str) and value in ("on", "off"):
            return value == "on"
        if not isinstance(value, bool | int | np.bool_):
            raise self._fault(name, f"{name} must be True or False, not {value!r}")
        return bool(value)

    def function(self, name: str) -> Any:
        value = getattr(self._module, name, None)
        if value is not None and not callable(value):
            raise self._fault(name, f"{name} must be a function, not {type(value).__name__}")
        return value

    def required_function(self, name: str) -> Any:
        self._required(name, f"the function to minimise: def {name}(x)")
        return self.function(name)

    def operations(self) -> dict[str, tuple[Function, Function | None]]:
        def point(name: str) -> Function | None:  # a plain `r` may well be a radius
            value = getattr(self._module, name, None)
            return value if callable(value) else None

        found = {"own": (bound, point("r"))} if (bound := self.function("LB")) else {}
        for name in dir(self._module):
            if name.startswith("LB_") and callable(bound := getattr(self._module, name)):
                found[name[3:]] = (bound, point(f"r_{name[3:]}"))
        return found

    def split_option(self) -> str | None:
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


def fault_at(source: Source, name: str, message: str) -> ProblemError:
    """An error that points at the line where the module sets this name."""
    file = Path(source.path).name or f"{source.name}.py"
    found = re.search(rf"^[ \t]*{name}\s*(:[^=\n]*)?=", source.text, re.MULTILINE)
    line = source.text.count("\n", 0, found.start()) + 1 if found else None
    return ProblemError(f"{file}, line {line}: {message}" if line else f"{file}: {message}")
