"""Copies of classes, which we call twins, and of their objects.

A twin has the copies of its class's methods, and the twins of its bases as bases. An object's
attributes are copied one by one, when the running code first asks for them.
"""

import sys
from abc import ABCMeta
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import (
    GetSetDescriptorType,
    MemberDescriptorType,
    MethodDescriptorType,
    ModuleType,
    SimpleNamespace,
    WrapperDescriptorType,
)
from typing import Any

import numpy as np

from gbb_tui.reading.loading.origins import is_followed_file
from gbb_tui.reading.tracing.own_data import Attributes

_FILLED = (OrderedDict, defaultdict, dict, list, set, deque)
_FIXED = (tuple, frozenset, int, float, str)
# The compiled classes whose objects we know how to copy.
_BUILT_IN = (*_FILLED, *_FIXED, SimpleNamespace, type, object)
_WRITTEN_IN_PYTHON = 1 << 9  # among a class's flags; some compiled classes have it too
_COMPILED_METHODS = (MethodDescriptorType, WrapperDescriptorType)
# A copy must not close what its original still uses, nor share its cache of subclasses.
_LEFT_OUT = ("__del__", "_abc_impl", "__slots__", "__abstractmethods__")
_FOR_ALL_ATTRIBUTES = ("__dict__", "__reduce_ex__", "__getstate__")


def file_of_module(module: ModuleType | None) -> str:
    """A module's file, as a code object's `co_filename` would name it."""
    space = getattr(module, "__dict__", {})
    is_built_in = space.get("__name__") in sys.builtin_module_names
    return space.get("__file__") or ("<frozen>" if is_built_in else "<string>")


class Twins:
    """Makes the copies of classes and of their objects, for one call of f."""

    def __init__(self, copies: Any) -> None:
        """`copies` is the `Copies` that this is a part of."""
        self._copies = copies
        # By the id of a copy: the attributes that are still the original's, and all as given.
        self._waiting: dict[int, tuple[dict[str, Any], dict[str, Any]]] = {}
        self._needs: dict[int, bool] = {}  # by the id of a class

    def of(self, value: Any) -> Any:
        """The copy of a class or an object. None if that class stays as it is."""
        if issubclass(type(value), type):
            return self._class(value) if self._needs_twin(value) else None
        twin = self._twin_or_same(type(value))
        return None if twin is type(value) else self._object(value, twin)

    def is_instance(self, value: Any, kinds: Any) -> bool:
        """What f gets for `isinstance`, to which a twin and its real class are the same."""
        if type(kinds) is tuple:
            return any(self.is_instance(value, kind) for kind in kinds)
        return isinstance(value, (kinds, self._copies.original(kinds)))

    def untwinned(self, value: Any, plain: Callable[[Any], Any]) -> Any:
        """An object that f has made of a twin, remade in the real class with `plain` parts."""
        kind = self._copies.original(type(value))
        if kind is type(value) or not self._needs_twin(kind) or _built_in_base(kind) in _FILLED:
            return value
        made = _bare_object(kind, value, partial(map, plain))
        for name, item in _attributes_of(value).items():
            _put(made, name, plain(item))
        return made

    def close(self) -> None:
        """Let go of the originals' attributes."""
        self._waiting.clear()

    def _twin_or_same(self, kind: type) -> Any:
        return self._copies.begun(kind) if self._needs_twin(kind) else kind

    def _needs_twin(self, kind: type) -> bool:
        if id(kind) not in self._needs:
            # A class that `exec` has made may claim to be one of the builtins.
            home = None if kind.__module__ == "builtins" else sys.modules.get(kind.__module__)
            self._needs[id(kind)] = (
                is_followed_file(file := file_of_module(home))
                and not _is_compiled(kind)
                and all(base in _BUILT_IN or not _is_compiled(base) for base in kind.__mro__)
                and self._copies.follows(file)
            )
        return self._needs[id(kind)]

    def _class(self, kind: type) -> type:
        copies, real = self._copies, vars(kind)
        meta, bases = self._twin_or_same(type(kind)), map(self._twin_or_same, kind.__bases__)
        space = {name: real[name] for name in ("__module__", "__slots__") if name in real}
        # Neither a metaclass nor `__init_subclass__` may run again: they often keep registers.
        make: Any = ABCMeta.__new__ if issubclass(meta, ABCMeta) else type.__new__
        made = make(meta, kind.__name__, (self._first_base(kind), *bases), space)
        twin: type = copies.keep(kind, made)
        if twin is made:  # or else one of its bases holds it, and has had it made
            type.__setattr__(twin, "__qualname__", kind.__qualname__)
            subclasses = staticmethod(lambda: copies.of(type.__subclasses__(kind)))
            type.__setattr__(twin, "__subclasses__", subclasses)  # most have no twin yet
            copies.claim_arrays(real, real)
            for name, value in list(real.items()):
                is_storage = type(value) in (MemberDescriptorType, GetSetDescriptorType)
                if not is_storage and name not in _LEFT_OUT:
                    type.__setattr__(twin, name, copies.begun(value))
            copies.effects.watch(partial(_class_attributes, twin), partial(type.__setattr__, kind))
        return twin

    def _first_base(self, kind: type) -> type:
        def attribute(owner: Any, name: str) -> Any:
            if id(owner) in self._waiting:
                self._copy_attributes(owner, name)
            return super(base, owner).__getattribute__(name)

        space = {"__slots__": (), "__getattribute__": attribute, "__init_subclass__": _nothing}
        base: Any = type(
            "Twin", (), space | ({"__del__": _nothing} if _has(kind, "__del__") else {})
        )
        return base  # type: ignore[no-any-return]

    def _object(self, value: Any, twin: Any) -> Any:
        copies = self._copies
        copy = _bare_object(twin, value, copies.items)
        if copies.keep(value, copy) is not copy:
            return copies.begun(value)
        attributes = Attributes(value)
        copies.claim_arrays(attributes, list(_attributes_of(value)))
        waiting = _attributes_of(value)
        for name, item in list(waiting.items()):
            # An array is not left to wait, as holding it would count as sharing it.
            _put(copy, name, copies.begun(waiting.pop(name)) if type(item) is np.ndarray else item)
        given = copies.effects.watch(partial(_attributes_of, copy), partial(_put, value))
        self._waiting[id(copy)] = waiting, given
        if (base := _built_in_base(twin)) in _FILLED:
            copies.fill(base, copy, value)
        return copy

    def _copy_attributes(self, copy: Any, name: str) -> None:
        waiting, given = self._waiting[id(copy)]
        for each in list(waiting) if name in _FOR_ALL_ATTRIBUTES else [name] * (name in waiting):
            original = waiting.pop(each)
            with suppress(AttributeError):  # f has deleted it
                if Attributes(copy)[each] is original:  # or else f has set it
                    given[each] = self._copies.of(original)
                    _put(copy, each, given[each])


