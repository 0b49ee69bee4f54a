"""Number vertex labels in sorted order, on one rank or across all.

On several ranks the sorted list is itself spread out: each rank holds one run of it.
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
from ...runtime.workers import Workers, default_threads
from ..arrow import exchange_runs, is_extension, is_text, to_arrow, to_numpy
from .label_checks import label_warnings

# Integer labels are numbered through a table if it has at most this many places for each label.
_DENSE = 4
# Labels that each rank offers as candidates for the boundaries between the ranks' runs.
_SAMPLE = 64


class Numbering(NamedTuple):
    indices: list[Array]  #: the vertex index of each label given
    labels: Array  #: this rank's run of the sorted distinct labels
    count: int  # type: ignore[assignment]  #: of distinct labels on all ranks


def number_labels(
    arrays: list[pa.Array], grid: Grid, warn: Callable[[str], None] | None = None
) -> Numbering:
    """Sort the distinct labels, as numbers if all are integers, and replace each by its place.

    `warn` is told on every rank what is odd about them.
    """
    kind = _common_type(arrays, grid)
    arrays = [array.cast(kind) if len(array) else pa.nulls(0, kind) for array in arrays]
    with Workers(grid.cores()) as workers:
        distinct, indices = _by_table(arrays, workers) or _by_hashing(arrays, kind)
        keys, prefix = _sort_keys(distinct, grid)
        order = to_numpy(pc.sort_indices(keys))
        keys, places, count = _merge_ranks(keys.take(to_arrow(order)), grid)
        check_vertices(count)
        final = np.empty(len(order), np.uint32)
        final[order] = places
        if (final != np.arange(len(final))).any():
            indices = workers.map(final.take, indices)
    labels = pc.utf8_slice_codeunits(keys, prefix) if prefix else keys
    if warn is not None:
        for message in label_warnings(labels, grid):
            warn(message)
    return Numbering(indices, to_numpy(labels), count)


def labels_to_arrow(labels: Array) -> pa.Array:
    """Labels that Arrow can sort and send, which those of a NetworkX graph need not be."""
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
    """The index in `labels` of each item of each array, or NONE. None unless all are text."""
    try:
        among = to_arrow(labels)
        arrays = [to_arrow(a) if isinstance(a, np.ndarray) else a for a in arrays]
    except (pa.ArrowException, OverflowError):
        return None
    if not all(is_text(array.type) for array in (among, *arrays)):
        return None
    with Workers(default_threads()) as workers:
        found = workers.map(lambda array: pc.index_in(array, among).fill_null(-1), arrays)
    return [to_numpy(indices).view(np.uint32) for indices in found]


def _common_type(arrays: list[pa.Array], grid: Grid) -> pa.DataType:
    """Integers beside text become text."""
    mine = {array.type for array in arrays if len(array)}
    kinds = set().union(*grid.share(mine)) or {pa.int64()}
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


def _by_table(arrays: list[pa.Array], workers: Workers) -> tuple[pa.Array, list[Array]] | None:
    if not any(map(len, arrays)) or arrays[0].type != pa.int64():
        return None
    numbers = [to_numpy(array) for array in arrays]
    ranges = workers.map(lambda a: (int(a.min()), int(a.max())), [a for a in numbers if len(a)])
    low, high = min(low for low, _ in ranges), max(high for _, high in ranges)
    if high - low > min(_DENSE * sum(map(len, numbers)), 2**32 - 1):
        return None
    present = np.zeros(high - low + 1, bool)
    workers.map(lambda a: present.put(a - low, True), numbers)
    places = np.cumsum(present, dtype=np.uint32) - np.uint32(1)
    return to_arrow(np.flatnonzero(present) + low), workers.map(
        lambda a: places.take(a - low), numbers
    )


def _by_hashing(arrays: list[pa.Array], kind: pa.DataType) -> tuple[pa.Array, list[Array]]:
    chunks = pc.dictionary_encode(pa.chunked_array([a for a in arrays if len(a)], kind)).chunks
    codes = (to_numpy(chunk.indices).view(np.uint32) for chunk in chunks)
    indices = [next(codes) if len(array) else np.empty(0, np.uint32) for array in arrays]
    return chunks[-1].dictionary if chunks else pa.nulls(0, kind), indices


def _sort_keys(labels: pa.Array, grid: Grid) -> tuple[pa.Array, int]:
    """Labels as they sort, and the length of the prefix that was put before each for that.

    Only text that is all integers needs one: 007, +7, or a number past 64 bits.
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
    """A sample sort. Return this rank's run, the place of each sorted key, and the total."""
    if grid.size == 1:
        return keys, np.arange(len(keys)), len(keys)
    step = max(1, grid.sum(len(keys)) // (_SAMPLE * grid.size))
    sample = sorted(key for theirs in grid.share(keys[::step].to_pylist()) for key in theirs)
    bounds = [sample[len(sample) * r // grid.size] for r in range(1, grid.size) if sample]
    cuts = [bisect_left(keys, bound, key=lambda k: k.as_py()) for bound in bounds]
    counts = np.diff([0, *(cuts or [0] * (grid.size - 1)), len(keys)])
    runs = exchange_runs(keys, counts, grid)
    arrived = pa.concat_arrays(runs)
    mine = pc.unique(arrived).sort()
    sizes = grid.counts(len(mine))
    places = to_numpy(pc.index_in(arrived, mine)) + sizes[: grid.rank].sum()
    return mine, grid.exchange(places, np.array([len(run) for run in runs]))[0], int(sizes.sum())


def look_up(items: Array, indices: Array, grid: Grid) -> Array:
    """``whole[indices]``, where the ranks' `items` in rank order make up the whole."""
    if grid.size == 1:
        return items[indices]
    ends = np.cumsum(grid.counts(len(items)))
    wanted, inverse = np.unique(indices.astype(np.int64), return_inverse=True)
    asked, counts = grid.exchange(wanted, np.diff([0, *np.searchsorted(wanted, ends)]))
    answers = to_arrow(items[asked - (ends[grid.rank] - len(items))])
    return to_numpy(pa.concat_arrays(exchange_runs(answers, counts, grid)))[inverse]
