"""Private copies of all that f reaches, in which `math`, `min` and the like take stand-ins.

The tracer runs the copy of f, so the caller's program is never changed, and there is nothing to
undo. A copy is made when the running code first asks for it, so names that f does not use cost
nothing. Its parts are `namespaces.py` for globals, `twins.py` for classes and their objects,
`decorators.py`, `own_data.py`, `replacements.py` for libraries, and `effects.py`.
"""

import argparse
from collections import ChainMap, Counter, OrderedDict, UserDict, UserList, defaultdict, deque
from collections.abc import Callable, Iterable
from functools import partial
from types import (
    BuiltinMethodType,
    CellType,
    FunctionType,
    MappingProxyType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

import numpy as np

from gbb_tui.reading.loading.origins import is_followed_file, is_installed_file
from gbb_tui.reading.tracing import decorators, twins
from gbb_tui.reading.tracing.effects import Effects
from gbb_tui.reading.tracing.namespaces import Namespace
from gbb_tui.reading.tracing.own_data import PLAIN, Attributes, OwnData
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.replacements import Replacements

_DICTS = (dict, defaultdict, OrderedDict, Counter)
_CONTAINERS = (list, deque, set, *_DICTS)
# These keep all that they hold in their attributes.
_HOLDERS = (SimpleNamespace, argparse.Namespace, ChainMap, UserDict, UserList)


class Copies:
    """Makes the copies for one call of f: one of each thing, so that `is` holds among them."""

    def __init__(
        self,
        recording: Recording,
        data: OwnData,
        *,
        of_libraries: bool = False,
        replace: Callable[[Any], Any] | None = None,
    ) -> None:
        """Installed libraries' objects are copied only if `of_libraries`; see `follows`.

        `replace` gives what f sees of Python's or numpy's values, if not their tracing versions.
        """
        self.recording, self._data, self._of_libraries = recording, data, of_libraries
        self.has_left_a_library = False
        self.twins, self.effects = twins.Twins(self), Effects(self)
        self._replace = replace or Replacements(recording, self.of).of
        self._made: dict[int, tuple[Any, Any]] = {}  # by the id of the original: it, and its copy
        self._originals: dict[int, Any] = {}  # by the id of the copy
        self._namespaces: dict[int, Namespace] = {}  # by the id of the real globals
        # Copies are made empty and filled later, since they may hold each other in a circle.
        self._to_fill: deque[Callable[[], object]] = deque()

    def of(self, value: Any) -> Any:
        """What the copy of f sees in place of a value."""
        return self.filled(self.begun, value)

    def filled(self, begin: Callable[[Any], Any], value: Any) -> Any:
        """Begin a copy of the value with `begin`, then fill it and all that it leads to."""
        try:
            copy = begin(value)
            while self._to_fill:
                self._to_fill.popleft()()
        except Exception as error:  # which the plain call does not raise, so f must not catch it
            self.recording.refuse(f"we cannot follow this {type(value).__name__} ({error})")
        return copy

    def begun(self, value: Any) -> Any:
        """As `of`, but the copy may not be filled yet."""
        if type(value) in PLAIN or self.knows(value):
            return value
        if id(value) not in self._made:
            self.keep(value, self._make(value))
        return self._made[id(value)][1]

    def keep(self, original: Any, copy: Any) -> Any:
        """Remember a copy, unless the original has one already. Gives the one that counts."""
        copy = self._made.setdefault(id(original), (original, copy))[1]
        self._originals[id(copy)] = original
        return copy

    def knows(self, value: Any) -> bool:
        """Is the value one that we have handed to f, and not one that f has made itself?"""
        return id(value) in self._originals

    def identity(self, value: Any) -> int:
        """What f gets for `id`: that of the original, which may be a key in data from before."""
        return id(self.original(value))

    def original(self, value: Any) -> Any:
        """The value itself, unless it is a copy."""
        return self._originals.get(id(value), value)

    def follows(self, filename: str) -> bool:
        """Should the code of this file be copied?

        A progress bar, a logger or a figure is best left alone, unless f cannot be traced that way.
        """
        if is_installed_file(filename) and not self._of_libraries:
            self.has_left_a_library = True
            return False
        return is_followed_file(filename)

    def claim_arrays(self, holder: Any, keys: Iterable[Any]) -> None:
        """Make stand-ins for the arrays under these keys, if f is to write x into its data.

        Call this before taking anything out of the holder, which would count as sharing it.
        """
        for key in list(keys) if self.recording.wraps_data else ():
            is_new = type(holder[key]) is np.ndarray and id(holder[key]) not in self._made
            if is_new and not holder[key].dtype.hasobject:
                stand_in = self._data.stand_in(holder, key)
                self.effects.watch_array(self.keep(holder[key], stand_in), holder[key])

    def close(self) -> None:
        """Let go of the caller's data at once, and not when Python next collects garbage."""
        for namespace in self._namespaces.values():
            namespace.close()
        self._made.clear()
        self._originals.clear()
        self.twins.close()
        self.effects.close()

    def _make(self, value: Any) -> Any:
        """A new copy. It goes by `type` alone, as asking an unknown object may run its code."""
        kind = type(value)
        if kind is FunctionType:
            return self._function(value)
        if issubclass(kind, ModuleType):
            return self._module(value)
        if kind in (tuple, frozenset):
            items = self.items(value)
            return value if all(a is b for a, b in zip(items, value, strict=True)) else kind(items)
        if kind in _CONTAINERS:
            copy: Any = deque(maxlen=value.maxlen) if kind is deque else kind()
            self._to_fill.append(partial(self.fill, kind, copy, value))
            return copy
        if kind in _HOLDERS:
            copy = kind()
            self._to_fill.append(partial(self.fill, dict, vars(copy), vars(value)))
            return copy
        if kind is MappingProxyType:
            return MappingProxyType(self.begun(dict(value)))
        if kind is CellType:
            return self._cell(value)
        if kind is np.ndarray:
            return self._array(value)
        if kind in (MethodType, BuiltinMethodType) and (method := self._method(value)):
            return method
        if kind in decorators.REMAKERS:
            return decorators.REMAKERS[kind](self, value)
        twin = self.twins.of(value)
        return self._replace(value) if twin is None else twin

    def items(self, container: Any) -> list[Any]:
        """The copies of a container's items, as a list. Long data are shared instead."""
        if self._data.is_long_data(container):
            return list(container)
        if isinstance(container, list | tuple):
            self.claim_arrays(container, range(len(container)))
        return [self.begun(item) for item in list(container)]

    def fill(self, kind: Any, copy: Any, original: Any) -> None:
        """Fill a container's copy, by the methods of `kind` and not those of a subclass."""
        if kind not in _DICTS:
            (set.update if kind is set else kind.extend)(copy, self.items(original))
            self.effects.watch_items(copy, original)
            return
        if kind is defaultdict:
            copy.default_factory = self.begun(original.default_factory)
        if self._data.is_long_data(original):
            (dict if kind is Counter else kind).update(copy, original)
        else:
            self.claim_arrays(original, original if type(original) is kind else ())
            for key, value in list(kind.items(original)):
                kind.__setitem__(copy, self.begun(key), self.begun(value))
        self.effects.watch(partial(dict.copy, copy), partial(kind.__setitem__, original))

    def _cell(self, cell: CellType) -> CellType:
        def fill() -> None:
            self.claim_arrays(Attributes(cell), ["cell_contents"])
            copy.cell_contents = self.begun(cell.cell_contents)
            self.effects.watch(lambda: _contents(copy), partial(setattr, cell))

        copy = CellType()
        if _contents(cell):
            self._to_fill.append(fill)
        return copy

    def _array(self, array: Any) -> Any:
        if array.dtype != object:
            return self._data.shared(array)
        items = self.items(array.ravel().tolist())
        if all(a is b for a, b in zip(items, array.flat, strict=True)):
            return array
        return np.fromiter(items, object).reshape(array.shape)

    def _method(self, method: Any) -> Any:
        """A bound method's copy. None for a library's method of an object that needs none."""
        if isinstance(method.__self__, ModuleType | np.ndarray | np.ufunc):
            return None
        owner, function = self.begun(method.__self__), getattr(method, "__func__", None)
        if type(function) is FunctionType and not is_followed_file(function.__code__.co_filename):
            function = function if "__wrapped__" in vars(function) else None
        if function is not None:
            return MethodType(self.begun(function), owner)
        return None if owner is method.__self__ else getattr(owner, method.__name__)

    def _function(self, function: FunctionType) -> Any:
        filename = function.__code__.co_filename
        if self.follows(filename):
            return self.function_copy(function)
        if is_followed_file(filename):
            return decorators.copied_on_demand(self, function)
        lent = self._replace(function)
        return decorators.rewrapped(self, function) if lent is function else lent

    def function_copy(self, function: FunctionType) -> FunctionType:
        """A function with the same code, whose globals, closure and defaults are copies."""

        def fill() -> None:
            copy.__defaults__ = self.begun(function.__defaults__)
            copy.__kwdefaults__ = self.begun(function.__kwdefaults__)
            self.fill(dict, vars(copy), vars(function))

        space = function.__globals__
        if is_followed_file(function.__code__.co_filename):
            space = vars(self._namespace(space).module)
        cells = tuple(map(self.begun, function.__closure__ or ()))
        copy = FunctionType(function.__code__, space, function.__name__, None, cells)
        copy.__qualname__, copy.__doc__ = function.__qualname__, function.__doc__
        copy.__module__, copy.__annotations__ = function.__module__, function.__annotations__
        self._to_fill.append(fill)
        return copy

    def _module(self, module: ModuleType) -> Any:
        if (lent := self._replace(module)) is not module:
            return lent
        if not is_followed_file(twins.file_of_module(module)):
            return module
        return self._namespace(vars(module)).as_copy_of(module)

    def _namespace(self, real: dict[str, Any]) -> Namespace:
        if id(real) not in self._namespaces:
            self._namespaces[id(real)] = Namespace(self, real)
        return self._namespaces[id(real)]


def _contents(cell: CellType) -> dict[str, Any]:
    return {} if cell == CellType() else {"cell_contents": cell.cell_contents}
