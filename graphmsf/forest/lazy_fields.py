"""Fields of a `Forest` that cost nothing until they are read."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..runtime.jit import Array


class _Field:
    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name


class OnDemand(_Field):
    """It may be given as a function, which is called when the field is first read."""

    def __set__(self, forest: object, value: Array | Callable[[], Array] | None) -> None:
        vars(forest)[self._name] = value

    def __get__(self, forest: object, owner: type) -> Array | None:
        value = None if forest is None else vars(forest)[self._name]
        if callable(value):
            value = vars(forest)[self._name] = value()
        return value


class EdgeMarks(_Field):
    """A flag for each edge, which is not stored if none is set. Earlier pickles lack it."""

    def __set__(self, forest: object, marks: Array | None) -> None:
        vars(forest)[self._name] = marks if marks is not None and np.any(marks) else None

    def __get__(self, forest: Any, owner: type) -> Array:
        if forest is None:
            return None  # type: ignore[return-value]  # the default, for the dataclass
        marks = vars(forest).get(self._name)
        return np.zeros(len(forest.u), bool) if marks is None else np.asarray(marks)
