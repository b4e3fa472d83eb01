"""The control panel on a live run."""

import asyncio
import time
from typing import Any, ClassVar

from textual.binding import BindingType

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Span
from gbb_tui.errors import InputError
from gbb_tui.numerics.kernels.engine import speed_hint
from gbb_tui.result import Result
from gbb_tui.running.solving.strategy import SPLIT_RULES
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.live import LiveRun, again
from gbb_tui.screens.tui.base import keys
from gbb_tui.screens.tui.dialogs import Choose
from gbb_tui.screens.tui.replay_screen import ReplayScreen
from gbb_tui.screens.views.chrome import Button

_SETTLING_SECONDS = 0.6  # for which a paused run may still save iterations, or a landscape
_KEEP_WORDS = {
    True: "When this screen is left or lost, the search goes on at full speed. Ctrl+C stops it.",
    False: "The search ends with this screen, and can be resumed.",
}


class RunScreen(ReplayScreen):
    """A replay whose cursor drives a search, which can be started again with other choices."""

    BINDINGS: ClassVar[list[BindingType]] = keys({"s": "strategy", "k": "keep_or_move"})
    is_replay = False

    def __init__(self, live: LiveRun, *, is_saved: bool = True) -> None:
        super().__init__(None)
        self.live, self._first_job = live, live.job
        self._is_saved = is_saved  # in a file that outlasts the screen
        # A new run takes over only once it has started, so that a failure loses nothing.
        self._next: LiveRun | None = None
        self._retired: list[LiveRun] = []
        self._last_played = 0.0
        self._last_seen: tuple[Reader | None, int] = (None, 0)
        self._heard: int | None = None
        self._hinted = self._blamed = False
        self.player.steered = self.player.growing = True

    def close(self) -> None:
        for live in (self.live, self._next, *self._retired):
            if live:
                live.close()

    def on_unmount(self) -> None:
        self._stop_listening()

    def result(self) -> Result | None:
        outcome = self.live.outcome
        return outcome if isinstance(outcome, Result) else super().result()

    def heading(self) -> list[Span]:
        name, *facts = super().heading() or [(self.live.job.name, palette.STRONG)]
        is_kept = self.live.keeps_running and self.live.outcome is None
        return [name, *[("  keeps running", palette.ANSWER)] * is_kept, *facts]

    def buttons(self) -> list[Button]:
        *others, help_button, quit_button = super().buttons()
        if self.live.outcome is None and self._is_saved and self.chosen is None:
            label = "End on quit" if self.live.keeps_running else "Keep running"
            others.append(Button("k", label, "keep", optional=True))
        return [*others, help_button, quit_button]

    def read_news(self) -> None:
        for live in (self.live, self._next):
            if live:
                live.refresh()

    def expects_news(self) -> bool:
        player = self.player
        if player.playing or self._last_seen != (self.run, player.last):
            self._last_played, self._last_seen = time.monotonic(), (self.run, player.last)
        settling = time.monotonic() - self._last_played < _SETTLING_SECONDS
        waiting = self.run is None or player.goal > player.last or settling
        return self._next is not None or (waiting and self.live.outcome is None)

    def take_stock(self) -> None:
        self._hand_over()
        live, player = self.live, self.player
        if live.run and live.run is not self.run:
            self.open(live.run)
            player.position = max(player.position, live.run.last)  # a resumed run has a past
            self._listen(live)
        if live.outcome and not live.worker.started:
            self.post_message(self.Done(self, live.outcome.message))
        super().take_stock()
        live.aim(player.goal)
        if result := self.result():
            if result.status == "error" and live.run and not self._blamed:
                self._blamed = True
                self.tell("The search stopped", result.message)
            due = not self._hinted and live.worker.started and live.worker.started.uses_kernel
            if due and (hint := speed_hint(live.job.options.engine, result.seconds)):
                self._hinted, self.flash = True, hint

    def action_keep_or_move(self) -> None:
        if self.chosen is None:
            self.action_keep()
        else:  # in the inspector, j and k go from box to box
            self.action_neighbour(-1)

    def action_keep(self) -> None:
        if not self._is_saved:
            self.tell("Keep running", "With --no-log, there is no run file to hold the result.")
        elif self.live.outcome is None:
            self.live.keep_running(not self.live.keeps_running)
            self.flash = _KEEP_WORDS[self.live.keeps_running]
            self.changed()

    def action_reset(self) -> None:
        self._restart()

    async def action_strategy(self) -> None:
        if self.run is None or self.live.worker.started is None:
            return
        setup = self.run.setup

        def change(chosen: list[str] | None) -> None:
            if chosen:
                self._restart(bound=chosen[0], split=chosen[1], seed=setup.seed)

        rows = {
            "Bound": (self.live.worker.started.bounds, setup.bound),
            "Split": (list(SPLIT_RULES), setup.split),
        }
        await self.app.push_screen(Choose("Start again on the same instance with", rows), change)

    def _restart(self, **changes: Any) -> None:
        if self.run is None or self._next:
            return
        options = self.live.job.options
        if not self.live.job.resume:  # keep a strategy that was chosen here
            changes = {"bound": options.bound, "split": options.split} | changes
        try:
            self._next = LiveRun(again(self._first_job, self.run, **changes))
        except InputError as error:
            self.tell("Cannot start again", str(error))
        self.player.seek(self.player.shown)
        self.changed()

    def _hand_over(self) -> None:
        """Switch to a restarted run once it has begun, or say why it could not."""
        fresh = self._next
        if fresh is None or not (fresh.run or (fresh.outcome and not fresh.worker.started)):
            return
        if fresh.run:
            fresh.keep_running(self.live.keeps_running)
            self.live.keep_running(False)
            self.live, fresh = fresh, self.live
            self.player.playing, self.player.position, self.player.last = False, 0, 0
            self._blamed = False
        elif fresh.outcome:
            self.tell("Cannot start again", fresh.outcome.message)
        self._next = None
        self._retired = [live for live in self._retired if live.worker.is_alive()] + [fresh]
        fresh.worker.dismiss()

    def _listen(self, live: LiveRun) -> None:
        """Have news from the worker wake the screen, which polls nothing while paused."""
        self._stop_listening()
        self._heard = live.worker.fileno()
        asyncio.get_running_loop().add_reader(self._heard, self._stop_listening)

    def _stop_listening(self) -> None:
        if self._heard is not None:
            asyncio.get_running_loop().remove_reader(self._heard)
            self._heard = None
            self.wake()
