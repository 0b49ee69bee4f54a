"""The command's summary, for people and for programs."""

import json
import math
from argparse import Namespace
from dataclasses import asdict
from typing import Any

from ..forest.summary import title
from ..runtime.stats import PHASES, Round

_WIDTH = 80
# The totals that only some runs have, by their names in JSON.
_WORDS = {
    "num_clusters": "clusters",
    "num_noise": "noise",
    "num_terminals": "terminals",
    "new_weight": "new weight",
}


def as_json(forest: Any, more: dict[str, Any], arguments: Namespace, seconds: float) -> str:
    report = {
        name: getattr(forest, name)
        for name in ("num_vertices", "num_edges", "num_components", "total_weight", "maximum")
    }
    report.update(more, verified=arguments.verify, seconds=round(seconds, 6))
    if arguments.stats:
        report["stats"] = [asdict(done) for done in forest.stats]
    text = json.dumps(report)
    if isinstance(forest.total_weight, float) and not math.isfinite(forest.total_weight):
        # JSON has no word for these, but parsers read 1e999 as infinity.
        text = text.replace("Infinity", "1e999").replace("NaN", "null")
    return text


def as_text(forest: Any, more: dict[str, Any], arguments: Namespace, seconds: float) -> str:
    lines = [
        f"{title(forest)} of {arguments.input}",
        f"  vertices      {forest.num_vertices:,}",
        f"  forest edges  {forest.num_edges:,}",
        f"  components    {forest.num_components:,}",
        f"  total weight  {forest.total_weight}",
        *(
            f"  {_WORDS[name]:14}{value:{',' * name.startswith('num')}}"
            for name, value in more.items()
        ),
        f"  time          {seconds:.2f} s",
    ]
    if arguments.verify:
        lines.append("  verified      yes")
    if arguments.stats and forest.stats:
        lines += _table(forest.stats)
    return "\n".join(lines)


def _table(stats: tuple[Round, ...]) -> list[str]:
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
    tables = [first]  # as many as it takes, each led by the round
    for column in rest:
        if len(f"{tables[-1][0]}  {column[0]}") > _WIDTH:
            tables.append(first)
        tables[-1] = [f"{line}  {cell}" for line, cell in zip(tables[-1], column, strict=True)]
    return [line for table in tables for line in ("", *table)]
