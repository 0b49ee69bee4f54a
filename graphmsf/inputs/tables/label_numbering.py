"""Number vertex labels in sorted order, on one rank or across all.

On several ranks the sorted list is distributed: each rank holds one slice of it, its "run".
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...grid.collectives import Grid
from ...runtime.jit import Array
from ...runtime.limits import check_vertices
from ...runtime.workers import Workers, allocate_joined, default_threads
from ..arrow import exchange_runs, is_extension, is_text, to_arrow, to_numpy
from .label_checks import label_warnings
from .label_encoding import encode_by_bitmap, encode_by_hashing, recode

# Fewer labels than this, with repeats, would not repay compiling the loops of `label_encoding`.
MIN_COMPILED = 1 << 17
# Sample sort: the labels sampled per rank, from which the splitters are chosen.
_SAMPLES_PER_RANK = 64


class Numbering(NamedTuple):
    indices: list[Array]  #: the vertex index of each label given
    labels: Array  #: this rank's run of the sorted distinct labels
    count: int  # type: ignore[assignment]  #: the distinct labels on all ranks together
    joined: Array  #: all of `indices`, which are views of it


def number_labels(
    arrays: list[pa.Array], grid: Grid, warn: Callable[[str], None] | None = None
) -> Numbering:
    """Replace each label by its index among the sorted distinct labels. Collective.

    Labels sort as numbers if all are integers. `warn` gets any `label_warnings`, on every rank.
    """
    kind = _common_type(arrays, grid)
    joined, indices = allocate_joined([len(array) for array in arrays], np.uint32)
    arrays, codes = list(filter(len, arrays)), list(filter(len, indices))
    are_many = grid.sum(len(joined)) >= MIN_COMPILED
    with Workers(grid.cores()) as workers:
        may_be_dense = are_many and kind == pa.int64()
        if may_be_dense and (found := encode_by_bitmap(arrays, codes, grid, workers)):
            return Numbering(indices, *found, joined)
        if are_many and (is_text(kind) or pa.types.is_integer(kind)):
            distinct = encode_by_hashing(arrays, codes, kind, workers)
        else:
            distinct = _encode_by_arrow(arrays, codes, kind)
        keys, prefix = _sort_keys(distinct, grid)
        order = to_numpy(pc.sort_indices(keys))
        keys, sorted_indices, count = _merge_ranks(keys.take(to_arrow(order)), grid)
        check_vertices(count)
        renumbering = np.empty(len(order), np.uint32)
        renumbering[order] = sorted_indices
        recode([joined], renumbering, workers)
    labels = pc.utf8_slice_codeunits(keys, prefix) if prefix else keys
    if warn is not None:
        for message in label_warnings(labels, grid):
            warn(message)
    return Numbering(indices, to_numpy(labels), count, joined)


def labels_to_arrow(labels: Array) -> pa.Array:
    """Convert labels so that Arrow can sort and send them. Refuse tuples and other objects."""
    try:
        array = to_arrow(labels)
    except (pa.ArrowException, OverflowError) as error:
        raise TypeError(
            f"here the vertex labels must be all numbers or all text: {error}"
        ) from None
    if pa.types.is_nested(array.type) or is_extension(array.type):
        raise TypeError(
            f"here the vertex labels must be all numbers or all text, not {labels[0]!r}"
        )
    return array


def find_text(arrays: Sequence[pa.Array | Array], labels: Array) -> list[Array] | None:
    """Each item's index in `labels`, or `edge.NONE` (2^32 - 1). None unless all are text."""
    try:
        label_array = to_arrow(labels)
        arrays = [to_arrow(a) if isinstance(a, np.ndarray) else a for a in arrays]
    except (pa.ArrowException, OverflowError):
        return None
    if not all(is_text(array.type) for array in (label_array, *arrays)):
        return None
    with Workers(default_threads()) as workers:
        found = workers.map(lambda array: pc.index_in(array, label_array).fill_null(-1), arrays)
    return [to_numpy(indices).view(np.uint32) for indices in found]


