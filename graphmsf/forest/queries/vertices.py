"""`VertexIndex`, which translates the vertices that a caller names into indices."""

from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from ...runtime.jit import Array
from ...runtime.messages import abridged, brief


class UnknownVertexError(ValueError, KeyError):
    __str__ = ValueError.__str__  # that of KeyError would quote the message


class VertexIndex:
    """Looks vertices up by label, or checks them as indices if there are no labels."""

    def __init__(self, n: int, labels: Array | None) -> None:
        self._n, self._labels = n, labels

    def is_sequence(self, vertices: Any) -> bool:
        """Whether this is a sequence of vertices. A tuple is one vertex if labels are tuples."""
        if isinstance(vertices, tuple):
            return self._labels is None or not any(
                isinstance(x, tuple) for x in self._labels[:1000].tolist()
            )
        is_array = hasattr(vertices, "__array__") and np.ndim(vertices) > 0
        return is_array or isinstance(vertices, list | range)

    def index_of(self, vertex: Any) -> int:
        return int(self.indices_of(np.fromiter([vertex], object, 1))[0])

    def indices_of(self, vertices: Any) -> Array:
        flat, shape = self._flattened(vertices)
        return self._require_known(self._indices(flat), flat).reshape(shape)

    def find(self, names: list[Any]) -> Array:
        """Indices, with -1 for unknown names. Also matches by `str`, so that "7" finds 7."""
        found = self._indices(np.fromiter(names, object, len(names)))
        if len(unknown := np.flatnonzero(found < 0)):
            labels = range(self._n) if self._labels is None else self._labels.tolist()
            by_text = {str(label): k for k, label in enumerate(labels)}
            found[unknown] = [by_text.get(str(names[k]), -1) for k in unknown]
        return found

    def indices_of_names(self, names: list[Any], whose: str) -> Array:
        """Like `find`, but an unknown name is an error, which names `whose`, e.g. "the graph"."""
        return self._require_known(self.find(names), np.fromiter(names, object, len(names)), whose)

    def _flattened(self, vertices: Any) -> tuple[Array, tuple[int, ...]]:
        labels = self._labels
        if isinstance(vertices, list | tuple) and labels is not None and labels.dtype == object:
            vertices = np.fromiter(vertices, object, len(vertices))
        wanted = np.asarray(vertices)
        if isinstance(vertices, list | tuple | range) and wanted.dtype.kind == "f":
            wanted = np.array(vertices, object)  # or integers past 2^53 would be rounded
        return wanted.reshape(-1), wanted.shape

    def _indices(self, flat: Array) -> Array:
        if self._labels is not None and self._labels.dtype == object:
            return np.fromiter(map(self._look_up, flat.tolist()), np.int64, len(flat))
        return self._search(flat)

    def _require_known(self, found: Array, flat: Array, whose: str = "the forest") -> Array:
        labels = self._labels
        for k in np.flatnonzero(found < 0)[:1]:
            known = (
                f"the vertices are 0 to {self._n - 1}"
                if labels is None
                else f"vertices have labels such as {abridged([*map(brief, labels[:2].tolist())])}"
            )
            raise UnknownVertexError(
                f"{whose} has no vertex {brief(flat[k : k + 1].tolist()[0], 80)}; {known}"
            )
        return found

    def _look_up(self, label: Any) -> int:
        return self._index_by_label.get(label, -1) if isinstance(label, Hashable) else -1

    @cached_property
    def _index_by_label(self) -> dict[Any, int]:
        assert self._labels is not None
        return {label: k for k, label in enumerate(self._labels.tolist())}

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        assert self._labels is not None
        order = np.argsort(self._labels, kind="stable")
        return self._labels[order], order

    def _search(self, wanted: Array) -> Array:
        """Look up indices, or labels that NumPy can sort. An unknown vertex gives -1."""
        kind = np.dtype(np.int64) if self._labels is None else self._labels.dtype
        values, valid = _cast(wanted, kind)
        if self._labels is None or not self._n:
            return np.where(valid & (values >= 0) & (values < self._n), values, -1)
        labels, order = self._sorted
        if kind.kind == "i" and int(labels[-1]) - int(labels[0]) == self._n - 1:  # consecutive
            at = np.clip(values, labels[0], labels[-1]) - labels[0]
        else:
            at = np.minimum(np.searchsorted(labels, values), self._n - 1)
        return np.where(valid & (labels[at] == values), order[at], -1)


def _cast(wanted: Array, kind: np.dtype) -> tuple[Array, Array]:
    """`wanted` cast to the labels' dtype, and whether the cast preserved each value."""
    with suppress(TypeError, ValueError, OverflowError), np.errstate(invalid="ignore"):
        values = wanted.astype(kind)
        return values, np.asarray((values == wanted) | (kind.kind in "mM"))
    if len(wanted) == 1:
        return np.zeros(1, kind), np.zeros(1, bool)
    each = [_cast(wanted[k : k + 1], kind) for k in range(len(wanted))]
    return np.concatenate([pair[0] for pair in each]), np.concatenate([pair[1] for pair in each])
