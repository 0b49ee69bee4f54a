"""`msf_stream`: fold chunks of edges into the forest so far.

By the cycle property, an edge outside the forest of some edges is outside the forest of all. So
only the forest so far is kept, and `Prefilter` drops most later edges as they arrive.
"""

from collections.abc import Iterable
from typing import Any, Unpack, overload

from ..api.spanning_forest import MsfOptions, wrap_forest
from ..forest.distributed import DistributedForest
from ..forest.result import Forest
from ..grid.communicator import Communicator, open_grid
from ..grid.context import call_threads
from ..inputs.adapter_types import InputOptions
from ..runtime.options import DEFAULT_FALSE, Algorithm, Kernel, NanRule, Options, Shortcut
from ..runtime.progress import progress_bar
from ..runtime.workers import Workers
from .state import StreamState


@overload
def msf_stream(
    chunks: Iterable[Any], *, comm: None = None, **options: Unpack[MsfOptions]
) -> Forest: ...
@overload
def msf_stream(
    chunks: Iterable[Any], *, comm: Communicator, **options: Unpack[MsfOptions]
) -> DistributedForest: ...
def msf_stream(
    chunks: Iterable[Any],
    *,
    maximum: bool = DEFAULT_FALSE,
    nan: NanRule = "raise",
    null_value: Any = 0,
    weight: Any = None,
    algorithm: Algorithm = "filtered",
    kernel: Kernel = "multilinear",
    shortcut: Shortcut | int = "auto",
    threads: int | None = None,
    comm: Communicator | None = None,
    progress: bool = False,
) -> Forest | DistributedForest:
    """Find the forest of the union of `chunks`, in O(n + chunk) memory.

    A chunk is anything that `msf` takes, a tuple ``(u, v)`` or ``(u, v, weights)``, or a forest.
    Vertices are matched by label if the chunks have labels, and otherwise by index. The options and
    the result are those of `msf`; `edge_ids` count through all chunks, and are None with `comm`.

    Examples
    --------
    Add edges to a forest:

    >>> forest = msf_stream([([0, 1], [1, 2], [5, 9])])
    >>> msf_stream([forest, ([0, 2], [2, 3], [1, 4])])
    <Forest: 4 vertices, 3 edges, 1 component, total weight 10>
    """
    with open_grid(comm) as grid, call_threads(threads, grid) as count, Workers(count) as workers:
        options = Options(maximum, nan, algorithm, kernel, shortcut)
        grid.require_same(**vars(options), null_value=null_value, weight=weight)
        state = StreamState(options, workers, grid, numbered=comm is None)
        request = InputOptions(weight, null_value, nan)
        rest, end = iter(chunks), object()
        with progress_bar(progress and grid.rank == 0, "folding", " edges") as advance:
            grid.sum(0)  # surface any rank's error before `next`, which may be collective
            while True:
                chunk = next(rest, end)
                if not grid.sum(chunk is not end):
                    return wrap_forest(state.finish(), grid, comm)
                advance(state.add(None if chunk is end else chunk, request))
                del chunk
                state.fold_if_full()
                grid.sum(0)
