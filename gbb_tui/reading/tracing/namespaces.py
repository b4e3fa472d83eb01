"""The private globals of copied functions, filled name by name as the running code asks."""

import builtins
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

_ABOUT_A_MODULE = ("__name__", "__package__", "__spec__", "__file__", "__warningregistry__")


class _Builtins(dict[str, Any]):
    """Finds names on demand, since Python asks the builtins for each that the globals lack."""

    def __init__(self, find: Callable[[str], Any]) -> None:
        self._find = find

    def __missing__(self, name: str) -> Any:
        return self._find(name)


class Namespace:
    """The private globals of one module's copied functions.

    They are the attributes of `module`, so that the two agree as in a real module.
    """

    def __init__(self, copies: Any, real: dict[str, Any]) -> None:
        """`copies` is the `Copies` that this is a part of."""
        self._copies, self._real = copies, real
        given = real.get("__builtins__", builtins)
        self._real_builtins = given if isinstance(given, dict) else vars(given)
        self._builtins = _Builtins(self._find)
        self._builtins["__import__"] = self._import
        self.module = ModuleType("")
        self._space = space = vars(self.module)
        space.clear()
        space.update(
            {n: real[n] for n in _ABOUT_A_MODULE if n in real}, __builtins__=self._builtins
        )
        self._given: dict[str, Any] = copies.effects.watch(self._variables, real.__setitem__)

    def as_copy_of(self, real: ModuleType) -> ModuleType:
        """The module that f sees when it imports the real one."""

        def attribute(name: str) -> Any:
            return self._find(name) if name in self._real else self._copies.of(getattr(real, name))

        self._space.update(__getattr__=attribute, __dir__=partial(dir, real))
        return self.module

    def close(self) -> None:
        """Let go of all the copies that it holds."""
        self._given.clear()
        for name in self._variables():
            del self._space[name]

    def _variables(self) -> dict[str, Any]:
        return {name: v for name, v in self._space.items() if not name.startswith("__")}

    def _find(self, name: str) -> Any:
        copies = self._copies
        if name in self._real:
            copies.claim_arrays(self._real, [name])
            self._given[name] = copies.of(self._real[name])
            return self._space.setdefault(name, self._given[name])
        found = self._real_builtins[name]
        ours = {
            "globals": self._all_globals,
            "id": copies.identity,
            "isinstance": copies.twins.is_instance,
        }
        return self._builtins.setdefault(name, ours[name] if name in ours else copies.of(found))

    def _all_globals(self) -> dict[str, Any]:
        for name in self._real.keys() - self._space.keys():
            self._find(name)
        return self._space

    def _import(self, *args: Any, **options: Any) -> Any:
        module = self._real_builtins["__import__"](*args, **options)
        # Compiled code also imports through its caller's builtins, and is told by its empty list.
        return module if args[3:4] == ([],) else self._copies.of(module)
