"""Finding a problem's source: a bundled name, a file, or a module that is already imported."""

import ast
import difflib
import inspect
import re
import tokenize
import warnings
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from gbb_tui.errors import InputError
from gbb_tui.loading.model import Source

_LARGEST_MODULE = 50_000_000  # bytes
_DATA_SUFFIXES = (".csv", ".tsv", ".xlsx", ".npy", ".tsp", ".vrp", ".png", ".jpg", ".jpeg")
_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel has the problems inside the package; a checkout has them beside it.
_BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent / "problems"


def bundled_names() -> list[str]:
    """The ones to begin with first."""
    names = sorted(path.stem for path in _BUNDLED.glob("*.py"))
    return sorted(names, key=["sine", "center", "weber", *names].index)


def bundled_path(name: str) -> Path:
    return _BUNDLED / f"{name}.py"


def is_problem(name: str) -> bool:
    return name in bundled_names() or name.endswith(".py")


def find_source(problem: str | Path) -> Source:
    if isinstance(problem, str) and problem in bundled_names():
        return Source(problem, "", _read(bundled_path(problem)))
    path = Path(problem).expanduser()
    if not path.is_file() and Path(f"{path}.py").is_file():
        path = Path(f"{path}.py")
    if path.suffix.lower() in _DATA_SUFFIXES:
        raise InputError(f"{path} is data, which goes with a problem, as in: weber --data {path}")
    if path.is_file():
        return Source(path.stem, str(path.resolve()), _read(path))
    near = difflib.get_close_matches(str(problem), bundled_names(), 1)
    hint = f"Did you mean {near[0]}?" if near else "`gbb problems` lists the bundled ones."
    raise InputError(f"'{problem}' is neither a file nor a bundled problem. {hint}")


def source_of_object(module: Any) -> Source:
    name = str(getattr(module, "__name__", "problem")).rpartition(".")[2].strip("_")
    try:
        return Source(name, str(Path(inspect.getfile(module)).resolve()), inspect.getsource(module))
    except (TypeError, OSError):
        return Source(name, "", "")


def local_sources() -> list[Source]:
    """The files in the current folder that look like problems."""
    sources = []
    for path in sorted(Path().glob("*.py"))[:200]:
        with suppress(InputError):
            source = find_source(path)
            if re.search(r"^def f\(", source.text, re.MULTILINE) and "epsilon" in source.text:
                sources.append(source)
    return sources


# What follows reads a module's text, and never runs it.


def summary(source: Source) -> str:
    """The first line of the docstring."""
    return (ast.get_docstring(syntax_tree(source)) or "").partition("\n")[0]


def declared_bounds(source: Source) -> list[str]:
    names = [
        getattr(node, "asname", None) or getattr(node, "name", None) or getattr(node, "id", "")
        for node in ast.walk(syntax_tree(source))
    ]
    return list(dict.fromkeys(n[3:] or "own" for n in names if n == "LB" or n.startswith("LB_")))


def declared_settings(source: Source) -> list[str]:
    """The parameters of `init_problem`."""
    return [
        parameter.arg
        for node in syntax_tree(source).body
        if isinstance(node, ast.FunctionDef) and node.name == "init_problem"
        for parameter in (*node.args.args, *node.args.kwonlyargs)
    ]


@lru_cache(maxsize=256)
def syntax_tree(source: Source) -> ast.Module:
    with (
        suppress(SyntaxError, ValueError, RecursionError),
        warnings.catch_warnings(action="ignore"),
    ):
        return ast.parse(source.text)
    return ast.parse("")


def _read(path: Path) -> str:
    try:
        if path.stat().st_size > _LARGEST_MODULE:
            raise InputError(f"{path} is over 50 MB; keep data in a file and pass it with --data")
        with tokenize.open(path) as file:
            return file.read()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"{path} is not a Python file in UTF-8") from None
