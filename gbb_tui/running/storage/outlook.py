"""How long a search has taken, how fast it goes, and how long it may yet take."""

from typing import NamedTuple

# A forecast is often out by a factor of three, so it has only these words, each up to its seconds.
_ROUGHLY = (
    (20, "seconds"),
    (150, "about a minute"),
    (30 * 60, "minutes"),
    (2.5 * 3600, "about an hour"),
    (30 * 3600, "hours"),
    (14 * 86400, "days"),
    (365 * 86400, "weeks or months"),
)
_TOO_SHORT = 0.05  # seconds in which to tell a speed


class Outlook(NamedTuple):
    """A search's time, speed and forecast, in the words that every screen and message uses."""

    seconds: float
    speed: float | None  # iterations a second, of late
    left: float | None  # iterations that a proof may still take

    @classmethod
    def of(cls, seconds: float, iterations: int, during: float, left: float | None) -> "Outlook":
        """The outlook of a search that has just made so many iterations `during` some seconds."""
        is_known = iterations > 0 and during >= _TOO_SHORT
        return cls(seconds, iterations / during if is_known else None, left)

    @property
    def time_text(self) -> str:
        """The time so far: `0.3 s`, `47 s`, `3 min 05 s`, `2 h 10 min`."""
        minutes, seconds = divmod(int(self.seconds), 60)
        if minutes >= 60:
            return f"{minutes // 60:,} h {minutes % 60:02} min"
        if minutes:
            return f"{minutes} min {seconds:02} s"
        return f"{seconds} s" if seconds >= 10 else f"{self.seconds:.1f} s"

    @property
    def speed_text(self) -> str:
        """`3,400/s`, or nothing if it is too early to say."""
        if self.speed is None:
            return ""
        speed = float(f"{self.speed:.2g}")
        return f"{speed:,.0f}/s" if speed >= 10 else f"{speed:g}/s"

    @property
    def left_text(self) -> str:
        """The time to a proof: `seconds`, `about a minute`, `days`; or nothing if unknown."""
        if self.left is None or self.speed is None:
            return ""
        seconds = self.left / self.speed
        return next((words for most, words in _ROUGHLY if seconds <= most), "years")

    def __str__(self) -> str:
        """All that is known: `47 s, 3,400/s, minutes to go`."""
        left = self.left_text and f"{self.left_text} to go"
        return ", ".join(filter(None, [self.time_text, self.speed_text, left]))


def still_left(forecast: tuple[int, float] | None, iteration: int, open_boxes: int) -> float | None:
    """What remains of a forecast, which is an iteration and how many were left after it."""
    if forecast is None or not open_boxes:
        return None
    made_at, left = forecast
    return max(left - (iteration - made_at), open_boxes)
