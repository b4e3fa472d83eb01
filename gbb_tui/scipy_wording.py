"""Messages are written for the command line. This rewords them for a caller of `minimize`."""

import re

from gbb_tui.options import Options

# What `minimize` does in another way or not at all. Longer phrases stand before their parts.
_PHRASES = {
    ", or resuming,": "",
    "go on with `gbb resume`": "call minimize again",
    "pass --no-log": "ask for no run file",
    "a smaller --box": "narrower bounds",
    "a --box that keeps": "bounds that keep",
    "--box": "bounds",
    "--skip-undefined": "skip_undefined=True",
    "--no-log": "no_log=True",
    "`subject_to`": "`constraints`",
    "from subject_to": "from the constraints",
    "`integer_variables`": "`integrality`",
}
_WORDS = "auto|natural|baumann|smear|bisect|on|off|numpy|llvm"  # that advice gives as a value
_NUMBER = r"\d+(?:\.\d+)?(?:e[+-]?\d+)?"
_FLAG = re.compile(rf"(?<![\w-])--([a-z-]+)(?: ({_WORDS})\b| ({_NUMBER}))?")


def reworded(text: str) -> str:
    """`Try --bound auto` becomes `Try bound="auto"`."""
    for phrase, ours in _PHRASES.items():
        text = text.replace(phrase, ours)
    return _FLAG.sub(_as_keyword, text)


def _as_keyword(flag: re.Match[str]) -> str:
    name, word, number = flag[1].replace("-", "_"), flag[2], flag[3]
    if name not in Options.__dataclass_fields__:  # it is part of the user's own text
        return flag[0]
    return f'{name}="{word}"' if word else f"{name}={number}" if number else name
