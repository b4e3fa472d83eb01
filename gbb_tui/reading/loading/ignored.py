"""Notice constraints in a module, SciPy-style or misnamed, that play no part in its problem."""

import ast
import difflib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gbb_tui.reading.loading.imports import parse_quietly

_SCIPY_CLASSES = {"Bounds", "LinearConstraint", "NonlinearConstraint"}
_READ_BY_US = {"X", "epsilon", "f", "LB", "r", "init_problem", "plot_problem"}
_READ_BY_US |= {"subject_to", "integer_variables"}


def ignored_notes(namespace: Mapping[str, Any], text: str) -> list[str]:
    """A note for each kind of restriction that the module sets and then never uses."""
    kinds = {name: kind for name, value in namespace.items() if (kind := _kind(name, value))}
    if not kinds:
        return []
    unused = sorted(kinds.keys() & _unused_names(text))
    # Of `first = {...}` and `constraints = [first]`, name only the list.
    lists = [namespace[name] for name in unused if isinstance(namespace[name], list | tuple)]
    listed = {id(item) for items in lists for item in items}
    unused = [name for name in unused if id(namespace[name]) not in listed]
    notes = []
    for kind, effect in {
        "constraints": "x* may break them. To impose them, write them in `subject_to`",
        "integrality": "x* need not be whole. To ask for that, list them in `integer_variables`",
        "bounds": "only X bounds the variables",
    }.items():
        if names := [f"`{name}`" for name in unused if kinds[name] == kind]:
            notes.append(f"The module sets {', '.join(names)}, which the search ignores: {effect}.")
    return notes


def _kind(name: str, value: Any) -> str:
    items = value if isinstance(value, list | tuple) else [value]
    if name == "integrality":
        flags = value.ravel().tolist() if isinstance(value, np.ndarray) else items
        are_flags = all(isinstance(flag, int | float | np.number | np.bool_) for flag in flags)
        return "integrality" if are_flags and any(flags) else ""
    if callable(value) and _resembles(name, "subject_to"):
        return "constraints"
    if name == "integers" or _resembles(name, "integer_variables"):
        return "integrality" if items and all(isinstance(i, int | str) for i in items) else ""
    if _scipy_class(value) == "Bounds":
        return "bounds"
    if items and all(_is_constraint(i) or (name == "constraints" and callable(i)) for i in items):
        return "constraints"
    return ""


def _resembles(name: str, ours: str) -> bool:
    # The first test is only for speed: a module may hold all of numpy's names.
    is_close = name[:3].lower() == ours[:3] and difflib.get_close_matches(name.lower(), [ours])
    return name != ours and bool(is_close)


def _scipy_class(value: Any) -> str:
    """The name of the value's class, if it is one of SciPy's for bounds or constraints."""
    name = type(value).__name__
    return name if name in _SCIPY_CLASSES and type(value).__module__.startswith("scipy") else ""


def _is_constraint(value: Any) -> bool:
    return bool(_scipy_class(value)) or (isinstance(value, dict) and {"type", "fun"} <= set(value))


def _unused_names(text: str) -> set[str]:
    """The names that the module defines, but that nothing which we call or read depends on."""
    try:
        statements = [s for s in parse_quietly(text).body if not _only_reports(s)]
    except (SyntaxError, ValueError):
        return set()
    setters = {
        statement.name
        for statement in statements
        if isinstance(statement, ast.FunctionDef)
        and any(isinstance(node, ast.Global) for node in ast.walk(statement))
    }
    parts = [(set(_defined(s, setters)), set(_mentioned(s))) for s in statements]
    defined = {name for names, _ in parts for name in names}
    used = _READ_BY_US | {name for name in defined if name.startswith(("LB_", "r_"))}
    while True:
        # A statement that defines nothing, such as a loop, could serve anything.
        reached = {name for names, reads in parts if not names or names & used for name in reads}
        if reached <= used:
            break
        used |= reached
    assigned = {
        node.id
        for statement in statements
        for node in ast.walk(statement)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    return (defined | assigned) - used


def _only_reports(statement: ast.stmt) -> bool:
    """Is it a `print`, or the block under `if __name__ == "__main__"`, which we never run?"""
    match statement:
        case ast.Expr(ast.Call(ast.Name("print"))):
            return True
        case ast.If(ast.Compare(ast.Name("__name__"), [ast.Eq()]), orelse=[]):
            return True
    return False


def _defined(statement: ast.stmt, setters: set[str]) -> Iterator[str]:
    match statement:
        case ast.Assign(value=ast.Call(ast.Name(name))) if name in setters:
            return  # the call is made for the globals that it sets, whatever becomes of its value
        case ast.FunctionDef(name, decorator_list=[]) | ast.ClassDef(name, decorator_list=[]):
            yield name
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(name), "append" | "extend"))):
            yield name
        case ast.Assign(targets):
            yield from (n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name))
        case ast.AnnAssign(ast.Name(name)) | ast.AugAssign(ast.Name(name)):
            yield name


def _mentioned(statement: ast.stmt) -> Iterator[str]:
    """The names that a statement reads, leaving out those to which it only adds."""
    grown = set()
    for node in ast.walk(statement):  # parents come before their children
        match node:
            case ast.Attribute(ast.Name() as owner, "append" | "extend"):
                grown.add(owner)
            case ast.Name(name, ast.Load()) if node not in grown:
                yield name
            case ast.Attribute(attr=name) | ast.Constant(str(name)):  # as in globals()["name"]
                yield name
