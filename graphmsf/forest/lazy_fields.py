"""Descriptors for the fields of a `Forest` that are computed only when read."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..runtime.jit import Array


class _Field:
    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name


class LazyArray(_Field):
    """An array field that also accepts a function, which is called on the first read."""

    def __set__(self, forest: object, value: Array | Callable[[], Array] | None) -> None:
        vars(forest)[self._name] = value

    def __get__(self, forest: object, owner: type) -> Array | None:
        value = None if forest is None else vars(forest)[self._name]
        if callable(value):
            value = vars(forest)[self._name] = value()
        return value


class EdgeMask(_Field):
    """A boolean per edge, stored as None if all are False. Older pickles lack the field."""

    def __set__(self, forest: object, mask: Array | None) -> None:
        vars(forest)[self._name] = mask if mask is not None and np.any(mask) else None

    def __get__(self, forest: Any, owner: type) -> Array:
        if forest is None:
            return None  # type: ignore[return-value]  # the default, for the dataclass
        mask = vars(forest).get(self._name)
        return np.zeros(len(forest.u), bool) if mask is None else np.asarray(mask)
