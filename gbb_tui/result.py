"""The outcome of a run."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

PROVED = ("optimal", "infeasible")  # the statuses of a search that has no box left


@dataclass(frozen=True, kw_only=True)
class Result:
    """The global minimum lies between `lower_bound` and `ub`, whatever the status."""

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

    @property
    def fun(self) -> float:
        """`ub`, under SciPy's name."""
        return self.ub

    @property
    def success(self) -> bool:
        return self.status == "optimal"

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: an infinite bound is None."""
        infinite = {"ub": finite(self.ub), "lower_bound": finite(self.lower_bound)}
        return asdict(self) | infinite

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[key]


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
