"""What an iteration did, in words."""

import math
import textwrap
from collections.abc import Iterator

import numpy as np

from gbb_tui.common.text import (
    coordinate_text,
    count,
    cut_to,
    digits_to_tell,
    lower_text,
    short,
    upper_text,
)
from gbb_tui.method.ranges.islands import Chart
from gbb_tui.running.storage.frames import Frame, Split
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.storage.setup import Setup
from gbb_tui.running.storage.stories import repeats

AT_THE_START = (
    "We seek the least value of f in the box X. UB is the best value seen so far; in a box, f is "
    "never below its LB. Each step splits the oldest open box."
)
_WITH_CONSTRAINTS = (
    "We seek the least f at the feasible points of X, those that meet the constraints."
)
_NO_POINT = "No feasible point is known yet."
_ROWS = 2  # that the panel has for a sentence
_SHORT_NAME = 12  # characters, where room is scarce
_UNEVEN = 0.01  # a cut this share of a side off its middle is not put there by rounding


def bound_digits(frame: Frame) -> int:
    """How many digits it takes to tell UB from the lower bound."""
    return digits_to_tell(frame.upper, frame.upper - frame.lower, least=7, most=12)


def narrate(run: Reader, frame: Frame, width: int = 10_000) -> str:
    """What this iteration did, in the fullest wording that fits two rows of this width."""
    for text in _wordings(run, frame):
        if len(textwrap.wrap(text, max(width, 1))) <= _ROWS:
            break
    return text


def step_line(run: Reader, frame: Frame) -> str:
    """What this iteration did, in a few words for the log of steps."""
    split, has_point = frame.split, run.setup.has_point(frame.upper)
    if split is None:
        return (
            f"start: UB {upper_text(frame.upper)}" if has_point else "start: no feasible point yet"
        )
    gone = ~split.kept & ~repeats(split.children)
    broken = int((gone & (split.causes != 0)).sum())
    is_again = frame.iteration == run.history.end_of_proof + 1
    words = ["X split again, for the ranges" if is_again else f"box {split.parent} split"]
    if frame.upper < split.upper_before:
        words.append("UB by local search" if _is_local_gain(run, frame) else "UB fell")
    elif frame.iteration in run.history.local_searches:
        words.append("local search")
    if broken:
        words.append(f"{broken:,} infeasible")
    if others := int(gone.sum()) - broken + split.others_discarded:
        words.append(f"{others:,} discarded")
    return ", ".join(words)


def why_infeasible(setup: Setup, cause: int, *, quoted: bool = True) -> str:
    """Why a box with this cause was ruled out, in words; see `DiscardsBoxes`."""
    name = setup.constraint(abs(cause)) if quoted else f"constraint {abs(cause)}"
    if cause > 0 or len(setup.constraints) == 1:
        return f"no point there meets {name}"
    return f"no point there meets {name} together with the others"


def why_skipped(setup: Setup) -> str:
    """What an infinite LB means if no constraint is to blame, or nothing if we cannot tell."""
    reasons = ["swapping like terms gives the same fits elsewhere"] * bool(setup.in_order)
    # A module's own LB may mean anything by it.
    reasons += ["f is undefined everywhere there"] * (setup.skip_undefined and setup.certified)
    return ", or ".join(reasons)


def _wordings(run: Reader, frame: Frame) -> Iterator[str]:
    """Ever shorter accounts of an iteration. A constraint's own text is the last detail to go."""
    setup, split = run.setup, frame.split
    has_point = setup.has_point(frame.upper)
    if split and (chart := run.history.chart_at(frame.iteration)):
        yield from _after_the_proof(run, frame, split, chart)
        return
    if why := setup.why_at_once:
        so = "one step is enough" if split is None else "all the parts are discarded"
        plane = f"{why}, so one tangent plane, at x*, bounds all of X."
        yield f"{plane} Its LB is within epsilon of UB, so {so}."
        yield f"{why}: the tangent plane at x* proves it in one step."
        return
    if split is None:
        best = "UB is the best such value so far." if has_point else _NO_POINT
        opening = f"{_WITH_CONSTRAINTS} {best}" if setup.constraints else AT_THE_START
        yield opening + " Each step splits the oldest open box." * bool(setup.constraints)
        yield opening
        return
    for brief, quoted in ((False, True), (True, True), (False, False), (True, False)):
        parts = [
            _cut(run, frame, split, brief=brief),
            _finding(run, frame, split, brief=brief),
            *_discards(setup, frame, split, brief=brief, quoted=quoted),
        ]
        if not has_point and not frame.open_boxes:
            parts.append("No box is left, so X has no feasible point.")
        elif not has_point:
            parts.append("No feasible point yet." if brief else _NO_POINT)
        yield " ".join(filter(None, parts))
    yield " ".join(filter(None, [f"Split box {split.parent}.", *parts[1:]]))
    yield " ".join(filter(None, parts[1:]))


def _after_the_proof(run: Reader, frame: Frame, split: Split, chart: Chart) -> Iterator[str]:
    """Ever shorter accounts of an iteration of the search for the ranges."""
    level = upper_text(chart.level, digits_to_tell(chart.level, chart.within, least=4, most=12))
    places = count(len(chart.islands), "island")
    if frame.iteration == run.history.end_of_proof + 1:
        yield (
            f"The minimum is proved. Local search found {places} of points with f below the level "
            f"{level}. X is split again, to show that f is above it elsewhere."
        )
        yield f"Proved. X is split again, to show that f is above {level} outside {places}."
        return
    gone = int((~split.kept & ~repeats(split.children)).sum())
    fate = f"Outside the islands, each part may have f below {level}, so all stay open."
    if gone:
        some = count(gone, "part")
        fate = f"Discarded {some}: outside the islands, f is above the level {level} there."
    yield f"{_cut(run, frame, split, brief=False)} {fate}"
    yield fate


