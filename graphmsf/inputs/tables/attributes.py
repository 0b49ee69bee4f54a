"""Choose the weights among the attributes of a graph's edges, as among a table's columns."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...matrix.edge_source import unit_weights
from ...runtime.messages import brief, note, option, warn_input
from ..adapter_types import InputOptions
from ..graph import Graph
from ..object_labels import are_names, vertex_labels
from .column_names import plain_name
from .edge_columns import weight_column
from .edge_table import sample_text
from .number_format import ErrorFactory, is_quantity
from .schema import Schema
from .weight_column import SAMPLE_ROWS, Weights, object_weights, skip_missing


def attribute_table(records: Sequence[Mapping[Any, Any]]) -> Schema:
    """Describe edge attributes as a table: each one's name, and its first values as text."""
    samples: dict[Any, list[str]] = {}
    for record in records:
        for name, value in record.items():
            if value is not None and len(sample := samples.setdefault(name, [])) < SAMPLE_ROWS:
                sample.append(sample_text(value))
    return Schema(list(samples), list(samples.values()), is_file=False, is_typed=True)


def attribute_weights(
    records: Sequence[Mapping[Any, Any]],
    options: InputOptions,
    ends: Callable[[int], tuple[Any, Any]],
    default: Mapping[Any, Any] = {},
) -> Weights:
    """Choose and convert the weight attribute. `default` fills in attributes that an edge lacks."""
    table = attribute_table(records if options.weight is not False else ())
    chosen, input_warnings = weight_column(table, options.weight if records else False, "attribute")
    for message in input_warnings:
        warn_input(message)
    if chosen is None:
        if options.weight is None and (name := _numeric_label(table)) is not None:
            warn_input(
                f"every weight is 1, though the edges have numbers in {brief(name)}; say "
                f"{option('weight', name)} if those are the weights, or {option('weight', False)}"
            )
        note("no attribute holds weights, so each is 1")
        return Weights(unit_weights(len(records)))
    name = (table.names or ())[chosen]
    note(f"weight is attribute {brief(name)}")
    values = [record.get(name, default.get(name)) for record in records]
    return object_weights(values, edge_error(ends), options.nan == "omit")


def _numeric_label(table: Schema) -> Any:
    """The attribute "label", if most of its values are numbers: drawings keep weights there."""
    for name, sample in zip(table.names or (), table.samples, strict=True):
        texts = [text.strip() for text in sample if text.strip()]
        if plain_name(name) == "label" and 2 * sum(map(is_quantity, texts)) > len(texts):
            return name
    return None


def edge_error(
    ends: Callable[[int], tuple[Any, Any]], kind: type[Exception] = ValueError
) -> ErrorFactory:
    return lambda k, message: kind(f"edge ({', '.join(map(brief, ends(k)))}): {message}")


def numbered_graph(
    pairs: Sequence[Sequence[int]],
    n: int,
    names: Sequence[Any] | None,
    records: Sequence[Mapping[Any, Any]],
    options: InputOptions,
    default: Mapping[Any, Any] = {},
) -> Graph:
    """A graph from pairs of vertex indices. The `names` become its labels if they are distinct."""
    u, v = np.array(pairs, np.uint32).reshape(-1, 2).T.copy()
    named = names is not None and n > 0 and are_names(names)
    labels = vertex_labels(names, n) if named else None

    def ends(k: int) -> tuple[Any, Any]:
        a, b = pairs[k]
        return (a, b) if labels is None else tuple(labels[[a, b]].tolist())

    weights, missing = attribute_weights(records, options, ends, default)
    return skip_missing(Graph(u, v, weights, n, labels), missing)
