"""Making a `Problem` of what a module defines."""

import random
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats, between
from gbb_tui.common.notes import Note
from gbb_tui.common.text import box_text
from gbb_tui.errors import Infeasible, ProblemError
from gbb_tui.options import Options, paths_in
from gbb_tui.reading.formulas.clauses import ACCURACY
from gbb_tui.reading.loading.constraints import triples
from gbb_tui.reading.loading.data import read_data
from gbb_tui.reading.loading.declarations import Declarations
from gbb_tui.reading.loading.faults import MODULE_FAULTS, place_of_function
from gbb_tui.reading.loading.ignored import ignored_notes
from gbb_tui.reading.loading.model import Function, Problem, Source
from gbb_tui.reading.loading.running import execute, initialise, seeded
from gbb_tui.reading.loading.sources import find_problem, refuse_flags_of_formulas, source_of_object


def load(problem: Any, options: Options) -> Problem:
    """Run a problem's module with the options, and check and gather what it defines.

    `problem` is a bundled name, a path, a formula, a Source, or an object like a module.
    """
    seed = random.SystemRandom().randrange(1, 100_000) if options.seed is None else options.seed
    if isinstance(problem, str | Path | Source):
        source = problem if isinstance(problem, Source) else find_problem(problem, options)
        with seeded(seed):  # for a module that draws its instance as it is imported
            module = execute(source)
    else:
        source, module = source_of_object(problem), problem
    refuse_flags_of_formulas(source, options)
    # Holding on to the old X keeps a new one from getting its identity.
    old_box, old_text = getattr(module, "X", None), repr(getattr(module, "X", None))
    table = initialise(module, source, options, seed)
    reader = Declarations(module, source)
    is_new = getattr(module, "X", None) is not old_box or repr(old_box) != old_text
    is_new = is_new and not hasattr(module, "_groups")  # which only repeat the user's ranges
    box, is_scalar = reader.box(options.box)
    namespace = getattr(module, "__dict__", {})
    names, about_names = reader.names(len(box))
    integers = reader.integers(names)
    is_one_line = bool(source.formula) or namespace.get("_epsilon_is_default") is True
    # Whoever gives an epsilon is promised that gap, so no default may accept a wider one.
    relative_epsilon = ACCURACY if is_one_line and options.epsilon is None else 0.0
    if options.relative_epsilon is not None:
        relative_epsilon = options.relative_epsilon
    defaults: tuple[str, ...] = ()
    if is_one_line and "_is_fit" not in namespace:  # a fit's epsilon follows its data already
        defaults = tuple(n for n in ("epsilon", "relative_epsilon") if getattr(options, n) is None)
    if source.clauses.subject_to:  # so that messages quote them as they were typed
        from gbb_tui.reading.formulas.module import constraints_of
        from gbb_tui.reading.formulas.parser import parse

        formula = parse(source.formula, source.clauses.variables)
        module.subject_to._wordings = [c.text for c in constraints_of(formula, source.clauses)]
    loaded = Problem(
        source=source,
        box=_with_whole_ends(box, integers, names),
        is_scalar=is_scalar,
        epsilon=reader.epsilon() if options.epsilon is None else options.epsilon,
        f=reader.required_function("f"),
        operations=reader.operations(),
        split_option=reader.split_option(),
        plot=reader.function("plot_problem"),
        seed=seed,
        data=table.values if table else None,
        notes=(
            # A table's first note says what was read, and the rest warn.
            *[
                Note("data" if at else "read", note)
                for at, note in enumerate(table.notes if table else ())
            ],
            *[
                Note("ignored", note)
                for note in [*about_names, *ignored_notes(namespace, source.text)]
            ],
        ),
        namespace=namespace,
        box_is_fitted=is_new and table is not None and options.box is None,
        skip_undefined=bool(reader.switch("skip_undefined", options.skip_undefined)),
        names=names,
        integers=integers,
        subject_to=reader.function("subject_to"),
        feasibility=options.feasibility or Problem.feasibility,
        relative_epsilon=relative_epsilon,
        defaults=defaults,
    )
    subject_to = loaded.subject_to if _has_constraints(loaded) else None
    local_search = reader.switch("local_search", options.local_search)
    if local_search is None:  # a module with its own LB gets the paper's steps and nothing else
        local_search = "own" not in loaded.operations or subject_to is not None
    return replace(loaded, subject_to=subject_to, local_search=local_search)


def check_fit(source: Source, options: Options) -> None:
    """Point at a name that is no column before other processes start. A pipe is left unread."""
    paths = paths_in(options.data)
    if source.formula and paths and all(path.is_file() for path in paths):
        read_data(execute(source), source, options)


def _has_constraints(problem: Problem) -> bool:
    """Does `subject_to` give any? It may fail at some points, where it counts as not met."""
    if problem.subject_to is None:
        return False
    errors = []
    with problem.calling():
        for share in (0.5, 0.0, 1.0, 0.37, 0.71):
            try:
                point = between(problem.box[:, 0], problem.box[:, 1], np.array(share))
                if problem.excesses(problem.rounded(point)):
                    return True
            except ProblemError as error:
                errors.append(error)
            else:
                _check_always_empty(problem, problem.subject_to)
                return False
    if not isinstance(errors[0].__context__, ArithmeticError | ValueError):
        raise errors[0]
    return True


class _Unusable:
    """Stands for x, to show whether a function uses it: any arithmetic or test on it fails."""

    __bool__ = __eq__ = None  # type: ignore[assignment]


def _check_always_empty(problem: Problem, subject_to: Function) -> None:
    """Refuse an empty list that depends on x, since an `if` may give constraints elsewhere."""
    x = _Unusable() if problem.is_scalar else np.full(problem.dimension, _Unusable())
    with suppress(*MODULE_FAULTS):
        if not triples(subject_to(x)):
            return
    raise ProblemError(
        f"{place_of_function(subject_to)}: subject_to uses x and can then return an empty list, "
        "but must return the same constraints for every x. If there are none, return [] first"
    )


def _with_whole_ends(box: Floats, integers: tuple[int, ...], names: tuple[str, ...]) -> Floats:
    whole = box.copy()
    for i in integers:
        whole[i] = np.ceil(box[i, 0]) + 0.0, np.floor(box[i, 1]) + 0.0
        side = box_text(box[i, :1], box[i, 1:])
        if whole[i, 0] > whole[i, 1]:
            raise Infeasible(f"{names[i]} must be a whole number, and there is none in {side}.")
        if np.abs(whole[i]).max() > 2**52:
            raise ProblemError(f"{names[i]} is in {side}; floats hold whole numbers up to 2^52.")
    return whole
