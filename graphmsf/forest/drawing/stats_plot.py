"""A picture of what each round did."""

from typing import Any

import numpy as np

from ...runtime.extras import require
from ...runtime.stats import PHASES, Round
from .palette import category_colors


def plot_stats(stats: tuple[Round, ...]) -> Any:
    pyplot = require("matplotlib.pyplot", "plot")
    figure, (work, time) = pyplot.subplots(
        1, 2, figsize=(10, 3.6), layout="constrained", sharex=True
    )
    rounds = [done.round for done in stats]
    work.plot(rounds, [done.entries or np.nan for done in stats], "o-", label="live entries")
    work.plot(rounds, [done.stars or np.nan for done in stats], "s-", label="stars")
    work.set(xlabel="round", ylabel="count", yscale="log" if stats else "linear")
    work.xaxis.get_major_locator().set_params(integer=True)
    work.legend(frameon=False)
    below = np.zeros(len(stats))
    used = [phase for phase in PHASES if any(done.seconds.get(phase) for done in stats)]
    for phase, color in zip(used, category_colors(len(used)), strict=True):
        heights = np.array([1000 * done.seconds.get(phase, 0) for done in stats])
        time.bar(rounds, heights, bottom=below, label=phase, color=color)
        below = below + heights
    time.set(xlabel="round", ylabel="milliseconds", ylim=(0, 1.05 * below.max(initial=0) or 1))
    if stats:
        time.legend(frameon=False)
    return figure
