"""A place among a formula's tokens, and the words for a mistake there."""

import difflib
from collections.abc import Sequence

from gbb_tui.reading.formulas.functions import CONSTANTS, FUNCTIONS
from gbb_tui.reading.formulas.mistakes import FormulaError, mistake
from gbb_tui.reading.formulas.tokens import NO_INDEX, Token, tokens_of

_MOST_TOKENS = 4_000  # Python cannot compile a sum of many more terms


class Cursor:
    """Steps through the tokens of a text, for the parsers that build on it."""

    def __init__(self, text: str, variables: Sequence[str], *, compares: bool) -> None:
        self._text, self._variables = text, variables
        self._tokens, self._position = tokens_of(text, compares=compares), 0
        self._is_fit = compares or any(token.kind == "=" for token in self._tokens)
        if len(self._tokens) > _MOST_TOKENS:
            raise self._mistake(self._tokens[_MOST_TOKENS], "This is too long. Write a module.")

    @property
    def _next(self) -> Token:
        return self._tokens[self._position]

    def _take(self, *kinds: str) -> Token | None:
        if self._next.kind not in kinds:
            return None
        self._position += 1
        return self._tokens[self._position - 1]

    def _close(self, bracket: Token) -> None:
        if self._next.kind in ("end", "="):
            raise self._mistake(bracket, "This bracket is never closed. Add a ')'.")
        if not self._take(")"):
            raise self._unexpected()

    def _end(self) -> None:
        if self._next.kind != "end":
            raise self._unexpected()

    # What follows only words the mistakes.

    def _mistake(self, token: Token, cause: str) -> FormulaError:
        return mistake(self._text, token.at, cause)

    def _missing_operand(self) -> FormulaError:
        token, last = self._next, self._tokens[self._position - 1]
        if token.kind == last.kind == "=":
            return self._mistake(token, "An equation has a single =.")
        where = f"after '{last.text}'" if self._position else f"before '{token.text}'"
        return self._mistake(token, f"A number, a name or a bracket is missing {where}.")

    def _unexpected(self) -> FormulaError:
        """The mistake when what follows a complete operand is no operator."""
        token, last = self._next, self._tokens[self._position - 1]
        cause = {
            ")": "This bracket was never opened. Remove it, or add a '('.",
            ",": "A comma only separates a function's arguments. Write decimals as in 1.5.",
            "=": "An equation has a single =.",
            "group": f"A formula cannot have '[' here. {NO_INDEX}",
        }.get(token.kind)
        if last.kind == "name" and last.text in FUNCTIONS and last.text not in self._variables:
            cause = cause or f"{last.text} needs brackets, as in {last.text}({token.text})."
        advice = f"To multiply, write {last.text}*{token.text}."
        if self._is_fit and last.kind == token.kind == "name":
            advice += f" A header with spaces goes in quotes: '{last.text} {token.text}'."
        return self._mistake(token, cause or f"An operator is missing. {advice}")

    def _unknown_function(self, token: Token, bracket: Token) -> FormulaError:
        name = token.text
        if name in self._variables or name in CONSTANTS:
            return self._mistake(bracket, f"An operator is missing. To multiply, write {name}*(.")
        if near := difflib.get_close_matches(name.lower(), FUNCTIONS, 1):
            advice = f"Did you mean {near[0]}?"
        elif token is self._tokens[0] and self._is_fit:
            advice = "Leave out 'f(x) =' to minimise, and quote a header such as 'time (s)'."
        else:
            advice = f"To multiply, write {name}*(. The functions are {', '.join(FUNCTIONS)}."
        return self._mistake(token, f"There is no function {name}. {advice}")
