"""The command's summary, as text or as JSON."""

import json
import math
from argparse import Namespace
from dataclasses import asdict
from typing import Any, NamedTuple

from ..forest.summary import title
from ..runtime.stats import PHASES, Round

_WIDTH = 80
# The text label for the JSON key of each total that --keep, --steiner or clustering adds.
_TOTAL_LABELS = {
    "num_clusters": "clusters",
    "num_noise": "noise",
    "num_terminals": "terminals",
    "new_weight": "new weight",
}


class Parallelism(NamedTuple):
    """What the command ran on, for --stats. The fields are keys of the JSON object."""

    num_ranks: int
    grid_shape: tuple[int, int]  #: rows and columns of the process grid
    threads_per_rank: list[int]  #: in rank order; they differ if the ranks' cores do


def as_json(
    forest: Any, totals: dict[str, Any], arguments: Namespace, seconds: float, ran_on: Parallelism
) -> str:
    report = {
        name: getattr(forest, name)
        for name in ("num_vertices", "num_edges", "num_components", "total_weight", "maximum")
    }
    report.update(totals, verified=arguments.verify, seconds=round(seconds, 6))
    if arguments.stats:
        report.update(ran_on._asdict(), stats=[asdict(record) for record in forest.stats])
    text = json.dumps(report)
    if isinstance(forest.total_weight, float) and not math.isfinite(forest.total_weight):
        # JSON has no Infinity or NaN, but parsers read 1e999 as infinity.
        text = text.replace("Infinity", "1e999").replace("NaN", "null")
    return text


def as_text(
    forest: Any, totals: dict[str, Any], arguments: Namespace, seconds: float, ran_on: Parallelism
) -> str:
    lines = [
        f"{title(forest)} of {arguments.input}",
        f"  vertices      {forest.num_vertices:,}",
        f"  forest edges  {forest.num_edges:,}",
        f"  components    {forest.num_components:,}",
        f"  total weight  {forest.total_weight}",
    ]
    for name, value in totals.items():
        shown = f"{value:,}" if name.startswith("num_") else value
        lines.append(f"  {_TOTAL_LABELS[name]:14}{shown}")
    lines.append(f"  time          {seconds:.2f} s")
    if arguments.verify:
        lines.append("  verified      yes")
    if arguments.stats:
        num_ranks, (rows, columns), threads = ran_on
        thread_range = " to ".join(map(str, sorted({min(threads), max(threads)})))
        lines.append(f"  ranks         {num_ranks:,}")
        lines.append(f"  process grid  {rows} x {columns}")
        lines.append(f"  threads       {thread_range} per rank")
        if forest.stats:
            lines += _round_tables(forest.stats)
    return "\n".join(lines)


def _round_tables(stats: tuple[Round, ...]) -> list[str]:
    """The lines of a table with a row for each round, split into several if over `_WIDTH` wide."""
    counts = ["round", "batch", "stars", "entries", "hooks", "shortcut_steps"]
    columns = {
        name.replace("shortcut_", ""): [f"{getattr(r, name):,}" for r in stats] for name in counts
    }
    for phase in PHASES:
        if any(r.seconds[phase] for r in stats):
            columns[f"{phase} ms"] = [f"{1000 * r.seconds[phase]:.1f}" for r in stats]
    if any(r.bytes_sent for r in stats):
        columns["method"] = [r.shortcut for r in stats]
        columns["bytes sent"] = [f"{r.bytes_sent:,}" for r in stats]
    first, *rest = (
        [cell.rjust(max(map(len, [name, *cells]))) for cell in [name, *cells]]
        for name, cells in columns.items()
    )
    tables = [first]  # every table starts with the column of round numbers
    for column in rest:
        if len(f"{tables[-1][0]}  {column[0]}") > _WIDTH:
            tables.append(first)
        tables[-1] = [f"{line}  {cell}" for line, cell in zip(tables[-1], column, strict=True)]
    return [line for table in tables for line in ("", *table)]
