"""Deleting runs from the home screen."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

from textual.app import App

from gbb_tui.common.text import count
from gbb_tui.errors import InputError
from gbb_tui.running.storage.folder import delete_run, shown
from gbb_tui.screens.tui.dialogs import Confirm, Notice

_NAMED = 6  # runs, in the question


async def ask_and_delete(app: App[Any], paths: list[Path], then: Callable[[], None]) -> None:
    """Ask whether to delete these runs, do so, and say which could not be deleted."""

    async def delete(sure: bool | None) -> None:
        if sure and (refusals := await asyncio.to_thread(_delete_all, paths)):
            others = f", and {count(len(refusals) - 1, 'other')}" * (len(refusals) > 1)
            app.push_screen(Notice("Cannot delete it", refusals[0] + others))
        then()

    await app.push_screen(Confirm("Delete", *_question(paths)), delete)


def _question(paths: list[Path]) -> list[str]:
    """The lines that ask whether to delete these runs."""
    if len(paths) == 1:
        return [f"Delete {shown(paths[0])} for good?"]
    more = [f"and {len(paths) - _NAMED:,} more"] * (len(paths) > _NAMED)
    return [f"Delete these {len(paths):,} runs for good?", "", *map(shown, paths[:_NAMED]), *more]


def _delete_all(paths: list[Path]) -> list[str]:
    """Delete what can be deleted, and give the reason for each of the others."""
    refusals = []
    for path in paths:
        try:
            delete_run(path)
        except InputError as error:
            refusals.append(str(error))
    return refusals
