"""The one way in: recognise what a caller passed, and hand it to the adapter for its kind."""

from functools import lru_cache
from importlib import import_module
from typing import Any

from .adapter_types import Input, InputOptions
from .adapters import DENSE, KINDS, Kind
from .graph import GraphShare
from .table_options import MissingColumnError, TableOptions


@lru_cache(64)
def _look_up(cls: type) -> tuple[Kind, Any]:
    kind = next((kind for kind in KINDS if kind.holds(cls)), DENSE)
    return kind, import_module(f"{__package__}.adapters.{kind.adapter}")


def adapter_of(A: Any) -> Any:
    """The module for this kind of object."""
    return _look_up(A.__class__)[1]


def adapt_input(A: Any, request: InputOptions = InputOptions()) -> Input:  # noqa: B008
    """The edges and labels of any graph, without a copy where its format allows."""
    kind, adapter = _look_up(A.__class__)
    if request.weight is not None and not kind.has_attributes:
        raise MissingColumnError(
            f"weight= is for edge tables and graphs with attributes, not {type(A).__name__}"
        )
    given: Input = adapter.adapt(A, request)
    options = (given.graph and given.graph.table_options) or TableOptions(weight=request.weight)
    if request.nan == "omit":
        options = options._replace(nan="omit")
    return given._replace(table_options=options)


def adapt_whole_graph(A: Any, request: InputOptions) -> Input:
    """`adapt_input` for a graph that one process holds."""
    given = adapt_input(A, request)
    if isinstance(given.graph, GraphShare):
        raise ValueError("this is one rank's share of a graph; pass the comm that it was read with")
    return given
