"""`Forest.plot_stats`: the live entries, the stars and the time per phase of each round."""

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
    rounds = [record.round for record in stats]
    work.plot(rounds, [record.entries or np.nan for record in stats], "o-", label="live entries")
    work.plot(rounds, [record.stars or np.nan for record in stats], "s-", label="stars")
    work.set(xlabel="round", ylabel="count", yscale="log" if stats else "linear")
    work.xaxis.get_major_locator().set_params(integer=True)
    work.legend(frameon=False)
    bottoms = np.zeros(len(stats))
    used = [phase for phase in PHASES if any(record.seconds.get(phase) for record in stats)]
    for phase, color in zip(used, category_colors(len(used)), strict=True):
        heights = np.array([1000 * record.seconds.get(phase, 0) for record in stats])
        time.bar(rounds, heights, bottom=bottoms, label=phase, color=color)
        bottoms = bottoms + heights
    time.set(xlabel="round", ylabel="milliseconds", ylim=(0, 1.05 * bottoms.max(initial=0) or 1))
    if stats:
        time.legend(frameon=False)
    return figure
