"""What a fit says at its end: how good it is, and how well its parameters are known."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.notes import Note, Words, joined, option, words
from gbb_tui.common.text import count, listed, short
from gbb_tui.method.local import uncertainty as why
from gbb_tui.method.local.residuals import Residuals, residuals_in
from gbb_tui.method.local.uncertainty import Uncertainty, uncertainty
from gbb_tui.reading.loading.model import Problem
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.result import finite
from gbb_tui.running.storage.setup import Setup

_STRONG = 0.9  # a correlation
_MOST_PAIRS = 6


def quality_note(problem: Problem, squares: float) -> str:
    """The note that gives a fit's sum of squares, RMSE and R^2, weighted as the fit is."""
    assert problem.data is not None
    rows, is_weighted = len(problem.data), "_sigma" in problem.namespace
    note = (
        f"UB is the {'weighted ' * is_weighted}sum of squares: {short(squares)} over "
        f"{count(rows, 'row')}, RMSE {short(math.sqrt(max(squares, 0) / rows), 4)}"
        f"{' sigma' * is_weighted}"
    )
    # R^2 needs a side that is made of columns alone, and that varies.
    measured, total = problem.namespace.get("measured"), 0.0
    if measured is not None and np.ptp(measured):
        sigmas = np.broadcast_to(problem.namespace["sigmas"] if is_weighted else 1.0, rows)
        with np.errstate(all="ignore"):
            mean = np.average(measured, weights=(sigmas.min() / sigmas) ** 2)
            total = float(np.sum(((measured - mean) / sigmas) ** 2))
    return f"{note}, R^2 {short(1 - squares / total, 6)}." if 0 < total < math.inf else f"{note}."


def residuals_of(objective: Objective) -> Residuals | None:
    """The residuals, if the problem is a least-squares fit."""
    problem = objective.problem
    if not objective.is_traced:
        return None
    is_equation = problem.is_fit and problem.source.formula  # in a file, f may have been changed
    rows = len(problem.data) if is_equation and problem.data is not None else None
    return residuals_in(objective.graph, problem.box, rows)


def uncertainty_at(objective: Objective, point: Floats) -> Uncertainty | None:
    """The standard errors and degrees of freedom at x*, if the problem is a least-squares fit."""
    problem, residuals = objective.problem, residuals_of(objective)
    if residuals is None or not math.isfinite(residuals.squares(point)):
        return None
    return uncertainty(residuals, point, problem.box, problem.integers, objective.constraints.rows)


def fit_findings(found: Uncertainty) -> dict[str, Any]:
    """The fields of a fit's result."""
    return {
        "standard_errors": list(map(finite, found.errors.tolist())),
        "correlations": [list(map(finite, row)) for row in found.correlations.tolist()],
        "_why_no_error": found.reasons,
    }


def fit_notes(found: Uncertainty, setup: Setup, point: Floats, status: str) -> Iterator[Note]:
    """The degrees of freedom and strong correlations, and why any standard errors are missing."""
    freedom = f"{max(found.freedom, 0):,} degree{'s' * (found.freedom != 1)} of freedom."
    is_early = status in ("limit", "interrupted") and "" in found.reasons
    caveat = "The standard errors are those of x*, which may not be the best fit." * is_early
    yield Note("errors", joined(" ", [freedom, _correlated(found, setup.names), caveat]))

    def named(*reasons: str) -> list[str]:
        return [n for n, why in zip(setup.names, found.reasons, strict=True) if why in reasons]

    held = named(why.WHOLE, why.AT_AN_END, why.HELD, why.NO_SLOPE)
    if held and named(""):
        reasons = [f"{name} ({found.reasons[setup.names.index(name)]})" for name in held]
        said = f"The standard errors leave out what is uncertain about {listed(reasons)}."
        yield Note("held", said)
    doubts = list(_redundancies(found, setup, point))
    flat = {setup.names[i] for i in found.idle + found.tied}
    if vague := [name for name in named(why.NOT_DETERMINED) if name not in flat]:
        doubts.append(
            f"The data do not determine {listed(vague)}: the standard error would exceed the "
            "whole range. A model with fewer terms may fit as well."
        )
    if found.freedom <= 0:
        doubts.append(f"With only {count(found.rows, 'row')}, none is left to tell the noise from.")
    if named(why.ROUGH):
        doubts.append(
            words(
                "There are no standard errors, as a better fit lies close to x*, and further from "
                "it than they would say. Let the search end, with a smaller {} if need be.",
                option("epsilon"),
            )
        )
    if doubts:
        yield Note("undetermined", joined(" ", doubts))


def _correlated(found: Uncertainty, names: list[str]) -> str:
    pairs = [(found.correlations[i, j], i, j) for i, j in combinations(range(len(names)), 2)]
    strong = sorted((p for p in pairs if abs(p[0]) >= _STRONG), key=lambda p: -abs(p[0]))
    if not strong:
        has_pairs = any(math.isfinite(pair[0]) for pair in pairs)
        return f"No correlation reaches {_STRONG}." * has_pairs
    texts = [f"{names[i]} and {names[j]} {r:+.3f}" for r, i, j in strong[:_MOST_PAIRS]]
    more = f", and {len(strong) - _MOST_PAIRS:,} more" * (len(strong) > _MOST_PAIRS)
    return f"Strong correlations: {', '.join(texts)}{more}."


def _redundancies(found: Uncertainty, setup: Setup, point: Floats) -> Iterator[str]:
    """A sentence on parameters that have no effect, and one on those that undo each other's."""
    names, idle, tied = setup.names, found.idle, found.tied
    if idle:
        yield (
            f"The data do not determine {listed([names[i] for i in idle])}: near x*, a change "
            "makes no difference to the fit."
        )
    if tied and found.freedom > 0:
        yield words(
            "{} are not determined apart: a change in one can be undone by the rest. Fix {}.",
            listed([names[i] for i in tied]),
            how_to_fix(found, names, point),
        )


def how_to_fix(found: Uncertainty, names: Sequence[str], point: Floats) -> str:
    """How many of the redundant parameters to fix, and how."""
    fixed = [f"{names[i]}={short(point[i], 3)}:{short(point[i], 3)}" for i in found.spare]
    how = Words(f", as with {','.join(fixed)} in --box", ", by equal bounds")
    return ("one of them" if len(fixed) == 1 else f"{len(fixed)} of them") + how
