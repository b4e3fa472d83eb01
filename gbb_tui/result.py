"""The outcome of a run."""

import math
import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any

from gbb_tui.common.text import (
    coordinate_text,
    count,
    default_names,
    digits_to_tell,
    lower_text,
    printable,
    seconds_text,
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
        return asdict(self) | infinite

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
        lines += [("note", note) for note in self.notes]
        return "\n".join(_labelled(label, text) for label, text in lines)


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
