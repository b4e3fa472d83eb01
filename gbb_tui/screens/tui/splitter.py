"""Cutting a terminal's input into whole characters and whole control sequences.

A terminal sends keys and its own reports down one line, and a read can end anywhere. The letters
inside a report must never count as keys: the `r` of a colour's `rgb:` would reset the run.
"""

import re

ESC = b"\x1b"
PASTE_START, PASTE_END = b"\x1b[200~", b"\x1b[201~"

# A sequence that is broken off for so many seconds may be none: Alt+] begins as a colour does.
_SILENCE = 1.5

_OPENERS = b"[O]P_^X"  # after ESC, these begin CSI, SS3, OSC, DCS, APC, PM and SOS
_ONE_BYTE_OPENER = re.compile(rb"\xc2?([\x8f\x90\x98\x9b\x9d\x9e\x9f])")  # the same, plus 64
# Ctrl+C, Ctrl+X, Ctrl+Z or another sequence breaks a string off, so none can lock the keyboard.
_STRING = rb"(?: \] [^\x03\x18\x1a\x1b\x07]*? | [P_^X] [^\x03\x18\x1a\x1b]*? )"
_STRING_END = rb"(?: \x1b\\ | (?<![\x80-\xff]) \xc2?\x9c )"

_WHOLE = re.compile(
    rb"""
      \x1b \[ M [^\x1b]{3}                         # an old mouse report, in raw bytes
    | \x1b \[ (?: \[[A-E] | \d+\$ )                # keys of the Linux console and of rxvt
    | \x1b \[ (?![M\[]) [ -?]* [@-~]               # CSI
    | \x1b O [0-?]* [@-~]                          # SS3
    | \x1b %b %b                                   # OSC, DCS, APC, PM or SOS
    | \x1b \] [^\x03\x18\x1a\x1b\x07]* \x07        # OSC may end with a bell instead
    | \x1b (?![\[O\]P_^X]) [\t -\x7f]              # a key with Alt
    | \x1b (?= [\x00-\x1f\x80-\xff] )              # Escape, as no sequence goes on like this
    | [^\x1b\x80-\xff] | [\xc2-\xdf] [\x80-\xbf]   # a character, in UTF-8
    | [\xe0-\xef] [\x80-\xbf]{2} | [\xf0-\xf4] [\x80-\xbf]{3}
    """
    % (_STRING, _STRING_END),
    re.VERBOSE,
)
# The longest start of any of those.
_BEGUN = re.compile(
    rb"""
      \x1b \[ (?: M [^\x1b]{0,2} | \[ | [ -?]* )
    | \x1b O [0-?]*
    | \x1b [\]P_^X] [^\x03\x18\x1a\x1b]* (?: \x1b \Z )?
    | [\xc2-\xf4] [\x80-\xbf]*
    | [\x1b\x80-\xff]
    """,
    re.VERBOSE,
)
# `[` and `]` are keys of ours. Terminals go on after them as here, and people who type do not.
_LIKE_A_REPORT = re.compile(rb"\x1b(?:\[[0-9<=>?A-Z]|\[\[[A-E]|\][0-9lL]|[OP_^X][ -~])")


class Splitter:
    """Cuts reads into pieces, and holds back the start of a sequence until the rest has come."""

    def __init__(self) -> None:
        self._held = b""
        self._last_read = 0.0
        self._apart = False  # what is held began with an ESC that ended a read
        self._escape_given = False  # that ESC has been handed on as a key already

    @property
    def may_hold_keys(self) -> bool:
        """Is what is held as likely to be typed as to be the start of a sequence?"""
        if self._held == ESC:
            return not self._escape_given
        return self._apart and len(self._held) == 2

    def feed(self, data: bytes, now: float) -> list[bytes]:
        """The pieces that this read completes. `now` is in seconds."""
        pieces = [] if self._goes_on(data, now - self._last_read) else self._give_up()
        self._apart = self._apart or self._held == ESC
        self._held, self._last_read = self._held + data, now
        while self._held and (piece := self._next_piece()) is not None:
            self._apart = self._escape_given = False
            if piece:
                pieces.append(piece)
        return pieces

    def stop_waiting(self) -> list[bytes]:
        """Nothing has followed, so take what is held for keys, if it may be."""
        if not self.may_hold_keys:
            return []
        if self._held != ESC:
            return self._give_up()
        self._escape_given = True  # it stays held, so that a late rest is still known for one
        return [ESC]

    def _goes_on(self, data: bytes, silence: float) -> bool:
        """Does this read belong to what is held?"""
        held = self._held
        if held == ESC and len(data) == 1:
            return data in _OPENERS and silence < _SILENCE
        if held == ESC or self.may_hold_keys:
            return bool(_LIKE_A_REPORT.match(held + data))
        if silence < _SILENCE:
            return True
        # After a silence, one byte is a key, and a longer read may be the rest.
        if held.startswith(PASTE_START):
            return len(data) > 1
        if held.startswith(b"\x1b[") and len(held) > 2:
            return True  # nobody types this, and its next letter ends it
        whole = _WHOLE.match(held + data)
        return whole is not None and whole.end() > len(held) + 1

    def _give_up(self) -> list[bytes]:
        keys = []
        if self.may_hold_keys:
            keys = [ESC] * (not self._escape_given) + [self._held[1:]] * (self._held != ESC)
        self._held, self._apart, self._escape_given = b"", False, False
        return keys

    def _next_piece(self) -> bytes | None:
        """Take one piece from what is held. None if more must come, and empty if it is broken."""
        if short := _ONE_BYTE_OPENER.match(self._held):
            self._held = ESC + bytes([short[1][0] - 64]) + self._held[short.end() :]
        held = self._held
        if held.startswith(PASTE_START):
            text, end, rest = held.partition(PASTE_END)
            if not end:
                return None
            self._held = rest
            return text + end
        found = _WHOLE.match(held) or _BEGUN.match(held)
        assert found is not None  # each byte can begin one or the other
        if found.re is _BEGUN and found.end() == len(held):
            return None
        self._held = held[found.end() :]
        return found[0] if found.re is _WHOLE else b""
