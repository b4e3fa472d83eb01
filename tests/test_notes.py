"""Notes are data: worded where they are shown, and shown by their level."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from gbb_tui import InputError, minimize, open_run, solve
from gbb_tui.common.notes import Note, as_flags, as_keywords, joined, option, words, worth_telling
from gbb_tui.running.storage.reader import Reader
from gbb_tui.screens.views.snapshot import draw_screen
from tests.helpers import module_of


def test_words_keep_both_wordings_through_sums_errors_and_pickling():
    text = "Try " + joined(" or ", [option("bound", "auto"), "", option("time_limit", 1e-5)])
    note = pickle.loads(pickle.dumps(Note("epsilon", str(InputError(words("{}, {}.", text, 3))))))
    assert as_flags(note) == "Try --bound auto or --time-limit 1e-5, 3."
    assert as_keywords(note) == 'Try bound="auto" or time_limit=1e-5, 3.'
    assert note.topic == "epsilon" and worth_telling([Note("read", "Mind!"), note]) == [note]


def test_a_users_own_text_is_never_reworded():
    def f(x):
        raise RuntimeError("pass --epsilon to my script")

    assert "pass --epsilon to my script" in minimize(f, [(0, 1)]).message


def test_callers_get_plain_strings():
    result = solve(module_of(lambda x: 1e-9 * np.sin(x), [0, 9]))
    with open_run(result.run) as run:
        texts = [*result.notes, result.message, *run.result.notes]
    assert len(texts) == 3 and {type(text) for text in texts} == {str}
    with pytest.raises(InputError, match=r"^time_limit must be"):
        minimize(np.sum, [(0, 1)], time_limit=-1)


@pytest.mark.parametrize("runs", [1, 2])
def test_every_warning_reaches_the_last_frame(runs):
    module = module_of(lambda x: 1e-9 * (np.sqrt(x[0] - 0.005) + x[1]), [[0, 10], [0.01, 10]])
    module.subject_to = lambda x: [(x[0] * x[1] ** 3 / 12, "==", 9e-7)]
    with Reader(Path(solve(module, feasibility=1e-5, skip_undefined=True).run)) as run:
        canvas = draw_screen([run] * runs, None, 80, 24)
    text = " ".join("".join(t for t, _ in canvas.runs(row)) for row in range(canvas.height))
    wanted = ["Epsilon is 1e-06", "within --feasibility", "where f is defined"]
    assert [said for said in wanted[: 3 if runs == 1 else 1] if said not in text] == []
