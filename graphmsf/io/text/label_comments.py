"""Vertex labels in the opening comments of a format that only numbers its vertices."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from ...grid.collectives import Grid
from ...runtime.jit import Array
from ..source import Source
from ..write.output import gather_batches

# In Matrix Market and DIMACS files that we write, this line is followed by a comment per label.
LABELS_COMMENT = "vertex labels, in order, as JSON:"


def labels_in(comments: list[str], n: int, source: Source) -> Array | None:
    """The labels that `Forest.write` put among a file's opening comments, if it did."""
    texts = [line.strip()[1:].strip() for line in comments if line.strip()]
    if LABELS_COMMENT not in texts:
        return None
    try:
        labels = json.loads(f"[{','.join(texts[texts.index(LABELS_COMMENT) + 1 :][:n])}]")
        if len(set(labels)) != n:
            raise ValueError
    except (ValueError, TypeError):
        raise source.error(f"the comments above do not list {n} vertex labels", -1) from None
    fit_int64 = all(isinstance(label, int) and abs(label) < 2**63 for label in labels)
    return np.array(labels, np.int64 if fit_int64 else object)


def write_labels(
    write: Callable[[Any], object], labels: Array | None, mark: str, grid: Grid
) -> None:
    """Write all ranks' labels as comments that begin with `mark`, unless they are 1 to n."""
    if labels is not None and not _are_one_to_n(labels, grid):
        write(f"{mark} {LABELS_COMMENT}\n".encode())
        for batch in gather_batches({"label": labels}, grid):
            write("".join(f"{mark} {_json(label)}\n" for label in batch[0].to_pylist()).encode())


def _are_one_to_n(labels: Array, grid: Grid) -> bool:
    first = 1 + grid.counts(len(labels))[: grid.rank].sum()
    plain = labels.dtype.kind in "iu" and (labels == first + np.arange(len(labels))).all()
    return grid.sum(not plain) == 0


def _json(label: Any) -> str:
    return json.dumps(label if isinstance(label, int) else str(label))