def _class_attributes(kind: type) -> dict[str, Any]:
    return {name: value for name, value in vars(kind).items() if not name.startswith("__")}


def _built_in_base(kind: type) -> Any:
    return next(base for base in kind.__mro__ if base in _BUILT_IN)


def _bare_object(kind: type, like: Any, items: Callable[[Any], Any]) -> Any:
    """A new object without attributes. A number, a text or a tuple has the value of `like`."""
    base = _built_in_base(kind)
    if base in (tuple, frozenset):
        return base.__new__(kind, items(tuple(base.__iter__(like))))
    return base.__new__(kind, *(base.__getnewargs__(like) if base in _FIXED else ()))


def _nothing(*_: Any, **__: Any) -> None:
    pass


def _has(kind: type, name: str) -> bool:
    return any(name in vars(base) for base in kind.__mro__)


def _is_compiled(kind: type) -> bool:
    if not kind.__flags__ & _WRITTEN_IN_PYTHON:
        return True
    methods = [v for v in vars(kind).values() if type(v) in _COMPILED_METHODS]
    return any(getattr(m, "__objclass__", None) is kind for m in methods) or (
        getattr(vars(kind).get("__new__"), "__self__", None) is kind
    )


def _slots(kind: type) -> list[str]:
    return [
        name
        for base in kind.__mro__
        if "__slots__" in vars(base)
        for name, slot in vars(base).items()
        if type(slot) is MemberDescriptorType
    ]


def _attributes_of(value: Any) -> dict[str, Any]:
    """An object's attributes by name, read without running any code of its class."""
    found = dict(object.__getattribute__(value, "__dict__")) if type(value).__dictoffset__ else {}
    for name in _slots(type(value)):
        with suppress(AttributeError):  # an empty slot
            found[name] = object.__getattribute__(value, name)
    return found


def _put(value: Any, name: str, item: Any) -> None:
    if name in _slots(type(value)):
        object.__setattr__(value, name, item)
    else:
        object.__getattribute__(value, "__dict__")[name] = item
