"""Recognise the type of a caller's graph, and convert it with the adapter for that type."""

from functools import lru_cache
from importlib import import_module
from typing import Any

from .adapter_types import Input, InputOptions
from .adapters import DENSE, KINDS, Kind
from .graph import GraphShare
from .table_options import MissingColumnError, TableOptions


@lru_cache(64)
def _find_adapter(cls: type) -> tuple[Kind, Any]:
    kind = next((kind for kind in KINDS if kind.matches(cls)), DENSE)
    return kind, import_module(f"{__package__}.adapters.{kind.adapter}")


def adapter_of(A: Any) -> Any:
    """The module in `adapters` that handles the type of `A`."""
    return _find_adapter(A.__class__)[1]


def adapt_input(A: Any, options: InputOptions = InputOptions()) -> Input:  # noqa: B008
    """The edges and labels of any graph, without a copy where its format allows."""
    kind, adapter = _find_adapter(A.__class__)
    if options.weight is not None and not kind.has_attributes:
        raise MissingColumnError(
            f"weight= is for edge tables and graphs with attributes, not {type(A).__name__}"
        )
    adapted: Input = adapter.adapt(A, options)
    table_options = (adapted.graph and adapted.graph.table_options) or TableOptions(
        weight=options.weight
    )
    if options.nan == "omit":
        table_options = table_options._replace(nan="omit")
    return adapted._replace(table_options=table_options)


def adapt_whole_graph(A: Any, options: InputOptions) -> Input:
    """`adapt_input`, but refuse one rank's share of a graph that was read with ``comm=``."""
    adapted = adapt_input(A, options)
    if isinstance(adapted.graph, GraphShare):
        raise ValueError("this is one rank's share of a graph; pass the comm that it was read with")
    return adapted
