"""Lending a module versions of `math`, `numpy`, `min`, `max` and `float` that take stand-ins.

Only the namespaces of the user's own files change, and only while they are being traced. On plain
numbers each replacement calls the original.
"""

import builtins
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from gbb_tui.graph.tracing.array import TracedArray, holds_stand_in, lift, wrap
from gbb_tui.graph.tracing.numpy_functions import call_function, call_ufunc
from gbb_tui.graph.tracing.scalar import Operators, Recording, Traced, converted, record
from gbb_tui.problem.faults import is_users_file

_NUMPY_NAMES = {"pow": "power", "atan2": "arctan2"} | {
    f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
}
_MAKERS = {np.zeros, np.ones, np.empty, np.full, np.eye, np.identity, np.zeros_like}
_LARGEST_BUFFER = 100_000
_ABSENT = object()


@contextmanager
def lend_tracing_names(
    graph: Recording, function: Callable[[Any], Any]
) -> Iterator[Callable[[Any], Any]]:
    """Gives the function to call, which is another if it is itself `math.sin` or the like."""
    lender = _Lender(graph)
    saved: list[tuple[dict[str, Any], str, Any]] = []

    def lend(space: dict[str, Any], changes: dict[str, Any]) -> None:
        saved.extend((space, name, space.get(name, _ABSENT)) for name in changes)
        space.update(changes)

    try:
        for space in _namespaces(function):
            changes = {name: new for name, new in lender.builtins.items() if name not in space}
            for name, value in space.items():
                if (new := lender.replacement(value)) is not value:
                    changes[name] = new
            lend(space, changes)
            if isinstance(own := space.get("__builtins__"), dict) and own is not vars(builtins):
                lend(own, {"__import__": lender.import_})  # for an import inside a function
        yield lender.replacement(function)
    finally:
        for space, name, value in reversed(saved):
            if value is _ABSENT:
                space.pop(name, None)
            else:
                space[name] = value


def _namespaces(function: Callable[[Any], Any]) -> list[dict[str, Any]]:
    """The globals of the function, and of the user's other files that it can reach."""
    spaces: dict[int, dict[str, Any]] = {}
    waiting: list[Any] = [function, type(function).__call__]
    while waiting:
        item = waiting.pop()
        item = getattr(item, "__func__", item.func if isinstance(item, partial) else item)
        space = vars(item) if isinstance(item, ModuleType) else getattr(item, "__globals__", None)
        if space is not None and id(space) not in spaces:
            spaces[id(space)] = space
            waiting += filter(None, map(_users_code, list(space.values())))
    return list(spaces.values())


def _users_code(value: Any) -> Any:
    """A function or module of the user's; or the module behind a class or object of theirs."""
    if isinstance(value, FunctionType):
        return value if is_users_file(value.__code__.co_filename) else None
    if not isinstance(value, ModuleType):
        value = sys.modules.get((value if isinstance(value, type) else type(value)).__module__)
    file = getattr(value, "__dict__", {}).get("__file__")
    return value if file and is_users_file(file) else None


class _Module:
    def __init__(self, module: ModuleType, lender: "_Lender") -> None:
        self.__module, self.__lender = module, lender

    def __getattr__(self, name: str) -> Any:
        value = self.__lender.replacement(getattr(self.__module, name))
        setattr(self, name, value)
        return value


class _Ufunc:
    def __init__(self, graph: Recording, ufunc: np.ufunc, method: str = "__call__") -> None:
        self.graph, self.ufunc, self.method = graph, ufunc, method

    def __call__(self, *args: Any, **options: Any) -> Any:
        if isinstance(args[0], Operators) or not holds_stand_in(args):
            return getattr(self.ufunc, self.method)(*args, **options)
        return call_ufunc(self.graph, self.ufunc, self.method, args, options)

    def __getattr__(self, method: str) -> "_Ufunc":
        return _Ufunc(self.graph, self.ufunc, method)


class _FloatType(type):
    dtype = np.dtype(float)  # so that it still serves as `dtype=float`

    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, float | Traced)

    def __call__(cls, value: Any = 0.0) -> Any:
        return (
            converted(value.item(), float)
            if isinstance(value, Traced | TracedArray)
            else float(value)
        )

    def __getattr__(cls, name: str) -> Any:
        return getattr(float, name)


class _Float(metaclass=_FloatType):
    pass


class _Lender:
    def __init__(self, graph: Recording) -> None:
        self._graph = graph
        self.builtins: dict[str, Any] = {
            "min": partial(self._extreme, min, "minimum"),
            "max": partial(self._extreme, max, "maximum"),
            "sum": self._sum,
            "sorted": self._sorted,
            "float": _Float,
        }

    def replacement(self, value: Any) -> Any:
        if value is math or value is np or value is np.linalg:
            return _Module(value, self)
        if value is np.float64:
            return _Float
        if isinstance(value, np.ufunc):
            return _Ufunc(self._graph, value)
        if callable(value) and not isinstance(value, type):
            home = getattr(value, "__module__", None)
            if home == "math":
                return partial(self._math, value)
            if home in ("numpy", "numpy.linalg") and hasattr(value, "__name__"):
                return partial(self._numpy, value)
        return value

    def import_(self, *args: Any, **options: Any) -> Any:
        module = builtins.__import__(*args, **options)
        # Compiled code also imports through its caller's builtins, and is told by its empty list.
        return self.replacement(module) if args[3:4] != ([],) else module

    def _numpy(self, function: Any, *args: Any, **options: Any) -> Any:
        if holds_stand_in(args):
            return call_function(self._graph, function, args, options)
        result = function(*args, **options)
        if function in _MAKERS and result.dtype == float and result.size <= _LARGEST_BUFFER:
            return wrap(self._graph, result.astype(object))  # so that it can be filled from x
        return result

    def _math(self, function: Any, *args: Any, **options: Any) -> Any:
        name = function.__name__
        if name in ("fsum", "prod"):
            args = (list(args[0]),)
        if not holds_stand_in(args):
            return function(*args, **options)
        if name == "fsum":
            return sum(args[0])
        if name == "prod":
            return function(*args, **options)
        if name == "dist":
            name, args = "hypot", tuple(a - b for a, b in zip(*args, strict=True))
        if name == "log" and len(args) == 2:
            return self._math(function, args[0]) / self._math(function, args[1])
        return record(self._graph, _NUMPY_NAMES.get(name, name), *args)

    def _extreme(self, original: Any, name: str, *args: Any, **options: Any) -> Any:
        if len(args) == 1 and isinstance(args[0], TracedArray) and args[0].ndim == 1:
            return getattr(np, name).reduce(lift(self._graph, args[0]))
        items = list(args[0]) if len(args) == 1 else args
        if "key" in options or not any(type(item) is Traced for item in items):
            return original(items, **options)
        return reduce(partial(record, self._graph, name), items)

    def _sorted(self, items: Any, **options: Any) -> Any:
        items = list(items)
        if options.get("key") or not all(type(item) in (Traced, float) for item in items):
            return sorted(items, **options)
        ordered = list(self._numpy(np.sort, items)) if holds_stand_in(items) else sorted(items)
        return ordered[::-1] if options.get("reverse") else ordered

    def _sum(self, items: Any, start: Any = 0) -> Any:
        if isinstance(items, TracedArray):
            return start + np.sum(items, axis=0)
        return builtins.sum(items, start)
