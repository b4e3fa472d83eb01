"""Running a problem module's code, and calling its `init_problem`."""

import inspect
import random
import reprlib
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any

import numpy as np

from gbb_tui.common.startup import is_our_process
from gbb_tui.errors import InputError, ProblemError
from gbb_tui.options import Options
from gbb_tui.reading.datafiles import Table
from gbb_tui.reading.loading.data import read_data
from gbb_tui.reading.loading.declarations import Declarations
from gbb_tui.reading.loading.faults import FORMULA_FILE, MODULE_FAULTS, describe
from gbb_tui.reading.loading.import_path import add_home
from gbb_tui.reading.loading.model import Source, reads_headers
from gbb_tui.reading.loading.sources import bundled_path

_seeding = threading.RLock()  # all threads share the two generators


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed Python's and numpy's generators, for code that may draw an instance.

    Another's program gets them back as they were.
    """
    with _seeding:
        python_state, numpy_state = random.getstate(), np.random.get_state(legacy=False)
        try:
            random.seed(seed)
            np.random.seed(seed % 2**32)
            yield
        finally:
            if not is_our_process():
                random.setstate(python_state)
                np.random.set_state(numpy_state)


def execute(source: Source) -> ModuleType:
    """Run a source's text as a new module."""
    module = ModuleType(f"gbb_problem_{source.name}")
    module.__file__ = source.path or str(bundled_path(source.name))
    if source.formula:
        module.__file__ = FORMULA_FILE
    sys.modules[module.__name__] = module  # dataclasses look their module up
    add_home(source)
    try:
        exec(compile(source.text, module.__file__, "exec", dont_inherit=True), vars(module))
    except MODULE_FAULTS as error:
        raise ProblemError(describe(error)) from None
    return module


def initialise(module: Any, source: Source, options: Options, seed: int) -> Table | None:
    """Call the module's `init_problem`, if any, with --set and --data. Gives the data read."""
    init = Declarations(module, source).function("init_problem")
    parameters = inspect.signature(init).parameters if init else {}
    arguments = _settings(source.name, parameters, options.set or {})
    table = None
    if options.where and not reads_headers(getattr(module, "__dict__", {})):
        raise InputError(f"--where chooses the rows of a fit, and {source.name} is none")
    if options.data is not None:
        if "data" not in parameters:
            raise InputError(
                f"{source.name} takes no --data: it has no init_problem with a parameter `data`"
            )
        table = read_data(module, source, options)
        arguments["data"] = table.values.copy()
    elif options.columns:
        raise InputError("--columns chooses among the columns of --data; give that too")
    for name, parameter in parameters.items():
        variadic = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if parameter.default is parameter.empty and name not in arguments and not variadic:
            flag = "--data FILE" if name == "data" else f"--set {name}=VALUE"
            raise InputError(f"{source.name} needs {flag}")
    if init:
        try:
            with seeded(seed):
                init(**arguments)
        except MODULE_FAULTS as error:
            if source.formula and isinstance(error, ValueError):  # a fit's refusal of a row
                advice = (
                    "Leave that row out with --where, or write the equation so that it has a value "
                    "there: at x = 0, (x/c)^h has one, although (c/x)^h and log(x) have none."
                )
                raise ProblemError(f"{error}. {advice}") from None
            if options.set:
                raise ProblemError(_blame_a_setting(error, init, arguments, seed)) from None
            raise ProblemError(describe(error)) from None
    return table


def settings_text(settings: Mapping[str, Any]) -> str:
    """Settings as the flags that would give them, for a message."""
    return " ".join(f"--set {name}={reprlib.repr(value)}" for name, value in settings.items())


def _blame_a_setting(error: BaseException, init: Any, arguments: dict[str, Any], seed: int) -> str:
    """The message for a failed `init_problem`. It names the setting at fault, or else all."""

    def works_without(name: str) -> bool:
        with suppress(*MODULE_FAULTS), seeded(seed):
            init(**{other: value for other, value in arguments.items() if other != name})
            return True
        return False

    given = {name: value for name, value in arguments.items() if name != "data"}
    suspects = iter(given) if len(given) == 1 else filter(works_without, given)
    name, hint = next(suspects, ""), ""
    parameter = inspect.signature(init).parameters.get(name)
    if parameter and parameter.default is not parameter.empty:
        whole = "the whole number " * (type(parameter.default) is int)
        hint = f" (its default is {whole}{reprlib.repr(parameter.default)})"
    blamed = settings_text({name: given[name]} if name else given)
    return f"init_problem fails with {blamed}{hint}. {describe(error)}"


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
