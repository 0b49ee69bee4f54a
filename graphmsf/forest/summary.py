"""The title and one-line summary of a `Forest` or a `DistributedForest`."""

from typing import Any


def describe(forest: Any) -> str:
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
