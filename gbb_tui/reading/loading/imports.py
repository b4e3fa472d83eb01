"""The files that a module imports from its own folder, found by reading and never by running."""

import ast
import os
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from pathlib import Path

from gbb_tui.common.quiet import warnings_ignored
from gbb_tui.reading.loading.model import Source

Files = dict[str, bytes]  # by path from the module's folder, such as `shapes/ring.py`
_Name = list[str]  # a dotted name, in parts

_IMPORTING_CALLS = ("import_module", "__import__")


def local_imports(source: Source) -> Files:
    """Every file beside the module, or in a package beside it, that it may import.

    An import counts wherever it stands, also in a function or in a file that is itself imported.
    """
    if not source.path:
        return {}
    folder = Path(source.path).parent
    found: Files = {}
    waiting: list[tuple[str | bytes, _Name]] = [(source.text, [])]
    while waiting:
        for name in _names_imported(*waiting.pop()):
            for file in _files_of(folder, name):
                path = file.relative_to(folder)
                if path.as_posix() not in found:
                    with suppress(OSError):  # importing it will say what is wrong
                        found[path.as_posix()] = content = file.read_bytes()
                        waiting.append((content, list(path.parent.parts)))
    return dict(sorted(found.items()))


def parse_quietly(code: str | bytes) -> ast.Module:
    """`ast.parse` without its warning of odd escapes, which comes again when the code is run."""
    has_escapes = "\\" in code if isinstance(code, str) else b"\\" in code
    with warnings_ignored() if has_escapes else nullcontext():
        return ast.parse(code)


def _names_imported(code: str | bytes, package: _Name) -> Iterator[_Name]:
    """The full names that a file of this package asks for. A last part `*` means all below."""
    try:
        tree = parse_quietly(code)
    except (SyntaxError, ValueError, RecursionError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:  # each may be a file as well as a function
                yield _full_name(f"{node.module or ''}.{alias.name}", node.level, package)
        elif isinstance(node, ast.Call) and node.args:
            called = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
            if called in _IMPORTING_CALLS:
                yield _name_in_call(node.args[0], package)


def _name_in_call(argument: ast.expr, package: _Name) -> _Name:
    """The name that a call such as `import_module` asks for.

    One that is put together as the code runs may be any in the package that it starts with.
    """
    start = argument
    while isinstance(start, ast.JoinedStr | ast.BinOp):
        start = (
            start.left if isinstance(start, ast.BinOp) else (start.values or [ast.Constant("")])[0]
        )
    if not (isinstance(start, ast.Constant) and isinstance(start.value, str)):
        return [*package, "*"]
    text = start.value if start is argument else f"{start.value.rpartition('.')[0]}.*"
    return _full_name(text, len(start.value) - len(start.value.lstrip(".")), package)


def _full_name(text: str, dots: int, package: _Name) -> _Name:
    """Resolve a relative import. One dot is the file's own package, and each more the one above."""
    if dots > len(package) + 1:
        return []  # above the module's folder
    start = package[: len(package) + 1 - dots] if dots else []
    return [*start, *filter(None, text.split("."))]


def _files_of(folder: Path, name: _Name) -> Iterator[Path]:
    """The files that importing a name runs: each `__init__.py` on the way, then its own."""
    if name[:1] in (["gbb_tui"], ["*"]):  # we are no part of the problem, even in our own clone
        return
    for part in name:
        if part == "*":
            for file in folder.rglob("*.py"):
                if all(map(str.isidentifier, file.relative_to(folder).with_suffix("").parts)):
                    yield file
        if not part.isidentifier():
            return
        folder /= part
        if os.path.isfile(folder / "__init__.py"):
            yield folder / "__init__.py"
        elif os.path.isfile(f"{folder}.py"):
            yield Path(f"{folder}.py")
            return
        elif not os.path.isdir(folder):  # a plain folder is a namespace package
            return
