"""Rules that go backward: what an operand must lie in, if the result lies in a given interval."""

from gbb_tui.numerics.interval import arithmetic as ia
from gbb_tui.numerics.interval.arithmetic import ENTIRE, Interval
from gbb_tui.numerics.kernels import numbers as num


def factor(product: Interval, other: Interval) -> Interval:
    """What one factor must lie in. If the product and the other may be 0, that is anything."""
    if num.known_range(other.low)[0] > 0 or num.known_range(other.high)[1] < 0:
        return ia.div(product, other)
    free = (ia.mignitude(product) <= 0.0) & (ia.mignitude(other) <= 0.0)
    return ia.choose(free, ENTIRE, ia.div(product, other))


def with_size(size: Interval, a: Interval) -> Interval:
    """What is left of `a`, if |a| lies in `size`."""
    low = num.where(a.low > -size.low, size.low, -size.high)
    return Interval(low, num.where(a.high < size.low, -size.low, size.high))


def parts_of_norm(y: Interval, *parts: Interval) -> list[Interval]:
    """What is left of each part, if their Euclidean length lies in y."""
    squares, wanted = [ia.integer_power(part, 2) for part in parts], []
    for at, part in enumerate(parts):
        left = ia.integer_power(y, 2)
        for other in squares[:at] + squares[at + 1 :] if len(parts) <= 4 else ():  # or n^2 steps
            left = ia.sub(left, other)
        wanted.append(
            with_size(ia.sqrt(left if len(parts) <= 4 else Interval(0.0, left.high)), part)
        )
    return wanted
