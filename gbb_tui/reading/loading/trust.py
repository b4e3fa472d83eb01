"""Which code a saved run may go on with. What a run file holds could be anyone's."""

from pathlib import Path

from gbb_tui.errors import InputError
from gbb_tui.reading.loading.imports import Files, local_imports
from gbb_tui.reading.loading.model import Source
from gbb_tui.reading.loading.released import is_released
from gbb_tui.reading.loading.sources import bundled_names, find_source

_WAY_OUT = "--stored-module runs the copy inside the run file; use it only on runs you trust"


def trusted_source(stored: Source, imports: Files | None) -> Source:
    """The source with which a saved run may go on: the file on disk, or one that we released.

    The file must be as it was, and so must its imports if they are known.
    """
    if not stored.path and not imports and is_released(stored.text):
        return stored
    place = Path(stored.path) if stored.path else stored.name
    if isinstance(place, Path) and not place.is_file() and Path(place.name).is_file():
        place = Path(place.name)  # the project has moved, and we are in it
    if not (place.is_file() if isinstance(place, Path) else place in bundled_names()):
        raise InputError(f"cannot resume: the module {place} is gone. {_WAY_OUT}")
    source = find_source(place)
    if source.text != stored.text:
        raise InputError(f"cannot resume: the module {place} has changed since. {_WAY_OUT}")
    if imports is not None and (change := _first_change(imports, local_imports(source))):
        raise InputError(f"cannot resume: {place} imports {change}. {_WAY_OUT}")
    return source


def _first_change(before: Files, now: Files) -> str | None:
    """How the imports have changed, if so. An edit comes first, as it may explain the rest."""
    changes = [
        *(f"{p}, which has changed since" for p in before if now.get(p, before[p]) != before[p]),
        *(f"{p}, which is gone" for p in before if p not in now),
        *(f"{p}, which is new" for p in now if p not in before),
    ]
    return changes[0] if changes else None
