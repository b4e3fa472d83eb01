"""A cursor that plays over a run that may still be growing."""

import math
from bisect import bisect_right

SPEEDS = (2, 5, 15, 50, 200, 1_000, 10_000, math.inf)  # steps a second


class Player:
    """Where the cursor is, and which way and how fast it moves."""

    def __init__(self) -> None:
        self.position = 0.0  # may be ahead of `last`; infinite keeps to the end as it moves
        self.last = 0
        self.growing = False
        self.steered = False  # the run grows when this asks it to
        self.playing = self.backward = False
        self.is_held = False  # a race waits for its runs to start
        self._speed, self._is_racing = 0, False

    @property
    def shown(self) -> int:
        """The position to draw, which is never past what the run has delivered."""
        return int(min(self.position, self.last))

    @property
    def goal(self) -> float:
        """How far a steered run should go."""
        if self.position == math.inf:
            return math.inf if self.playing else 0
        return int(self.position)

    @property
    def is_fast(self) -> bool:
        return SPEEDS[self._speed] == math.inf

    @property
    def speed_text(self) -> str:
        name = (
            "slow" if self._speed == 0 else "fast" if self.is_fast else f"{SPEEDS[self._speed]}/s"
        )
        name = "race pace" if self._is_racing else name
        return f"{name}, backward" if self.backward and self.playing else name

    def start_race(self) -> None:
        """Play slowly enough to see the first splits, then ever faster, to end in seconds."""
        self._is_racing = self.playing = True

    def follow(self) -> None:
        """Keep to the end of the run as it grows."""
        self._is_racing = False
        self._speed, self.playing, self.position = len(SPEEDS) - 1, True, math.inf

    def toggle(self) -> None:
        """Play or pause. At the end of a saved run, start over."""
        if self.playing:
            # A fast run is a little ahead of the screen; show where it really stops.
            chasing = self.steered and self.position >= self.last
            self.playing, self.position = False, math.inf if chasing else self.shown
        else:
            at_the_end = self.shown == self.last and not self.growing
            self.position = 0 if at_the_end and not self.steered else self.shown + 0.5
            self.playing, self.backward = True, False

    def reverse(self) -> None:
        self.backward = not (self.backward and self.playing)
        self.playing, self.position = True, self.shown + 0.5

    def change_speed(self, by: int) -> None:
        if self._is_racing:  # go on from the speed that it has reached
            self._speed, self._is_racing = bisect_right(SPEEDS, self._rate()) - 1, False
        self._speed = min(max(self._speed + by, 0), len(SPEEDS) - 1)
        self.position = self.shown if self.position == math.inf and self.playing else self.position

    def toggle_fast(self) -> None:
        self.change_speed(-len(SPEEDS) if self.is_fast else len(SPEEDS))

    def step(self, by: int) -> None:
        """Pause, and move by some steps. Those forward add up even if the run lags behind."""
        pending = by > 0 and not self.playing and self.position < math.inf
        self.seek((int(self.position) if pending else self.shown) + by)

    def seek(self, position: float) -> None:
        """Pause at this position."""
        self.playing, self.position = False, max(position, 0)
        if not (self.steered and self.growing):
            self.position = min(self.position, self.last)

    def tick(self, seconds: float) -> None:
        """Move on by what so many seconds of playing are worth."""
        if not self.growing:
            self.position = min(self.position, self.last + 0.5)
        if not self.playing or (self._is_racing and self.is_held):
            return
        if self.is_fast and self.growing and not self.backward:
            self.position = math.inf
            return
        rate = self._rate()
        if self.backward:
            self.position = max(min(self.position, self.last + 1) - rate * seconds, 0)
            self.playing = self.position >= 1
        else:
            lead = 1.9 + rate / 4 if self.growing else 0
            self.position = min(self.position + rate * seconds, self.last + lead)
            self.playing = self.growing or self.position < self.last

    def _rate(self) -> float:
        """Steps a second. A race, and a saved run at top speed, spend equal time on each decade."""
        if self._is_racing:
            return max(4, self.shown / 2)
        return max(40, 2 * self.shown) if self.is_fast else SPEEDS[self._speed]
