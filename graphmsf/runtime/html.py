"""Tables for Jupyter, in which every cell stays text."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any


def html_table(
    heading: str, summary: str, columns: Sequence[str], rows: Iterable[Any], more: int = 0
) -> str:
    """`more` is the number of rows that are left out."""

    def line(cells: Any, tag: str = "td") -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = "".join(map(line, rows))
    if more > 0:
        body += f'<tr><td colspan="{len(columns)}">and {more:,} more</td></tr>'
    # The two classes stop MathJax from reading a label such as $x$ as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(heading)}</b>: '
        f"{escape(summary)}</p><table><thead>{line(columns, 'th')}</thead>"
        f"<tbody>{body}</tbody></table></div>"
    )
