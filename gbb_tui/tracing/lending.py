"""Lending a module versions of `math`, `numpy`, `min`, `float` and the like that take stand-ins.

Only what the user's own code holds is changed, and only while it is being traced. On plain
numbers each replacement calls the original.
"""

import builtins
import operator
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import CellType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from gbb_tui.loading.faults import is_users_file
from gbb_tui.tracing.library import plain_tables, scipy_functions
from gbb_tui.tracing.recording import Recording
from gbb_tui.tracing.replacements import Replacements
from gbb_tui.tracing.stand_ins import StandIn, TracedArray
from gbb_tui.tracing.values import (
    NUMBERS,
    as_array,
    depends_on_x,
    is_held_once,
    known_array,
    shadow_of,
)

_LARGEST_CONTAINER = 500  # a longer list or dict holds data, not functions
_DEEPEST = 6  # containers within containers
_ABSENT = object()
_VECTORISED = np.vectorize.__call__
_PLAIN = NUMBERS | {str, type(None)}


class _Attributes:
    """An object's attributes, read and set as the items of a dict are."""

    def __init__(self, owner: Any) -> None:
        self._owner = owner

    def __getitem__(self, name: str) -> Any:
        return (
            vars(self._owner)[name] if isinstance(self._owner, type) else getattr(self._owner, name)
        )

    def __setitem__(self, name: str, value: Any) -> None:
        setattr(self._owner, name, value)

    def __delitem__(self, name: str) -> None:
        delattr(self._owner, name)


