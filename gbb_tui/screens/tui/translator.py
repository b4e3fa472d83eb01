"""Turning whole pieces of input into Textual's events.

Textual types out, letter by letter, any sequence that it does not know. So it is shown only those
that it does know, and all others are dropped.
"""

import re
import sys

from textual import events
from textual._ansi_sequences import ANSI_SEQUENCES_KEYS
from textual._keyboard_protocol import FUNCTIONAL_KEYS
from textual._xterm_parser import XTermParser
from textual.keys import Keys
from textual.message import Message

from gbb_tui.screens.tui.splitter import PASTE_END, PASTE_START

_REPORT = re.compile(
    r"""\x1b\[ (?:
          < \d{1,3} (?: ; -?\d{1,5} ){2} [Mm]   # the mouse
        | [IO]                                  # the window gains or loses the focus
        | \? \d{1,5} ; [0-4] \$y                # whether the terminal has a mode
        | 48 (?: ; \d{1,5} [:\d]* ){4} t        # the window's size
    )""",
    re.VERBOSE,
)
_OLD_MOUSE_REPORT = b"\x1b[M"
_NAMED_KEY = re.compile(r"\x1b\[(\d{0,5})(?:;\d{1,3})?([~A-FHPQS])")  # arrows, Home, F1 and so on

# The kitty keyboard protocol sends a key's number, its modifiers and the text that it types.
_KITTY_KEY = re.compile(
    r"\x1b\[(\d{1,7})(?::\d*)*(?:;(\d{0,3})(?::[12])?(?:;(\d{1,7}(?::\d{1,7})*)?)?)?u"
)
_KEYPAD = dict(enumerate("0123456789./*-+", 57399)) | {57415: "=", 57416: ","}
_COMMAND_MODIFIERS = 0b111110  # Alt, Ctrl and their like; not Shift, Caps Lock or Num Lock


class Translator:
    """Gives the events for each piece from a `Splitter`."""

    def __init__(self) -> None:
        self._parser = XTermParser()

    def events(self, piece: bytes) -> list[Message]:
        """The key, paste or report that this piece stands for; none if it is unknown."""
        if piece.startswith(PASTE_START):
            pasted = piece[len(PASTE_START) : -len(PASTE_END)].decode(errors="ignore")
            return [events.Paste("".join(c for c in pasted if c.isprintable() or c.isspace()))]
        if piece.startswith(_OLD_MOUSE_REPORT):
            piece = _as_new_mouse_report(piece)
        text = piece.decode(errors="ignore")
        if _REPORT.fullmatch(text):
            return self._report(text)
        keys = self._parser._sequence_to_key_events(known) if (known := _known_key(text)) else ()
        return [key for key in keys if key.key != Keys.Ignore]

    def _report(self, text: str) -> list[Message]:
        parser = self._parser
        found = [event for event in parser.feed(text) if not isinstance(event, events.Key)]
        if not (parser.terminal_size and parser.terminal_pixel_size):
            parser.mouse_pixels = False  # a terminal may report 0 pixels, and Textual would divide
        return found


def _as_new_mouse_report(report: bytes) -> bytes:
    button, column, row = (byte - 32 for byte in report[-3:])
    if button == 3:  # a release, which does not say of what
        return b"\x1b[<0;%d;%dm" % (column, row)
    return b"\x1b[<%d;%d;%dM" % (button, column, row)


def _known_key(text: str) -> str | None:
    """The key in a form that Textual reads rightly, or None if this is no key."""
    if kitty := _KITTY_KEY.fullmatch(text):
        return _kitty_key(int(kitty[1]), int(kitty[2] or 1), kitty[3] or "")
    if named := _NAMED_KEY.fullmatch(text):
        return text if f"{named[1] or 1}{named[2]}" in FUNCTIONAL_KEYS else None
    if text.startswith("\x1b[") and text.endswith("R"):  # the cursor's place, which looks like F3
        return None
    return text if len(text) == 1 or text in ANSI_SEQUENCES_KEYS else None


def _kitty_key(number: int, modifiers: int, typed: str) -> str | None:
    if number in _KEYPAD:  # Textual would call + "add", which nothing is bound to
        number = ord(_KEYPAD[number])
        if not typed and not (modifiers - 1) & _COMMAND_MODIFIERS:
            typed = str(number)
    if max([number, *map(int, filter(None, typed.split(":")))]) > sys.maxunicode:
        return None
    return f"\x1b[{number};{modifiers if modifiers > 1 else ''};{typed}u"
