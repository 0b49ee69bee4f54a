"""Notes and warnings about input, with options spelled as keywords or as command-line flags."""

import logging
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

logger = logging.getLogger("graphmsf")

_SWITCHES = {
    ("weight", False): "--unweighted",
    ("maximum", True): "--max",
    ("maximum", False): "--min",
    ("transpose", True): "--transpose",
    ("header", True): "--header",
    ("header", False): "--no-header",
}
# A global, not a ContextVar, since the threads that parse a file also compose error messages.
_in_shell = False


class InputWarning(UserWarning):
    """The input was read, but is ambiguous. The message says which option resolves that."""


def note(message: str) -> None:
    """Log a routine message, which shows once the ``graphmsf`` logger is set to INFO."""
    logger.info("%s", message)


@contextmanager
def quiet_notes() -> Iterator[None]:
    """Suppress notes, so that reading an input again does not repeat them."""
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def quiet_input() -> Iterator[None]:
    """Suppress both notes and `InputWarning`s, for a look at an input that is read in full too."""
    with warnings.catch_warnings(action="ignore", category=InputWarning), quiet_notes():
        yield


def warn_input(message: str) -> None:
    """Issue an `InputWarning`, attributed to the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "graphmsf":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, level)


@contextmanager
def shell_spelling() -> Iterator[None]:
    """Inside the block, messages spell options as command-line flags."""
    global _in_shell
    before, _in_shell = _in_shell, True
    try:
        yield
    finally:
        _in_shell = before


def python_or_shell(in_python: str, in_shell: str) -> str:
    return in_shell if _in_shell else in_python


def option(name: str, value: Any = None) -> str:
    """An option, with or without its value, as the caller would write it."""
    if not _in_shell:
        return f"{name}=" if value is None else f"{name}={brief(value, 200)}"
    if isinstance(value, bool):
        return _SWITCHES[name, value]
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        return flag
    if isinstance(value, list):
        value = ",".join(map(str, value))
    if not isinstance(value, str) or value.startswith("-"):
        return f"{flag}={value}"  # or a negative number could pass for a flag
    is_plain = all(word.isidentifier() or word.isdecimal() for word in value.split(","))
    return f"{flag} {value if is_plain else brief(value, 200)}"


def brief(value: Any, most: int = 40) -> str:
    """A user's value for a message: its repr, which escapes control codes, cut to length."""
    text = repr(value)
    return text if len(text) <= most else f"{text[: most - 4]}...{text[-1]}"


def abridged(items: Sequence[str], separator: str = ", ", room: int = 200) -> str:
    """A list for a message, without its middle if it would take more than `room` characters."""
    shown = len(items)
    while shown > 2:
        if shown <= room and sum(len(item) + 2 for item in items[: shown - 1]) <= room:
            break
        shown = min(shown - 1, room)
    if shown == len(items):
        return separator.join(items)
    return separator.join([*items[: shown - 1], f"({len(items) - shown:,} more)", items[-1]])
