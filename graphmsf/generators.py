"""Seeded random graphs: R-MAT, uniform and road-like.

Every random number is a hash of the seed and of its edge's number. So any range of edges can be
made independently, and the graph is the same in one piece, in chunks, or on any number of ranks.
"""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from .algebra.edge import ordered_ends
from .grid.communicator import Communicator
from .grid.launch import ranks_here
from .inputs.adapt import adapt_input
from .inputs.adapter_types import graph_input
from .inputs.graph import Graph
from .matrix.edge_source import unit_weights
from .runtime.jit import U64, Array, I64s, ReadU32s, U32s, compiled, inlined
from .runtime.limits import BYTES_PER_EDGE, check_memory, check_vertices
from .runtime.options import check_choice, check_count
from .runtime.workers import Workers, default_threads, grain_slices

__all__ = ["Generator", "from_spec", "rmat", "road", "uniform", "with_random_weights"]

Weights = tuple[int, int] | Literal["uniform"] | None

_PAPER_WEIGHTS = (1, 255)  # as in the experiments of Baer, Kanakagiri and Solomonik
# Graph500's cumulative probabilities of R-MAT's quadrants A, B and C, as fractions of 2^32.
_A, _AB, _ABC = (int(chance * 2**32) for chance in (0.57, 0.76, 0.95))


