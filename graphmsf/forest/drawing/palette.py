"""The colours of all pictures."""

from itertools import cycle, islice

GREY = "#b8b8b8"  #: for noise, and for what is not known
_CATEGORIES = (
    "#1f77b4",
    "#e8710a",
    "#2ca02c",
    "#d62728",
    "#9467bd",
    "#8c564b",
    "#e377c2",
    "#17becf",
    "#bcbd22",
)


def category_colors(count: int) -> list[str]:
    return list(islice(cycle(_CATEGORIES), count))
