"""What an iteration did, in words."""

import math

from gbb_tui.runlog.frames import Frame
from gbb_tui.text import count, digits_to_tell, short

AT_THE_START = (
    "One box, all of X, is open. The minimum lies between its lower bound LB and UB, the best f "
    "seen so far. Each step splits the oldest box."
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
    if gone:
        words.append(
            f"Discarded {' and '.join(gone)}: LB + epsilon >= UB, so nothing there can win."
        )
    else:
        words.append("Each part has LB below UB, so it may hold a better point and stays open.")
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
        words.append(f"UB {short(frame.upper)}")
    return ", ".join(words)
