"""The colours of all pictures."""

from itertools import cycle, islice

GREY = "#b8b8b8"  #: for noise, and for what is not known
EDGE = "#777777"  #: between vertices of different colours
BEHIND = "#dedede"  #: the input's other edges
KEPT = "#000000"
NUMBERS = "viridis"  #: Matplotlib and Plotly both know it
# Tableau's colours without the greys, and then lighter and darker ones.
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
    "#393b79",
    "#ffbb78",
    "#98df8a",
    "#ff9896",
    "#aec7e8",
    "#c5b0d5",
    "#006d2c",
    "#ffd92f",
    "#7b4173",
    "#c49c94",
    "#800000",
)
MOST_CATEGORIES = len(_CATEGORIES)


def category_colors(count: int) -> list[str]:
    return list(islice(cycle(_CATEGORIES), count))
