"""Progress on standard error, which a terminal and Jupyter both redraw in place."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# A task that finishes within this time shows no progress bar.
DELAY_SECONDS = 0.5


def is_interactive() -> bool:
    """Whether standard error goes to a terminal or a notebook."""
    in_notebook = type(sys.stderr).__module__.partition(".")[0] in ("ipykernel", "marimo")
    return in_notebook or bool(sys.stderr and getattr(sys.stderr, "isatty", bool)())


@contextmanager
def progress_bar(
    show: bool, task: str, unit: str, total: int | None = None
) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the amount done since its last call."""
    if not show:
        yield lambda _: None
        return
    from tqdm import tqdm

    is_many = total is None or total >= 1000
    with tqdm(
        desc=task, total=total, unit=unit, unit_scale=is_many, delay=DELAY_SECONDS, leave=False
    ) as bar:
        yield bar.update
