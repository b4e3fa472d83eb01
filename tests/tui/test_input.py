"""From a terminal's bytes to keys, wherever the reads happen to end."""

import random

import pytest
from textual import events

from gbb_tui.screens.tui.splitter import Splitter
from gbb_tui.screens.tui.translator import Translator

NO_KEYS = [
    b"\x1b]11;rgb:1e1e/1e1e/2e2e\x1b\\",
    b"\x1b]10;rgb:ffff/ffff/ffff\x07",
    b"\x1b]l" + "a title with “quotes”".encode() + b"\x1b\\",
    b"\x1bP>|tmux 3.4\x1b\\",
    b"\x1bP1$r0;1m\x1b\\",
    b"\x1b_Gi=1;ENOENT:not found\x1b\\",
    b"\x1b^private\r\n\x1b\\",
    b"\x1bXstring\x1b\\",
    b"\x1b[0n",
    b"\x1b[?64;1;2;6;9;15;16;17;18;21;22;28;29c",
    b"\x1b[>1;10;0c",
    b"\x1b[?997;1n",
    b"\x1b[?2026;2$y",
    b"\x1b[?25u",
    b"\x1b[114;1R",
    b"\x1b[1;2R",
    b"\x1b[114~",
    b"\x1b[110;1:3u",
    b"\x1b[9999999u",
    b"\x1b[8;24;80t",
    b"\x1b[I",
    b"\x1bOz",
    b"\x1b[<35;10;5M",
    b"\x1b[35;10;5M",
    b"\x1b[M#rn",
    b"\x1b[M#\x9b\x00",
    b"\x1b[200~run\x1b[Aq\x03\r\x1b[201~",
    b"\x9d11;rgb:0/0/0\x9c",
    b"\xc2\x9b0n",
]


def events_of(*reads, gap=0.01):
    """A gap of over 0.2 s is one in which the driver stops waiting."""
    splitter, translator, pieces = Splitter(), Translator(), []
    for count, data in enumerate(reads):
        pieces += splitter.feed(data, count * gap)
        if gap > 0.2 or count == len(reads) - 1:
            pieces += splitter.stop_waiting()
    return [event for piece in pieces for event in translator.events(piece)]


def keys_of(*reads, gap=0.01):
    return [event.key for event in events_of(*reads, gap=gap) if isinstance(event, events.Key)]


@pytest.mark.parametrize("sequence", NO_KEYS)
def test_no_report_acts_as_keys_wherever_it_is_cut(sequence):
    assert keys_of(b"a" + sequence + b"z") == ["a", "z"]
    assert keys_of(*(bytes([byte]) for byte in b"a" + sequence + b"z")) == ["a", "z"]
    for cut in range(1, len(sequence)):
        reads = b"a" + sequence[:cut], sequence[cut:] + b"z"
        assert keys_of(*reads) == ["a", "z"]
        # An ESC that nothing follows for so long cannot be told from the key. The rest can.
        escape = ["escape"] * (sequence[:cut] == b"\x1b")
        assert keys_of(*reads, gap=1) == ["a", *escape, "z"]


@pytest.mark.parametrize("sequence", [NO_KEYS[0], b"\x1b[0n", b"\x1b[200~rrr\x1b[201~"])
def test_a_long_stall_in_a_report_does_no_harm(sequence):
    for cut in range(2, len(sequence) - 1):
        assert keys_of(sequence[:cut], sequence[cut:], b"z", gap=30) == ["z"]
    assert keys_of(b"\x1b[0", b"n", gap=30) == []


@pytest.mark.parametrize(
    ("sequence", "key"),
    [
        (b"\x1b[C", "right"),
        (b"\x1bOD", "left"),
        (b"\x1b[1;129A", "up"),
        (b"\x1b[1~", "home"),
        (b"\x1b[6~", "pagedown"),
        (b"\x1b[Z", "shift+tab"),
        (b"\x1b[[A", "f1"),
        (b"\x1b[3$", "shift+delete"),
        (b"\x1bOk", "plus"),
        (b"\x1b[27u", "escape"),
        (b"\x1b[13u", "enter"),
        (b"\x1b[32;;32u", "space"),
        (b"\x1b[122;5u", "ctrl+z"),
        (b"\x1b[61;2;43u", "plus"),
        (b"\x1b[57413u", "plus"),
        (b"\x1b[57412;129;45u", "minus"),
        (b"\x1b[57410u", "slash"),
        (b"\x1b[57415u", "equals_sign"),
        (b"\x1b[57414;129u", "enter"),
        (b"\x1b[57418u", "right"),
        (b"\x1b[57413;5u", "ctrl+plus"),
        ("é".encode(), "é"),
    ],
)
def test_a_key_is_one_key_wherever_it_is_cut(sequence, key):
    assert keys_of(sequence, b"z") == [key, "z"]
    for cut in range(1, len(sequence)):
        assert keys_of(sequence[:cut], sequence[cut:], b"z") == [key, "z"]


def test_the_keypad_types_its_characters():
    typed = events_of(*(b"\x1b[%d;129u" % number for number in range(57399, 57414)))
    assert "".join(key.character for key in typed) == "0123456789./*-+"


@pytest.mark.parametrize("gap", [0.01, 1, 30])
def test_escape_is_a_key_and_so_is_what_is_typed_after_it(gap):
    assert keys_of(b"\x1b", gap=gap) == ["escape"]
    assert keys_of(b"\x1b", b"\x1b", b"n", gap=gap) == ["escape", "escape", "n"]
    assert keys_of(b"\x1b", b"\x1b[0n", gap=gap) == ["escape"]
    assert keys_of(b"\x1b", b"[", b"n", gap=gap) == ["escape", "left_square_bracket", "n"]
    assert keys_of(b"\x1b", b"]]", gap=gap) == ["escape", *["right_square_bracket"] * 2]


@pytest.mark.parametrize("start", [b"\x1b[", b"\x1bO", b"\x1b]", b"\x1bP", b"\x1b]11;rgb:"])
def test_a_sequence_that_never_ends_does_not_lock_the_keyboard(start):
    assert keys_of(start, b"\x03") == ["ctrl+c"]
    assert keys_of(start, b"\x1b[C") == ["right"]
    assert keys_of(start, b"n", b"q", gap=2) == ["n", "q"]


def test_a_paste_is_text_and_a_click_is_a_click():
    (paste,) = events_of(b"\x1b[200~my po", b"ints\x00.csv\x1b[2", b"01~")
    assert paste.text == "my points.csv"
    size_without_pixels = b"\x1b[48;24;80;0;0t"
    for click in (b"\x1b[<0;130;5M", b"\x1b[M \xa2%"):
        _, down = events_of(size_without_pixels, click[:4], click[4:])
        assert (type(down), down.x, down.y) == (events.MouseDown, 129, 4)


def test_keys_work_after_any_noise():
    chance = random.Random(0)
    parts = [
        b"\x1b",
        b"\x1b[",
        b"\x1b[<",
        b"114",
        *(bytes([c]) for c in b"0;;::uu~MO]P$\x9b\xc2\xff"),
    ]
    for _ in range(2000):
        noise = [b"".join(chance.choices(parts, k=4)) for _ in range(4)]
        assert keys_of(*noise, b"\x1b[C")[-1] == "right"