@dataclass(frozen=True)
class Generator:
    """A random graph that has not been made yet. Edges may repeat or be self-loops.

    Examples
    --------
    >>> recipe = rmat(scale=4, edge_factor=2, seed=1)
    >>> recipe.graph()
    <Graph: 16 vertices, 32 edges, int64 weights>
    >>> [chunk.num_edges for chunk in recipe.chunks(20)]
    [20, 12]
    """

    num_vertices: int
    draws: int  #: the number of edges; for `road`, of candidate edges, two for each vertex
    _fill: Callable[[int, Array, Array], int]
    weights: Weights
    seed: int

    def __post_init__(self) -> None:
        check_vertices(self.num_vertices)
        _check_weights(self.weights)

    def graph(self, comm: Communicator | None = None) -> Graph:
        """All the edges, or with `comm` this rank's share. Nothing is communicated."""
        return self._make(self._share(comm), comm)

    def chunks(self, size: int = 1 << 22, comm: Communicator | None = None) -> Iterator[Graph]:
        """The same edges as `graph`, at most `size` at a time."""
        check_count("size", size, 1)
        share = self._share(comm)
        for start in range(share.start, max(share.stop, share.start + 1), size):
            yield self._make(range(start, min(start + size, share.stop)), comm)

    def _share(self, comm: Communicator | None) -> range:
        rank, ranks = (0, 1) if comm is None else (comm.rank, comm.size)
        return range(self.draws * rank // ranks, self.draws * (rank + 1) // ranks)

    def _make(self, draws: range, comm: Communicator | None) -> Graph:
        check_memory(len(draws) * BYTES_PER_EDGE, f"{len(draws):,} edges")
        u, v = np.empty(len(draws), np.uint32), np.empty(len(draws), np.uint32)
        parts = grain_slices(0, len(draws))
        with Workers(default_threads(1 if comm is None else ranks_here())) as workers:
            sizes = workers.map(lambda part: self._fill(draws[part.start], u[part], v[part]), parts)
            if sum(sizes) < len(draws):
                kept = [slice(p.start, p.start + n) for p, n in zip(parts, sizes, strict=True)]
                u, v = (np.concatenate([ends[part] for part in kept]) for ends in (u, v))
            weights = _draw_weights(u, v, self.weights, self.seed, workers)
        return Graph(u, v, weights, self.num_vertices)


def rmat(
    scale: int,
    edge_factor: int = 16,
    *,
    shuffle: bool = True,
    weights: Weights = _PAPER_WEIGHTS,
    seed: int = 0,
) -> Generator:
    """An R-MAT graph with Graph500's parameters: 2^scale vertices, `edge_factor` edges for each.

    `shuffle` permutes the vertex numbers, which otherwise put the hubs first. `weights` is a range
    of integers with both ends included, "uniform" for floats in [0, 1), or None for all 1.
    """
    check_count("scale", scale, 0)
    check_count("edge_factor", edge_factor, 0)
    check_choice("shuffle", shuffle, (False, True))
    if scale > 31:
        raise ValueError(f"scale must be at most 31, not {scale}")
    key = _random_key(seed, 0)

    def fill(first: int, u: Array, v: Array) -> int:
        return _rmat(key, first, scale, bool(shuffle), u, v)

    return Generator(1 << scale, edge_factor << scale, fill, weights, seed)


def uniform(n: int, m: int, *, weights: Weights = _PAPER_WEIGHTS, seed: int = 0) -> Generator:
    """`m` edges, with ends drawn uniformly from `n` vertices. `weights` is as for `rmat`."""
    check_count("m", m, 0)
    check_count("n", n, min(m, 1))
    key = _random_key(seed, 1)
    return Generator(n, m, lambda first, u, v: _uniform(key, first, n, u, v), weights, seed)


def road(
    rows: int,
    columns: int | None = None,
    keep: float = 0.62,
    *,
    weights: Weights = _PAPER_WEIGHTS,
    seed: int = 0,
) -> Generator:
    """A grid, square by default, with each edge kept with probability `keep`.

    Vertex ``r * columns + c`` is at row r and column c. The default gives the 1.2 edges for each
    vertex that the USA's road network has. `weights` is as for `rmat`.
    """
    width = rows if columns is None else columns
    check_count("rows", rows, 0)
    check_count("columns", width, 0)
    if not 0 <= keep <= 1:
        raise ValueError(f"keep must lie between 0 and 1, not {keep!r}")
    key, n = _random_key(seed, 2), rows * width

    def fill(first: int, u: Array, v: Array) -> int:
        return _road(key, first, n, width, keep, u, v)

    return Generator(n, 2 * n, fill, weights, seed)


def with_random_weights(A: Any, weights: Weights = _PAPER_WEIGHTS, *, seed: int = 0) -> Graph:
    """The edges of any graph that `msf` takes, with random weights; `weights` is as for `rmat`.

    A weight depends only on the seed and the two ends, so both directions of an edge agree, as do
    ranks that each hold a share.

    Examples
    --------
    >>> graph = with_random_weights([[0, 1], [1, 0]])
    >>> bool(graph.weights[0] == graph.weights[1]) and 1 <= int(graph.weights[0]) <= 255
    True
    """
    _check_weights(weights)
    graph = adapt_input(A).as_graph()
    u, v, _ = graph_input(graph).source.arrays()
    with Workers(default_threads()) as workers:
        return replace(graph, weights=_draw_weights(u, v, weights, seed, workers))


_KINDS: dict[str, Callable[..., Generator]] = {"rmat": rmat, "uniform": uniform, "road": road}


def is_spec(text: str) -> bool:
    return text.partition(":")[0] in _KINDS and ":" in text


def from_spec(spec: str) -> Generator:
    """The generator that the command's INPUT names, such as ``rmat:scale=20,edge_factor=16``.

    A range of weights is written ``weights=1..9999``.

    Examples
    --------
    >>> from_spec("road:rows=30,weights=1..9999").num_vertices
    900
    """
    name, _, arguments = spec.partition(":")
    check_choice("a generator", name, tuple(_KINDS))
    pairs = [item.partition("=") for item in arguments.split(",") if item]
    try:
        return _KINDS[name](**{key.strip(): _parse(value.strip()) for key, _, value in pairs})
    except (TypeError, ValueError) as error:
        names = ", ".join(inspect.signature(_KINDS[name]).parameters)
        raise ValueError(f"{spec}: {error} ({name} takes {names})") from None


def _parse(text: str) -> Any:
    if ".." in text:
        return tuple(map(_parse, text.split("..")))
    for kind in int, float:
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def _check_weights(weights: Any) -> None:
    if weights is None or weights == "uniform":
        return
    pair = isinstance(weights, tuple | list) and len(weights) == 2
    if not (pair and all(isinstance(w, int | np.integer) for w in weights)):
        raise ValueError(f"weights must be a pair of integers, 'uniform' or None, not {weights!r}")
    if not -(2**62) <= weights[0] <= weights[1] < 2**62:
        raise ValueError(f"weights must be (low, high), low <= high, within ±2^62, not {weights!r}")


def _random_key(seed: int, purpose: int) -> np.uint64:
    """An independent SplitMix64 key for each `purpose`: a kind of graph, or the weights."""
    check_count("seed", seed, 0)
    return np.random.SeedSequence([seed, purpose]).generate_state(1, np.uint64)[0]


def _draw_weights(u: Array, v: Array, weights: Weights, seed: int, workers: Workers) -> Array:
    if weights is None:
        return unit_weights(len(u))
    key, out = _random_key(seed, 3), np.empty(len(u), np.int64)
    low, high = (0, 2**53 - 1) if isinstance(weights, str) else weights

    def draw(part: slice) -> None:
        _hash_weights(key, u[part], v[part], low, high - low + 1, out[part])
        if weights == "uniform":
            out[part] = (out[part] * 2.0**-53).view(np.int64)

    workers.map(draw, grain_slices(0, len(u)))
    return out.view(np.float64) if weights == "uniform" else out


@inlined
def _random(key: Any, counter: Any) -> Any:
    """Item `counter` of the SplitMix64 sequence (Steele, Lea and Flood) that starts at `key`."""
    z = np.uint64(key) + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def _permute(key: Any, vertex: Any, scale: int) -> Any:
    """A pseudorandom bijection on `scale` bits: odd multipliers and xorshifts are invertible."""
    mask = (1 << scale) - 1
    for step in range(3):
        factor = np.int64(_random(key, -1 - step) >> np.uint64(1))
        vertex = (vertex * (factor | 1) + (factor >> 32)) & mask
        vertex ^= vertex >> (scale // 2 + 1)
    return vertex


@compiled
def _rmat(key: U64, first: int, scale: int, shuffle: bool, u: U32s, v: U32s) -> int:
    u[:], v[:] = 0, 0
    for level in range(scale):  # edges are the inner loop, so that it vectorises
        for k in range(len(u)):
            draw = np.int64(_random(key, 32 * (first + k) + level) >> np.uint64(32))
            u[k] = 2 * u[k] + (draw >= _AB)
            v[k] = 2 * v[k] + ((draw >= _A) ^ (draw >= _AB) ^ (draw >= _ABC))
    if shuffle:
        for k in range(len(u)):
            u[k], v[k] = _permute(key, np.int64(u[k]), scale), _permute(key, np.int64(v[k]), scale)
    return len(u)


@compiled
def _uniform(key: U64, first: int, n: int, u: U32s, v: U32s) -> int:
    for k in range(len(u)):
        u[k] = _random(key, 2 * (first + k)) % np.uint64(n)
        v[k] = _random(key, 2 * (first + k) + 1) % np.uint64(n)
    return len(u)


@compiled
def _road(key: U64, first: int, n: int, width: int, keep: float, u: U32s, v: U32s) -> int:
    """Candidate 2i goes right from vertex i, and 2i + 1 goes down. Return how many are kept."""
    count = 0
    for draw in range(first, first + len(u)):
        vertex, down = draw >> 1, draw & 1
        u[count], v[count] = vertex, vertex + (width if down else 1)
        inside = vertex + width < n if down else (vertex + 1) % width != 0
        count += inside & ((_random(key, draw) >> np.uint64(11)) * 2.0**-53 < keep)
    return count


@compiled
def _hash_weights(key: U64, u: ReadU32s, v: ReadU32s, low: int, span: int, out: I64s) -> None:
    for k in range(len(u)):
        pair = ordered_ends(u[k], v[k])
        out[k] = low + np.int64(_random(key, pair) % np.uint64(span))