class Loan:
    """Every place, reachable from a function, that holds something to be replaced."""

    def __init__(self, recording: Recording, function: Callable[[Any], Any]) -> None:
        self._recording, self._replacements = recording, Replacements(recording)
        self._changes: list[tuple[Any, Any, Any, Any]] = []  # holder, key, original, replacement
        self._spaces: list[dict[str, Any]] = []
        self._dicts: list[dict[Any, Any]] = []  # these spaces, and the attributes of objects
        self._arrays: list[TracedArray] = []
        self._seen: set[int] = set()
        self._waiting: list[tuple[Any, int]] = []
        # f itself is followed wherever it is defined, and may be `math.sin` or the like.
        for own in (function, getattr(function, "__func__", None), type(function).__call__):
            if isinstance(own, FunctionType) and self._replacements.of(own) is own:
                self._look_into_function(own)
        self.function = self._replacement([function], 0, 0, True)
        while self._waiting:
            self._look_into(*self._waiting.pop())
        self._lend_to_libraries()

    @contextmanager
    def lent(self) -> Iterator[None]:
        before = [dict(space) for space in self._dicts]
        try:
            for holder, key, _, replacement in self._changes:
                holder[key] = replacement
            yield
        finally:
            for holder, key, original, _ in reversed(self._changes):
                _put_back(holder, key, original)
            for array in self._arrays:
                array.memory.restore()
            for space, earlier in zip(self._dicts, before, strict=True):
                for name in [name for name, value in space.items() if isinstance(value, StandIn)]:
                    _put_back(space, name, earlier.get(name, _ABSENT))  # f has kept its last x

    def _visit(self, holder: Any, key: Any, depth: int) -> None:
        replacement = self._replacement(holder, key, depth, True)
        if replacement is not holder[key]:
            self._changes.append((holder, key, holder[key], replacement))

    def _replacement(self, holder: Any, key: Any, depth: int, only_holder: bool) -> Any:
        kind = type(holder[key])
        if kind in _PLAIN:
            return holder[key]
        if kind is np.ndarray:
            return self._array(holder, key, only_holder)
        if kind is tuple and len(holder[key]) <= _LARGEST_CONTAINER and depth < _DEEPEST:
            only = only_holder and is_held_once(holder, key)
            items = holder[key]
            new = tuple(self._replacement(items, at, depth + 1, only) for at in range(len(items)))
            return items if all(map(operator.is_, new, items)) else new
        value = holder[key]
        if kind is partial:
            parts = [value.func, value.args, dict(value.keywords)]
            function, args = (self._replacement(parts, at, depth + 1, False) for at in (0, 1))
            names = {k: self._replacement(parts[2], k, depth + 1, False) for k in parts[2]}
            return partial(function, *args, **names)
        self._waiting.append((value, depth))
        return self._replacements.of(value)

    def _array(self, holder: Any, key: Any, only_holder: bool) -> Any:
        if not self._recording.wraps_data:
            return holder[key]
        is_shared = not (only_holder and is_held_once(holder, key))
        array = known_array(self._recording, holder[key], is_shared=is_shared)
        self._arrays += [array] * (type(array) is TracedArray)
        return array

    def _look_into(self, value: Any, depth: int) -> None:
        if id(value) in self._seen:
            return
        kind = type(value)
        if kind is FunctionType and is_users_file(value.__code__.co_filename):
            self._look_into_function(value)
        elif kind in (MethodType, staticmethod, classmethod, property, np.vectorize):
            names = ("__func__", "__self__", "fget", "pyfunc")
            self._waiting += [(getattr(value, name, None), depth) for name in names]
        elif kind is ModuleType and _is_users(value):
            self._look_into_namespace(vars(value))
        elif isinstance(value, type) and _is_users(sys.modules.get(value.__module__)):
            self._seen.add(id(value))
            self._waiting += [(base, depth) for base in value.__bases__]
            for name in [name for name in vars(value) if name not in ("__dict__", "__weakref__")]:
                self._visit(_Attributes(value), name, depth)
        elif kind in (list, dict) and len(value) <= _LARGEST_CONTAINER and depth < _DEEPEST:
            self._seen.add(id(value))
            self._dicts += [value] * (kind is dict)
            for key in list(value if kind is dict else range(len(value))):
                self._visit(value, key, depth + 1)
        elif kind is SimpleNamespace or _is_users(sys.modules.get(kind.__module__)):
            self._waiting += [(kind, depth), (getattr(value, "__dict__", None), depth)]
        elif callable(value) and "__wrapped__" in getattr(value, "__dict__", ()):
            self._waiting.append((value.__wrapped__, depth))

    def _look_into_function(self, function: FunctionType) -> None:
        if id(function) in self._seen:
            return
        self._seen.add(id(function))
        self._look_into_namespace(function.__globals__)
        if function.__defaults__:
            self._visit(_Attributes(function), "__defaults__", 0)
        if function.__kwdefaults__:
            self._waiting.append((function.__kwdefaults__, 0))
        self._waiting.append((vars(function), 0))
        for cell in function.__closure__ or ():
            if id(cell) not in self._seen and cell != CellType():
                self._seen.add(id(cell))
                self._visit(_Attributes(cell), "cell_contents", 0)

    def _look_into_namespace(self, space: dict[str, Any]) -> None:
        if id(space) in self._seen:
            return
        self._seen.add(id(space))
        self._spaces.append(space)
        self._dicts.append(space)
        for name in [name for name in space if not name.startswith("__")]:
            self._visit(space, name, 0)
        for name, replacement in self._replacements.builtins.items():
            if name not in space:
                self._changes.append((space, name, _ABSENT, replacement))

    def _lend_to_libraries(self) -> None:
        """Some methods would turn a stand-in into an array before we saw the call."""
        tables = [vars(builtins), *[space.get("__builtins__") for space in self._spaces]]
        for table in {id(table): table for table in tables if type(table) is dict}.values():
            importer = partial(self._import, original=table["__import__"])
            self._changes.append((table, "__import__", table["__import__"], importer))
        self._changes.append((_Attributes(np.vectorize), "__call__", _VECTORISED, _call_vectorised))
        if normal := scipy_functions.normal_class():
            for name in scipy_functions.NORMAL:
                method = self._replacements.method(getattr(normal, name))
                self._changes.append(
                    (_Attributes(normal), name, vars(normal).get(name, _ABSENT), method)
                )
        if pandas := sys.modules.get("pandas"):
            for kind, name, ours in plain_tables.replacements(self._recording, pandas):
                self._changes.append((_Attributes(kind), name, vars(kind).get(name, _ABSENT), ours))

    def _import(self, *args: Any, original: Any, **options: Any) -> Any:
        """For an import inside a function."""
        module = original(*args, **options)
        # Compiled code also imports through its caller's builtins, and is told by its empty list.
        if len(args) > 3 and id(args[1]) in self._seen and args[3] != []:
            return self._replacements.of(module)
        return module


def _call_vectorised(function: Any, /, *args: Any, **options: Any) -> Any:
    """numpy would leave stand-ins as objects. Plain results take the type of the first."""

    def typed(result: Any) -> Any:
        if type(result) is not np.ndarray or function.otypes or not depends_on_x(result):
            return result
        return as_array(result).astype(np.asarray(shadow_of(result.flat[0])).dtype)

    results = _VECTORISED(function, *args, **options)
    return tuple(map(typed, results)) if type(results) is tuple else typed(results)


def _put_back(holder: Any, key: Any, original: Any) -> None:
    try:
        if original is _ABSENT:
            del holder[key]
        else:
            holder[key] = original
    except LookupError:
        pass  # f has removed it


def _is_users(module: ModuleType | None) -> bool:
    file = getattr(module, "__dict__", {}).get("__file__")
    return bool(file and is_users_file(file)) or getattr(module, "__name__", "") == "__main__"
