"""Whose code a file holds: the user's, an installed library's, or that of our foundations.

The *foundations* are Python's own library, numpy, SciPy, pandas and gbb itself. The tracer has
rules for those, and *follows* all other code step by step.
"""

import os
import site
import sys
from functools import cache

import gbb_tui

PACKAGE = os.path.dirname(os.path.realpath(gbb_tui.__file__))
_PYTHON = os.path.dirname(os.path.realpath(os.__file__))
_KNOWN_PACKAGES = ("numpy", "scipy", "pandas")
_INSTALLED = [os.path.realpath(f) for f in (*site.getsitepackages(), site.getusersitepackages())]
# Our files that count as the user's, and the one that stands between us and the user's functions.
_AS_USERS = ("bundled", "kit.py")
_WRAPPERS = os.path.join(PACKAGE, "scipy_style", "wrappers.py")


@cache
def is_followed_file(filename: str) -> bool:
    """Does the tracer follow this file's code step by step?"""
    if filename.startswith("<"):  # typed in, or made by `exec`
        return not filename.startswith("<frozen")
    if filename.endswith((".pyx", ".pxd", ".pxi")):  # compiled code, named by its source's old path
        return False
    path = os.path.realpath(filename)
    if ours := _entry(PACKAGE, path):
        return ours in _AS_USERS or path == _WRAPPERS
    entry = _entry(_PYTHON, path).removesuffix(".py")
    if entry in sys.stdlib_module_names or entry == "lib-dynload":
        return False
    # A package says itself where it lies. Its files may be links, so we try both spellings.
    homes = [f for name in _KNOWN_PACKAGES for f in getattr(sys.modules.get(name), "__path__", ())]
    return not any(_entry(f, filename) or _entry(os.path.realpath(f), path) for f in homes)


@cache
def is_users_file(filename: str) -> bool:
    """Is it followed, and not installed? Messages point at the lines of such files."""
    if filename.startswith("<") or not is_followed_file(filename):
        return is_followed_file(filename)
    path = os.path.realpath(filename)
    if ours := _entry(PACKAGE, path):
        return ours in _AS_USERS
    return not any(_entry(folder, path) for folder in _INSTALLED)


def is_installed_file(filename: str) -> bool:
    """Is it followed, but neither the user's nor ours?"""
    is_other = is_followed_file(filename) and not is_users_file(filename)
    return is_other and os.path.realpath(filename) != _WRAPPERS


def is_our_file(filename: str) -> bool:
    """Is it part of gbb itself, and no problem that it bundles?"""
    return _entry(PACKAGE, os.path.realpath(filename)) not in ("", *_AS_USERS)


def _entry(folder: str, path: str) -> str:
    """The file or folder in `folder` that the path leads through, if it does."""
    start = folder + os.sep
    return path[len(start) :].partition(os.sep)[0] if path.startswith(start) else ""
