"""What we tell the user beside the numbers: notes, and words that suit where they are shown.

The command line has `--bound auto` where `minimize` has `bound="auto"`. So a message that names an
option is made of `Words`, which hold both wordings. No code tests or rewrites a message's text.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, Self


class Words(str):
    """A text as the command line words it, which also knows its wording for `minimize`.

    `+`, `words` and `joined` keep both. An f-string keeps only the first.
    """

    as_keywords: str

    def __new__(cls, as_flags: str, as_keywords: str | None = None) -> Self:
        self = super().__new__(cls, as_flags)
        self.as_keywords = as_flags if as_keywords is None else as_keywords
        return self

    def __add__(self, other: str) -> "Words":
        return joined("", [self, other])

    def __radd__(self, other: str) -> "Words":
        return joined("", [other, self])

    def __str__(self) -> Self:  # so that `str(error)` keeps both too
        return self


def as_flags(text: str) -> str:
    """The command line's wording, as a plain string."""
    return "".join(text)


def as_keywords(text: str) -> str:
    """The wording for `minimize`, as a plain string."""
    return as_flags(text.as_keywords if isinstance(text, Words) else text)


def words(template: str, *parts: Any) -> Words:
    """`template.format(*parts)`, in both wordings."""
    others = [as_keywords(part) if isinstance(part, Words) else part for part in parts]
    return Words(template.format(*parts), template.format(*others))


def joined(separator: str, texts: Iterable[str]) -> Words:
    """`separator.join(texts)` in both wordings, leaving out those that are empty."""
    texts = list(filter(None, texts))
    return Words(separator.join(texts), separator.join(map(as_keywords, texts)))


def option(name: str, value: str | float | None = None) -> Words:
    """How a message names one of `Options`, perhaps with a word, a number or True as its value."""
    flag = "--" + name.replace("_", "-")
    if value is None or value is True:
        return Words(flag, f"{name}=True" if value else name)
    if isinstance(value, str):
        return Words(f"{flag} {value}", f'{name}="{value}"')
    number = f"{value:g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    return Words(f"{flag} {number}", f"{name}={number}")


SUBJECT_TO = Words("subject_to", "the constraints")
INTEGER_VARIABLES = Words("integer_variables", "integrality")


class Level(IntEnum):
    """How much a note matters, which decides where it is shown."""

    ROUTINE = 0  # an account of what was done
    REMARK = 1  # worth knowing, so it is also told beside --json and a sweep's table
    WARNING = 2  # the result may not be what it seems, so the last frame shows it too


# Run files keep notes by topic, so a topic's name must stay as it is.
LEVELS = {
    "read": Level.ROUTINE,  # what was taken from --data
    "fit": Level.ROUTINE,  # how good it is
    "errors": Level.ROUTINE,  # a fit's degrees of freedom and strong correlations
    "ranges": Level.ROUTINE,  # what they hold
    "held": Level.REMARK,  # parameters that its standard errors take as given
    "active": Level.REMARK,  # constraints at x*
    "blamed": Level.REMARK,  # constraints that ruled out boxes
    "tested": Level.REMARK,  # the module's own bound passed
    "picture": Level.REMARK,  # it could not be drawn, as its pane says
    "tightened": Level.REMARK,  # a default epsilon
    "recorded": Level.REMARK,  # a run from Python went on without its f
    "order": Level.REMARK,  # like terms of a fit were searched in one order
    "setup": Level.REMARK,  # from before the search, in files of formats 1 and 2
    "data": Level.WARNING,  # cells or columns that were left out or guessed at
    "ignored": Level.WARNING,  # names that the module sets in vain
    "gaps": Level.WARNING,  # points that are skipped
    "float32": Level.WARNING,
    "split": Level.WARNING,  # another rule had to serve
    "engine": Level.WARNING,
    "record": Level.WARNING,  # the record or the bound was wrong
    "rounding": Level.WARNING,
    "epsilon": Level.WARNING,  # it is too coarse
    "equalities": Level.WARNING,  # x* is far from one
    "undetermined": Level.WARNING,  # parameters of a fit
    "unfinished": Level.WARNING,  # the ranges are wider than they need be
    "cut": Level.WARNING,  # a range of a fit ends where X does
    "islands": Level.WARNING,  # a second, distant place is nearly as good
    "edge": Level.WARNING,  # of X, at x*
}


class Note(Words):
    """One thing to know about a run, with its topic, which is a key of `LEVELS`."""

    topic: str

    def __new__(cls, topic: str, text: str) -> Self:
        self = super().__new__(cls, text, as_keywords(text))
        self.topic = topic
        return self

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.topic, as_flags(self)  # for pickling, as results cross between processes


def level_of(note: str) -> Level:
    """How much a note matters. A plain string has no topic, and counts as a remark."""
    return LEVELS.get(note.topic, Level.WARNING) if isinstance(note, Note) else Level.REMARK


def worth_telling(notes: Iterable[str]) -> list[str]:
    """The notes that are more than routine."""
    return [note for note in notes if level_of(note) > Level.ROUTINE]


def warnings_in(notes: Iterable[str]) -> list[str]:
    """The notes that say that the result may not be what it seems."""
    return [note for note in notes if level_of(note) == Level.WARNING]
