"""The colours of all pictures."""

from itertools import cycle, islice

GREY = "#b8b8b8"  #: noise and missing values
EDGE = "#777777"  #: edges between vertices of different colours
BACKGROUND = "#dedede"  #: the input graph, drawn behind the forest
KEPT = "#000000"  #: edges forced by `keep`
COLORMAP = "viridis"  #: for numeric values; Matplotlib and Plotly both have this colour map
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
MAX_CATEGORIES = len(_CATEGORIES)


def category_colors(count: int) -> list[str]:
    return list(islice(cycle(_CATEGORIES), count))