def _is_trimmed(run: Reader, split: Split) -> bool:
    """Do the parts differ from their parent in more than one halving?"""
    if not run.setup.constraints:
        return False
    (parent,) = run.boxes(split.parent, split.parent)
    whole, parts = (run.sides.coordinates(boxes.sides) for boxes in (parent, split.children))
    return not (parts == whole).any(axis=1).all()


def _cut(run: Reader, frame: Frame, split: Split, *, brief: bool) -> str:
    setup = run.setup
    parts, start = int((~repeats(split.children)).sum()), f"Split box {split.parent}"
    if parts == 1:
        return f"Box {split.parent} is a single point."
    if split.axis is None:
        return f"{start} in {parts}."
    if _is_trimmed(run, split):
        start = f"Trimmed box {split.parent}{'' if brief else ' to what may win'}, and split it"
    name = cut_to(setup.names[split.axis], _SHORT_NAME) if brief else setup.names[split.axis]
    (low, next_low), (cut, high) = frame.span(split.children, split.axis)
    if split.axis in setup.integers:
        below = f"{name} {'=' if low == cut else '<='} {cut + 0.0:.0f}"
        above = f"{name} {'=' if next_low == high else '>='} {next_low + 0.0:.0f}"
        return f"{start} into {below} and {above}."
    half = high / 2 - low / 2  # a side under 2 long is not vast, but may be only a few floats
    if half > 1 and abs(cut - (low + half)) / 2 > _UNEVEN * half:
        why = "" if brief else ", as that side is vast"
        return f"{start} unevenly at {name} = {coordinate_text(cut, 3)}{why}."
    return f"{start} in 2 across {name}."


def _is_local_gain(run: Reader, frame: Frame) -> bool:
    gain = run.history.improvement_at(frame.iteration)
    return gain.iteration == frame.iteration and gain.by_local_search


def _finding(run: Reader, frame: Frame, split: Split, *, brief: bool) -> str:
    """What local search and the parts' own points did for UB."""
    found, words = run.history.local_searches.get(frame.iteration), []
    is_local = _is_local_gain(run, frame)
    if frame.upper < split.upper_before:
        who, gain = "Local search found" if is_local else "Found", split.upper_before - frame.upper
        if not run.setup.has_point(split.upper_before):
            words.append(f"{who} a first feasible point.")
        elif brief:
            words.append("Local search lowered UB." if is_local else "UB fell.")
        else:
            words.append(
                f"{who} a better x*: UB fell{f' by {short(gain, 2)}' if gain < math.inf else ''}."
            )
    if found == math.inf and not run.setup.has_point(frame.upper):
        words.append("Local search found nothing.")
    elif found is not None and not is_local:
        words.append("Local search did no better.")
    return " ".join(words)


def _discards(setup: Setup, frame: Frame, split: Split, *, brief: bool, quoted: bool) -> list[str]:
    """What an iteration discarded, with a sentence for each kind of reason."""
    is_part = ~repeats(split.children)
    gone, bounds = is_part & ~split.kept, split.children.bounds
    broken = gone & (split.causes != 0)
    skipped = gone & ~broken & (bounds == math.inf) & bool(why_skipped(setup))
    beaten, parts = gone & ~broken & ~skipped, int(is_part.sum())

    def some(number: int) -> str:
        if number == parts:
            return {1: "the point", 2: "both parts"}.get(parts, "all the parts")
        return count(number, "part") if brief else f"{number} of the parts"

    words = []
    if broken.any():
        why = _why_all_infeasible(setup, split.causes[broken].tolist(), quoted=quoted)
        words.append(f"Ruled out {some(int(broken.sum()))}: {why}.")
    if skipped.any():
        words.append(f"Skipped {some(int(skipped.sum()))}: {why_skipped(setup)}.")
    losers = [some(int(beaten.sum()))] if beaten.any() else []
    losers += [count(split.others_discarded, "older box")] if split.others_discarded else []
    if losers:
        reason = ": LB + epsilon >= UB, so they cannot win"
        if brief:
            reason = " by LB"
        elif not split.others_discarded:
            reason = _why_beaten(setup, bounds[beaten].tolist(), frame.upper)
        words.append(f"Discarded {' and '.join(losers)}{reason}.")
    if not words and setup.has_point(frame.upper):
        words.append("Each part's LB is below UB, so all stay open.")
    return words or ["Each part may hold a feasible point, so all stay open."]


def _why_all_infeasible(setup: Setup, causes: list[int], *, quoted: bool) -> str:
    numbers = np.unique(np.abs(causes)).tolist()
    if len(numbers) == 1:
        return why_infeasible(setup, min(causes), quoted=quoted)
    names = [setup.constraint(k) if quoted else str(k) for k in numbers]
    listed = f"{'' if quoted else 'constraints '}{', '.join(names[:-1])} and {names[-1]}"
    return f"they fail {listed}" if min(causes) > 0 else f"they fail chiefly {listed}"


def _why_beaten(setup: Setup, bounds: list[float], upper: float) -> str:
    least = min(bounds)
    digits = digits_to_tell(upper, least - upper, most=9)
    more = " or more" if len(bounds) > 1 and least < math.inf else ""
    close = " by over epsilon" if least < upper else ""
    nothing = "nothing feasible" if setup.constraints else "nothing"
    return (
        f": with LB {lower_text(least, digits)}{more}, {nothing} there can beat "
        f"UB {upper_text(upper, digits)}{close}"
    )
