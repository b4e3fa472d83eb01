"""Work on a run's record of f, done on a thread of its own so that no key or frame waits for it.

A view asks for a result and draws what there is so far. If more is to come, it marks its canvas as
a draft, and is soon drawn again.
"""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from gbb_tui.running.storage.reader import Reader
from gbb_tui.screens.views.scene import Scene

if TYPE_CHECKING:
    from gbb_tui.method.bounds.shapes import Shape
    from gbb_tui.running.solving.recorded import Recorded

_LINGER = 0.5  # seconds for which work goes on after the last time that it was asked for
_MOST_RUNS = 4  # as many as a screen has maps

Found = TypeVar("Found")


class Lens:
    """A run's f, bounds and shapes. Each is built when it is first needed, and then kept."""

    def __init__(self, run: Reader) -> None:
        self.run = run
        self._shapes: dict[str, Shape] = {}

    @cached_property
    def recorded(self) -> "Recorded":
        from gbb_tui.running.solving.recorded import Recorded  # slow to load, so not at start-up

        record = self.run.record()
        assert record is not None
        return Recorded(self.run.setup, record)

    def shape(self, bound: str) -> "Shape":
        from gbb_tui.method.bounds.shapes import Shape

        if bound not in self._shapes:
            self._shapes[bound] = Shape(bound, self.recorded.objective.graph, self.run.setup.domain)
        return self._shapes[bound]


Work = Callable[[Lens], Iterator[Found]]  # yields ever fuller results


def do_ahead(run: Reader, work: Work[Any]) -> bool:
    """Go on with work that no view waits for yet, and say if more of it is left.

    It rests soon after the last call. Its errors are left for the view that meets them again.
    """
    return not _errands_of(run).wait_for("ahead", None, work, 0).is_done


def ask(
    scene: Scene, purpose: str, key: object, work: Work[Found], *, or_older: bool = False
) -> tuple[Found | None, bool]:
    """The fullest result so far, and whether more is to come. Raises what the work raised.

    The work starts if `key` is new, and displaces the last that had this purpose. With
    `or_older`, an earlier result stands in for it until it has one.
    """
    errands = _errands_of(scene.run)
    errand = errands.wait_for(purpose, key, work, scene.patience)
    is_going = not errand.is_done
    if errand.error:
        raise errand.error
    return errands.latest.get(purpose) if or_older and is_going else errand.found, is_going


@dataclass
class _Errand:
    purpose: str
    key: object
    steps: Iterator[Any]
    until: float = 0.0  # by `time.monotonic`
    found: Any = None
    error: Exception | None = None
    is_done: bool = False


class _Errands:
    """The errands of one run. They take turns on one thread, which ends when none is wanted."""

    def __init__(self, run: Reader) -> None:
        self._lens, self._news = Lens(run), threading.Condition()
        self._by_purpose: dict[str, _Errand] = {}
        self._is_working = False
        self.latest: dict[str, Any] = {}  # the last result for each purpose

    def wait_for(self, purpose: str, key: object, work: Work[Any], patience: float) -> _Errand:
        with self._news:
            errand = self._by_purpose.get(purpose)
            if errand is None or errand.key != key:
                errand = self._by_purpose[purpose] = _Errand(purpose, key, work(self._lens))
            elif patience < np.inf:  # a draft is on the screen already
                patience = 0
            errand.until = time.monotonic() + patience + _LINGER
            if not (errand.is_done or self._is_working):
                self._is_working = True
                threading.Thread(target=self._work, daemon=True).start()
            self._news.wait_for(lambda: errand.is_done, min(patience, threading.TIMEOUT_MAX))
        return errand

    @np.errstate(all="ignore")
    def _work(self) -> None:
        while wanted := self._wanted():
            for errand in wanted:
                try:
                    errand.found = self.latest[errand.purpose] = next(errand.steps)
                except StopIteration:
                    errand.is_done = True
                except Exception as error:
                    errand.error, errand.is_done = error, True

    def _wanted(self) -> list[_Errand]:
        with self._news:
            now = time.monotonic()
            wanted = [e for e in self._by_purpose.values() if not e.is_done and now < e.until]
            self._is_working = bool(wanted)
            self._news.notify_all()
        return wanted


_errands_of = lru_cache(maxsize=_MOST_RUNS)(_Errands)
