"""What the flags add to a formula."""

from typing import NamedTuple

ACCURACY = 1e-6  # of a one-line problem: absolute or relative, unless the user asks for another


class Clauses(NamedTuple):
    """All but the formula itself that goes into its module, as it was typed."""

    sides: tuple[tuple[str, float, float], ...] = ()  # --box: a name and its two ends
    subject_to: tuple[str, ...] = ()
    integer: tuple[str, ...] = ()
    sigma: str = ""
    where: str = ""
    columns: tuple[str, ...] = ()

    @property
    def variables(self) -> list[str]:
        """The names in --box."""
        return [name for name, _, _ in self.sides]
