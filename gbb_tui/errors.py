"""The errors that users are meant to read. Anything else that escapes is a bug of ours."""


class GbbError(Exception):
    """Something is wrong, and the message says what in a line or two."""


class InputError(GbbError, ValueError):
    """Bad usage, or a file that cannot be read or written. Commands exit with 2."""


class ProblemError(GbbError):
    """The problem module is at fault. A run ends with the status `error`."""


class Infeasible(ProblemError):
    """It is plain before any search that no point will do. A run ends `infeasible`."""
