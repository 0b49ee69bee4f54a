"""A forest in words: one line, and HTML for Jupyter."""

from html import escape
from typing import Any

from ..inputs.graph import Graph

_SHOWN_EDGES = 8


def describe(forest: Any) -> str:
    """The four totals of a forest, distributed or not."""
    counts = (
        (forest.num_vertices, "vertex", "vertices"),
        (forest.num_edges, "edge", "edges"),
        (forest.num_components, "component", "components"),
    )
    words = [f"{count:,} {one if count == 1 else many}" for count, one, many in counts]
    new = f", of which {forest.new_weight} is new" if has_kept(forest) else ""
    return f"{', '.join(words)}, total weight {forest.total_weight}{new}"


def has_kept(forest: Any) -> bool:
    return bool(forest.num_kept if hasattr(forest, "comm") else forest.kept.any())


def title(forest: Any) -> str:
    if getattr(forest, "terminals", None) is not None:
        return "Steiner tree (within 2 times the optimum)"
    return f"{'Maximum' if forest.maximum else 'Minimum'} spanning forest"


def summary_html(forest: Graph, heading: str, totals: str) -> str:
    def row(cells: Any, tag: str = "td") -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    ends = forest.u[:_SHOWN_EDGES], forest.v[:_SHOWN_EDGES]
    names = [end if forest.labels is None else forest.labels[end] for end in ends]
    rows = [row(edge) for edge in zip(*names, forest.weights[:_SHOWN_EDGES], strict=True)]
    if (more := forest.num_edges - len(rows)) > 0:
        rows.append(f'<tr><td colspan="3">and {more:,} more</td></tr>')
    # The two classes stop MathJax from reading a label such as $x$ as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{heading}</b>: '
        f"{totals}</p><table><thead>{row(('source', 'target', 'weight'), 'th')}</thead>"
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )
