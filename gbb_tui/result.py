"""The outcome of a run."""

import math
import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any

from gbb_tui.common.text import (
    aligned,
    coordinate_text,
    count,
    default_names,
    digits_to_tell,
    lower_text,
    printable,
    seconds_text,
    short,
    upper_text,
)

PROVED = ("optimal", "infeasible")  # the statuses of a search that has no box left


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What a search found: how it ended, its best point, and what is proved.

    The global minimum lies between `lower_bound` and `ub`, whatever the status.
    """

    status: str
    message: str
    ub: float = math.inf
    x: list[float] | None = None
    lower_bound: float = -math.inf
    certified: bool = False
    iterations: int = 0
    open_boxes: int = 0
    peak_boxes: int = 0
    bounded_boxes: int = 0
    seconds: float = 0.0
    problem: str
    bound: str | None = None
    split: str | None = None
    seed: int | None = None
    run: str | None = None
    notes: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    violation: float | None = None  # the largest miss of a constraint at x
    iterations_left: int | None = None  # at a limit, roughly what a proof would still take
    standard_errors: list[float | None] | None = None  # of a least-squares fit's parameters
    correlations: list[list[float | None]] | None = None
    ranges: list[list[float]] | None = None  # they hold every point that is nearly as good
    _why_no_error: list[str] = field(default_factory=list)  # for the table; the notes say it too

    @property
    def fun(self) -> float:
        """`ub`, under SciPy's name."""
        return self.ub

    @property
    def success(self) -> bool:
        """Is the minimum proved, to within epsilon?"""
        return self.status == "optimal"

    def to_dict(self) -> dict[str, Any]:
        """The fields as `--json` prints them. An infinite bound is None."""
        infinite = {"ub": finite(self.ub), "lower_bound": finite(self.lower_bound)}
        return {name: v for name, v in asdict(self).items() if name[0] != "_"} | infinite

    def __getitem__(self, key: str) -> Any:
        return getattr(self, key) if key in ("fun", "success") else self.to_dict()[key]

    def __repr__(self) -> str:
        """A few lines to read, since this is what a notebook and `print` show."""
        lines = [("status", f"{self.status}. {self.message}")]
        if self.x is not None and self.status != "error":
            names = self.names or default_names(len(self.x))
            values = [f"{n}={coordinate_text(x)}" for n, x in zip(names, self.x, strict=False)]
            digits = digits_to_tell(self.ub, self.ub - self.lower_bound, least=10, most=17)
            proof = "certified" if self.certified else "on the word of the module's LB"
            lines += [
                ("x", ", ".join(values)),
                ("fun", upper_text(self.ub, digits)),
                ("lower_bound", f"{lower_text(self.lower_bound, digits)}, {proof}"),
            ]
        if self.violation:
            lines.append(("violation", upper_text(self.violation, 2)))
        if self.bounded_boxes:
            work = f"{count(self.iterations, 'iteration')}, {seconds_text(self.seconds)}"
            lines.append(("work", work))
        lines += [("run", self.run)] if self.run else []
        table = labelled_table(self)
        notes = [_labelled("note", note) for note in self.notes]
        return "\n".join([*(_labelled(label, text) for label, text in lines), *table, *notes])


def parameter_table(result: Result) -> list[str]:
    """The lines of the table of values, with a fit's standard errors and any ranges."""
    if result.x is None or not (result.standard_errors or result.ranges):
        return []
    variables = range(len(result.x))
    columns = [
        ["parameter" if result.standard_errors else "variable", *result.names],
        ["value", *[value_text(result, at, result.x[at]) for at in variables]],
    ]
    if result.standard_errors:
        columns.append(["standard error", *[error_text(result, at, 5) for at in variables]])
    if result.ranges:
        columns.append(["range", *[range_text(ends) for ends in result.ranges]])
    return aligned(list(map(list, zip(*columns, strict=True))))


def labelled_table(result: Result) -> list[str]:
    """The same lines, to stand among the fields of a printed result."""
    label = "fit" if result.standard_errors else "ranges"
    return [f"{'' if at else label:<13}{row}" for at, row in enumerate(parameter_table(result))]


def range_text(ends: list[float], parts: int = 20) -> str:
    """A range, rounded outward, with enough digits to tell so many parts of it."""
    low, high = ends
    digits = digits_to_tell(max(-low, high), (high - low) / parts, least=3, most=17)
    return f"{lower_text(low, digits)} to {upper_text(high, digits)}"


def value_text(result: Result, variable: int, value: float, digits: int = 7) -> str:
    """A parameter's value, with more digits if its standard error is too small to show in these."""
    error = result.standard_errors[variable] if result.standard_errors else None
    is_noise = not error or error < 1e-12 * abs(value)  # as when the data are exact
    needed = digits if is_noise else digits_to_tell(value, error or 0, least=digits)
    return coordinate_text(value, needed)


def error_text(result: Result, variable: int, digits: int) -> str:
    """A parameter's standard error, or why it has none."""
    assert result.standard_errors is not None
    error = result.standard_errors[variable]
    return result._why_no_error[variable] if error is None else short(error, digits)


def _labelled(label: str, text: str) -> str:
    return textwrap.fill(
        printable(text),
        width=80,
        initial_indent=f"{label:<13}",
        subsequent_indent=" " * 13,
        break_long_words=False,
        break_on_hyphens=False,
    )


def finite(value: float) -> float | None:
    """The value, or None where JSON has no number for it."""
    return value if math.isfinite(value) else None
