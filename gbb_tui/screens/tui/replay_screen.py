"""The control panel on a run file: a replay. A live run is one whose file we make grow."""

from functools import partial
from typing import ClassVar

from textual.binding import BindingType

from gbb_tui.common.drawing import palette
from gbb_tui.common.drawing.canvas import Span
from gbb_tui.result import Result
from gbb_tui.running.storage.reader import Reader
from gbb_tui.screens.tui.base import keys
from gbb_tui.screens.tui.help import show_help
from gbb_tui.screens.tui.playback import PATIENCE, PlaybackScreen
from gbb_tui.screens.views import chrome, panel
from gbb_tui.screens.views.box_map import Camera
from gbb_tui.screens.views.chrome import Button
from gbb_tui.screens.views.fit_axes import FitView
from gbb_tui.screens.views.scene import Scene


class ReplayScreen(PlaybackScreen):
    """Plays one run, and lets its boxes be inspected."""

    BINDINGS: ClassVar[list[BindingType]] = keys(
        {
            "r": "reset",
            "down,tab,j": "neighbour(1)",
            "up,shift+tab,k": "neighbour(-1)",
            "pagedown": "neighbour(20)",
            "pageup": "neighbour(-20)",
            "v": "swap",
            "e": "residuals",
            "l": "log_axes",
        }
    )
    is_replay = True

    def __init__(self, run: Reader | None) -> None:
        super().__init__()
        self.run: Reader | None = None
        self.flash = ""  # shown in place of the narration until the next step
        self._swap, self._fit = False, FitView()
        self._painted: dict[str, object] = {}
        if run:
            self.open(run)
            if run.result.status == "running":
                self.player.follow()

    def open(self, run: Reader) -> None:
        """Show this run from now on."""
        if self.run is None or self.run.sides.dimension != run.sides.dimension:
            self.camera = Camera.on(run)
        self.run, self.chosen = run, None
        self.camera = Camera(self.camera.axes, self.camera.follows)

    def result(self) -> Result | None:
        return self.run.result if self.run else None

    def read_news(self) -> None:
        if self.run and self.run.result.status == "running":
            self.run.refresh()

    def take_stock(self) -> None:
        if self.run and (result := self.result()):
            self.player.growing = result.status == "running"
            self.player.last = self.run.last

    def improvements(self) -> list[int]:
        return [gain.iteration for gain in self.run.history.improvements] if self.run else []

    def names(self) -> list[str]:
        return self.run.setup.names if self.run else []

    def on_resize(self) -> None:
        self._size_the_readout()

    def _size_the_readout(self) -> None:
        rows = panel.readout_rows(self.run, self.app.size.height, replay=self.is_replay)
        if self.chosen is not None:  # the inspector needs the room
            rows = panel.LEAST_READOUT
        if self._is_new("rows", rows):
            self.sheet("readout").styles.height = rows

    def repaint(self) -> None:
        self._size_the_readout()
        self.sheet("buttons").show(lambda width, _: chrome.draw_buttons(self.buttons(), width))
        title, state = self.heading(), self._proof() + self._state()
        self.sheet("header").show(lambda width, _: chrome.draw_header(title, state, width))
        if self.run is None:
            return
        scene, words = self.scene(), self._words()
        view = (self.camera.axes, self.camera.follows, self._swap, self._fit)
        stage = (
            scene,
            self.run.last,
            scene.is_last,
            scene.last_notes,
            view,
            len(self.run.landscapes),
        )
        if self._is_new("stage", stage):
            draw = partial(panel.draw_stage, scene, self.camera, swap=self._swap, fit=self._fit)
            self.sheet("stage").show(draw)
        if self._is_new("readout", (scene, self.run.last, words)):
            self.sheet("readout").show(partial(panel.draw_readout, scene, words))

    def inspected(self) -> Scene | None:
        return self.scene() if self.run else None

    def scene(self) -> Scene:
        """The scene under the cursor. It is kept while nothing changes, with the boxes it read."""
        assert self.run is not None
        scene = Scene(self.run, self.player.shown, self.regions, self.chosen, PATIENCE)
        known = self._painted.get("scene")
        if isinstance(known, Scene) and known == scene:
            return known
        if (
            isinstance(known, Scene)
            and known.iteration != scene.iteration
            and not self.player.playing
        ):
            self.flash = ""
        self._painted["scene"] = scene
        return scene

    def heading(self) -> list[Span]:
        return chrome.run_title(self.run.setup) if self.run else []

    def buttons(self) -> list[Button]:
        if self.chosen is not None:
            return self.inspector_buttons()
        player = self.player
        play = "Pause" if player.playing else "Play " if self.is_replay else "Start"
        can_play = self.is_replay or not self._ending()  # a replay starts over
        return [
            *[Button("Space", play, "play")] * can_play,
            Button("n", "Step", "step"),
            Button("b", "Back", "step_back", optional=not self.is_replay),
            Button("g", "Go to", "go") if self.is_replay else Button("r", "Reset", "reset"),
            Button("f", "Slow" if player.is_fast else "Fast", "fast"),
            Button("c", "Regions", "regions", optional=self.is_replay),
            Button("i", "Inspect", "inspect", optional=True),
            Button("z", "Zoom", "zoom", optional=True),
            *([] if self.is_replay else [Button("s", "Strategy", "strategy", optional=True)]),
            Button("a", "Axes", "axes", optional=True),
            Button("?", "Help", "help"),
            Button("q", "Quit", "quit"),
        ]

    def action_reset(self) -> None:
        self.action_first()

    def action_swap(self) -> None:
        self._swap, self.chosen = not self._swap, None
        self.changed()

    def action_residuals(self) -> None:
        self._swap, self._fit = False, self._fit._replace(residuals=not self._fit.residuals)
        self.changed()

    def action_log_axes(self) -> None:
        self._swap, self._fit = False, self._fit._replace(turns=self._fit.turns + 1)
        self.changed()

    def action_help(self) -> None:
        has_ranges = bool(self.run and self.run.setup.wants_ranges)
        if box := self.box_in_full():
            show_help(self.app, "inspector", None, box, has_ranges=has_ranges)
        else:
            screen = "replay" if self.is_replay else "run"
            show_help(self.app, screen, self.result(), has_ranges=has_ranges)

    def _is_new(self, name: str, key: object) -> bool:
        known, self._painted[name] = self._painted.get(name), key
        return known != key

    def _ending(self) -> Result | None:
        """The result, if the cursor is on it."""
        at_the_end = not self.player.growing and self.player.shown == self.player.last
        return self.result() if at_the_end else None

    def _proof(self) -> list[Span]:
        return chrome.proof_spans(self._ending() or self.run.result) if self.run else []

    def _state(self) -> list[Span]:
        player, mode = self.player, "replay: " * self.is_replay
        if self.run is None:
            return ["loading"]
        if ending := self._ending():
            return [mode, chrome.status_span(ending.status)]
        if self.is_replay and player.playing and player.position > player.last + 1:
            return [mode, ("following", palette.STRONG)]
        doing = "paused" if not player.playing else "playing" if self.is_replay else "running"
        if player.steered and not player.playing and player.goal > player.last:
            doing = "working"  # on a step that was asked for
        return [mode, (doing, palette.STRONG), f", {player.speed_text}"]

    def _words(self) -> tuple[str, str] | None:
        if self.flash:
            return self.flash, palette.STRONG
        if ending := self._ending():
            return ending.message, palette.STATUS.get(ending.status, "")
        if self.run and self.player.shown == 0 and self.run.setup.notes:
            return " ".join([*self.run.setup.notes, "Each step splits the oldest open box."]), ""
        return None
