"""What an iteration did, in words."""

import math

from gbb_tui.storage.frames import Frame
from gbb_tui.text import count, digits_to_tell, short

AT_THE_START = (
    "We seek the least value of f in the box X. UB is the best value seen so far; in a box, f is "
    "never below its LB. Each step splits the oldest open box."
)


def bound_digits(frame: Frame) -> int:
    """Enough to tell UB from the lower bound."""
    return digits_to_tell(frame.upper, frame.upper - frame.lower, least=7, most=12)


def sentence(frame: Frame) -> str:
    split = frame.split
    if split is None:
        return AT_THE_START
    parts, kept = split.children.size, int(split.kept.sum())
    how = f"in {parts}" if split.axis is None else f"in 2 across x{split.axis + 1}"
    words = [f"Split box {split.parent} {how}."]
    if frame.upper < split.upper_before:
        gain = split.upper_before - frame.upper
        words.append(f"Found a better x*: UB fell{f' by {gain:.2g}' if gain < math.inf else ''}.")
    gone = []
    if kept < parts:
        gone.append(f"{parts - kept} of the parts" if kept else "all the parts")
    if split.others_discarded:
        gone.append(count(split.others_discarded, "older box"))
    if not gone:
        words.append("Each part's LB is below UB, so all stay open.")
    elif split.others_discarded:
        words.append(f"Discarded {' and '.join(gone)}: LB + epsilon >= UB, so they cannot win.")
    else:
        least = float(split.children.bounds[~split.kept].min())
        digits = digits_to_tell(frame.upper, least - frame.upper, most=9)
        more = " or more" if parts - kept > 1 else ""
        close = " by over epsilon" if least < frame.upper else ""
        words.append(
            f"Discarded {gone[0]}: with LB {short(least, digits)}{more}, nothing there can beat "
            f"UB {short(frame.upper, digits)}{close}."
        )
    return " ".join(words)


def log_line(frame: Frame) -> str:
    """The same for the event log."""
    split = frame.split
    if split is None:
        return f"start: UB {short(frame.upper)}"
    gone = split.children.size - int(split.kept.sum()) + split.others_discarded
    words = [f"box {split.parent} split"]
    if gone:
        words.append(f"{gone:,} discarded")
    if frame.upper < split.upper_before:
        words.append("UB fell")
    return ", ".join(words)
