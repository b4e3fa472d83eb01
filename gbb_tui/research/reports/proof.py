"""Saying what a run's lower bound rests on, in the same words everywhere."""

from gbb_tui.result import Result

CERTIFIED, ON_ITS_WORD = "certified", "on its word"
BRIEFLY = {CERTIFIED: "cert.", ON_ITS_WORD: "word"}  # for a narrow table
WORD_NOTE = "A result on its word rests on the module's own LB, which can be tested but not proved."


def proof_text(result: Result) -> str:
    """What a result rests on, in a word or three; empty if it failed or has not begun."""
    if result.certified:
        return CERTIFIED
    return ON_ITS_WORD if result.bounded_boxes and result.status != "error" else ""