def _common_type(arrays: list[pa.Array], grid: Grid) -> pa.DataType:
    """One Arrow type for the labels of all ranks. Integers mixed with text become text."""
    mine = {array.type for array in arrays if len(array)}
    kinds = set().union(*grid.allgather_objects(mine)) or {pa.int64()}
    others = {kind for kind in kinds if not pa.types.is_integer(kind)}
    if others and all(map(is_text, others)):
        return pa.large_string()
    if others:
        if len(kinds) > 1:
            raise TypeError(f"vertex labels mix the types {', '.join(sorted(map(str, kinds)))}")
        return others.pop()
    if pa.uint64() not in kinds:
        return pa.int64()
    negative = any(len(array) and pc.min(array).as_py() < 0 for array in arrays)
    return pa.large_string() if grid.sum(negative) else pa.uint64()


def _encode_by_arrow(arrays: list[pa.Array], codes: list[Array], kind: pa.DataType) -> pa.Array:
    """As `encode_by_hashing`, for labels of any type and on one thread."""
    chunks = pc.dictionary_encode(pa.chunked_array([a.cast(kind) for a in arrays], kind)).chunks
    for chunk, out in zip(chunks, codes, strict=True):
        out[:] = to_numpy(chunk.indices)
    return chunks[-1].dictionary if chunks else pa.nulls(0, kind)


def _sort_keys(labels: pa.Array, grid: Grid) -> tuple[pa.Array, int]:
    """Keys that sort in the labels' order, and the length of the prefix added to each label.

    Text that is all integers (007, +7, or past 64 bits) is prefixed with its value, offset to be
    positive and zero-padded, so that it sorts numerically. Other labels are their own keys.
    """
    if not is_text(labels.type):
        return labels, 0
    if grid.sum(pc.all(pc.match_substring_regex(labels, "^[+-]?[0-9]{1,200}$")).as_py() is False):
        return labels, 0
    texts = labels.to_pylist()
    width = int(grid.counts(max(map(len, texts), default=0)).max()) + 1
    keys = [f"{int(text) + 10 ** (width - 1):0{width}}{text}" for text in texts]
    return pa.array(keys, labels.type), width


def _merge_ranks(keys: pa.Array, grid: Grid) -> tuple[pa.Array, Array, int]:
    """Sample sort. Return this rank's run, the global index of each sorted key, and the total."""
    if grid.size == 1:
        return keys, np.arange(len(keys)), len(keys)
    step = max(1, grid.sum(len(keys)) // (_SAMPLES_PER_RANK * grid.size))
    sample = sorted(
        key for theirs in grid.allgather_objects(keys[::step].to_pylist()) for key in theirs
    )
    splitters = [sample[len(sample) * r // grid.size] for r in range(1, grid.size) if sample]
    offsets = [bisect_left(keys, splitter, key=lambda k: k.as_py()) for splitter in splitters]
    counts = np.diff([0, *(offsets or [0] * (grid.size - 1)), len(keys)])
    runs = exchange_runs(keys, counts, grid)
    arrived = pa.concat_arrays(runs)
    mine = pc.unique(arrived).sort()
    sizes = grid.counts(len(mine))
    indices = to_numpy(pc.index_in(arrived, mine)) + sizes[: grid.rank].sum()
    return mine, grid.exchange(indices, np.array([len(run) for run in runs]))[0], int(sizes.sum())


def look_up(items: Array, indices: Array, grid: Grid) -> Array:
    """``whole[indices]``, where `whole` is all ranks' `items` joined in rank order. Collective."""
    if grid.size == 1:
        return items[indices]
    ends = np.cumsum(grid.counts(len(items)))
    wanted, inverse = np.unique(indices.astype(np.int64), return_inverse=True)
    asked, counts = grid.exchange(wanted, np.diff([0, *np.searchsorted(wanted, ends)]))
    answers = to_arrow(items[asked - (ends[grid.rank] - len(items))])
    return to_numpy(pa.concat_arrays(exchange_runs(answers, counts, grid)))[inverse]
