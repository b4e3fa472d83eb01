"""Finding a problem's source: a bundled name, a file, a formula, or an imported module."""

import ast
import difflib
import inspect
import os
import re
import tokenize
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from gbb_tui.common.notes import option
from gbb_tui.errors import InputError
from gbb_tui.options import Options, read_sides
from gbb_tui.reading.datafiles.names import FILE
from gbb_tui.reading.formulas.clauses import Clauses
from gbb_tui.reading.loading import origins
from gbb_tui.reading.loading.imports import parse_quietly
from gbb_tui.reading.loading.model import Source

_LARGEST_MODULE = 50_000_000  # bytes
_DATA_SUFFIXES = (".csv", ".tsv", ".xlsx", ".npy", ".tsp", ".vrp", ".png", ".jpg", ".jpeg")
_PACKAGE = Path(origins.PACKAGE)
# A wheel has the problems inside the package; a checkout has them beside it.
_BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent / "problems"


def bundled_names() -> list[str]:
    """The names of the bundled problems, with those to begin with first."""
    names = sorted(path.stem for path in _BUNDLED.glob("*.py"))
    return sorted(names, key=["sine", "center", "weber", *names].index)


def bundled_path(name: str) -> Path:
    """The file of a bundled problem."""
    return _BUNDLED / f"{name}.py"


def is_problem(name: str) -> bool:
    """Is this the name of a bundled problem or of a Python file?"""
    return name in bundled_names() or name.endswith(".py")


def find_problem(problem: str | Path, options: Options, *, needs_data: bool = True) -> Source:
    """The source of a bundled problem or a file, or else the module for a formula."""
    clauses = _clauses(options)
    if isinstance(problem, Path) or not is_formula(problem, clauses.variables):
        source = find_source(problem)
        refuse_flags_of_formulas(source, options)
        return source
    if options.set:
        name, value = next(iter(options.set.items()))
        value = value if isinstance(value, int | float) else "VALUE"
        raise InputError(
            f"a formula takes no --set. For a constant, add {name}={value}:{value} to --box"
        )
    has_data = True if options.data is not None else False if needs_data else None
    return formula_source(problem, clauses, has_data)


def _clauses(options: Options) -> Clauses:
    sides: tuple[tuple[str, float, float], ...] = ()
    if options.box is not None:
        names, box = read_sides(options.box)
        sides = tuple((n, low, high) for n, (low, high) in zip(names, box.tolist(), strict=False))
        # A side for one of a group, such as a[ctrl], changes X once the data have made it.
        sides = tuple(s for s in sides if "[" not in s[0] or s[0].partition("[")[0] not in names)
    given = {name: getattr(options, name) for name in Clauses._fields[1:]}
    return Clauses(sides, **{name: value for name, value in given.items() if value})


def refuse_flags_of_formulas(source: Source, options: Options) -> None:
    """Raise if a module is given a flag that only goes into the module of a formula."""
    instead = {
        "subject_to": "write its constraints in a function subject_to",
        "integer": "list its whole variables in integer_variables",
        "sigma": "divide its residuals in f",
    }
    for name, advice in instead.items():
        if getattr(options, name) and not source.formula:
            flag = option(name)
            raise InputError(f"{flag} goes with a formula. {source.name} is a module: {advice}")


def is_formula(text: str, variables: Sequence[str] = ()) -> bool:
    """Is the text meant as a formula, and not as a name?

    `two-median` and `models/mine` would parse, but are far likelier to be mistyped names.
    """
    path = os.path.expanduser(text)
    if text in bundled_names() or os.path.isfile(path) or os.path.isfile(f"{path}.py"):
        return False
    if text.lower().endswith((".py", ".sqlite", *_DATA_SUFFIXES)):
        return False
    if re.fullmatch(r"[\w./~\\: -]*", text) and not re.search(r" [-/] ", text):
        return any(word in variables for word in re.findall(r"[^\W\d]\w*", text))
    return True


def formula_source(text: str, clauses: Clauses, has_data: bool | None = None) -> Source:
    """The module that a formula or an equation stands for."""
    from gbb_tui.reading.formulas.module import module_text  # not at the start-up of other problems
    from gbb_tui.reading.formulas.parser import parse

    formula = parse(re.sub(r"\s", " ", text.strip()), clauses.variables)
    name = "fit" if formula.needs_data else "formula"
    return Source(name, "", module_text(formula, clauses, has_data=has_data), formula.text, clauses)


def find_source(problem: str | Path) -> Source:
    """Read a bundled problem or a file. If there is none, the error suggests what was meant."""
    if isinstance(problem, str) and problem in bundled_names():
        return Source(problem, "", _read(bundled_path(problem)))
    path = Path(os.path.expanduser(problem))
    if not os.path.isfile(path) and os.path.isfile(f"{path}.py"):
        path = Path(f"{path}.py")
    if path.suffix.lower() in _DATA_SUFFIXES:
        raise InputError(f"{path} is data, which goes with a problem, as in: weber --data {path}")
    if os.path.isfile(path):
        return Source(path.stem, str(path.resolve()), _read(path))
    near = difflib.get_close_matches(str(problem), bundled_names(), 1)
    hint = f"Did you mean {near[0]}?" if near else "`gbb problems` lists the bundled ones."
    if not near and not path.suffix[1:].isalpha():
        hint += " A formula needs its variables named, as in --box=x=0:1,y=0:1."
    raise InputError(f"'{problem}' is neither a file nor a bundled problem. {hint}")


def source_of_object(module: Any) -> Source:
    """The source of an imported module, as far as Python can find it."""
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
    """The first line of the module's docstring."""
    return (ast.get_docstring(syntax_tree(source)) or "").partition("\n")[0]


def declared_bounds(source: Source) -> list[str]:
    """The names of the module's own bounds: `own` for LB, and NAME for LB_NAME."""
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


def joins_files(source: Source, options: Options) -> bool:
    """Does a fit name the column `file`, so that all its --data are one table?"""
    if not re.search(r"^_is_(fit|sum) = True", source.text, re.MULTILINE):
        return False
    from gbb_tui.reading.formulas.conditions import condition_in

    groups, tests = [], [options.where]
    for node in syntax_tree(source).body:
        match node:
            case ast.Assign([ast.Name("_groups")], ast.Dict(keys)):
                groups = [getattr(key, "value", "") for key in keys]
            case ast.Assign([ast.Name("_where")], ast.Constant(str(text))):
                tests.append(text)
    return FILE in groups or any(FILE in condition_in(text, ()).names for text in tests if text)


@lru_cache(maxsize=256)
def syntax_tree(source: Source) -> ast.Module:
    """The module's syntax tree, which is empty if its text cannot be parsed."""
    with suppress(SyntaxError, ValueError, RecursionError):
        return parse_quietly(source.text)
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
