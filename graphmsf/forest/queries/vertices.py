"""From the vertices that a caller names to their indices."""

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
    """A vertex goes by its label if there are labels, and else by its index."""

    def __init__(self, n: int, labels: Array | None) -> None:
        self._n, self._labels = n, labels

    def is_many(self, vertices: Any) -> bool:
        """A tuple may be one label, as the nodes of a grid are."""
        if isinstance(vertices, tuple):
            return self._labels is None or not any(
                isinstance(x, tuple) for x in self._labels[:1000].tolist()
            )
        return isinstance(vertices, list | range) or (
            hasattr(vertices, "__array__") and np.ndim(vertices) > 0
        )

    def of_one(self, vertex: Any) -> int:
        listed = np.empty(1, object)
        listed[0] = vertex
        return int(self.of_many(listed)[0])

    def of_many(self, vertices: Any) -> Array:
        flat, shape = self._flattened(vertices)
        return self._checked(self._found(flat), flat).reshape(shape)

    def find(self, names: list[Any]) -> Array:
        """-1 for an unknown one. One file may give as the number 7 what another gives as text."""
        found = self._found(np.fromiter(names, object, len(names)))
        if len(unknown := np.flatnonzero(found < 0)):
            labels = range(self._n) if self._labels is None else self._labels.tolist()
            by_text = {str(label): k for k, label in enumerate(labels)}
            found[unknown] = [by_text.get(str(names[k]), -1) for k in unknown]
        return found

    def of_names(self, names: list[Any], whose: str) -> Array:
        """Like `find`, but all must be known."""
        return self._checked(self.find(names), np.fromiter(names, object, len(names)), whose)

    def _flattened(self, vertices: Any) -> tuple[Array, tuple[int, ...]]:
        labels = self._labels
        if isinstance(vertices, list | tuple) and labels is not None and labels.dtype == object:
            vertices = np.fromiter(vertices, object, len(vertices))
        wanted = np.asarray(vertices)
        if isinstance(vertices, list | tuple | range) and wanted.dtype.kind == "f":
            wanted = np.array(vertices, object)  # or integers past 2^53 would be rounded
        return wanted.reshape(-1), wanted.shape

    def _found(self, flat: Array) -> Array:
        if self._labels is not None and self._labels.dtype == object:
            return np.fromiter(map(self._look_up, flat.tolist()), np.int64, len(flat))
        return self._search(flat)

    def _checked(self, found: Array, flat: Array, whose: str = "the forest") -> Array:
        labels = self._labels
        for k in np.flatnonzero(found < 0)[:1]:
            known = (
                f"they are 0 to {self._n - 1}"
                if labels is None
                else f"they go by labels such as {abridged([*map(brief, labels[:2].tolist())])}"
            )
            raise UnknownVertexError(
                f"{whose} has no vertex {brief(flat[k : k + 1].tolist()[0], 80)}; {known}"
            )
        return found

    def _look_up(self, label: Any) -> int:
        return self._places.get(label, -1) if isinstance(label, Hashable) else -1

    @cached_property
    def _places(self) -> dict[Any, int]:
        assert self._labels is not None
        return {label: k for k, label in enumerate(self._labels.tolist())}

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        assert self._labels is not None
        order = np.argsort(self._labels, kind="stable")
        return self._labels[order], order

    def _search(self, wanted: Array) -> Array:
        """Among indices, or labels that NumPy can sort. -1 stands for an unknown vertex."""
        kind = np.dtype(np.int64) if self._labels is None else self._labels.dtype
        values, valid = _converted(wanted, kind)
        if self._labels is None or not self._n:
            return np.where(valid & (values >= 0) & (values < self._n), values, -1)
        labels, order = self._sorted
        if kind.kind == "i" and int(labels[-1]) - int(labels[0]) == self._n - 1:
            at = np.clip(values, labels[0], labels[-1]) - labels[0]
        else:
            at = np.minimum(np.searchsorted(labels, values), self._n - 1)
        return np.where(valid & (labels[at] == values), order[at], -1)


def _converted(wanted: Array, kind: np.dtype) -> tuple[Array, Array]:
    """The values in the labels' type, and whether each is still what it was."""
    with suppress(TypeError, ValueError, OverflowError), np.errstate(invalid="ignore"):
        values = wanted.astype(kind)
        return values, np.asarray((values == wanted) | (kind.kind in "mM"))
    if len(wanted) == 1:
        return np.zeros(1, kind), np.zeros(1, bool)
    each = [_converted(wanted[k : k + 1], kind) for k in range(len(wanted))]
    return np.concatenate([pair[0] for pair in each]), np.concatenate([pair[1] for pair in each])
