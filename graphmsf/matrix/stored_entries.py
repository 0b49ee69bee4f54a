"""A chunk of the input's entries, in the form in which compiled loops read them."""

from typing import Any, NamedTuple

from ..algebra.weights import Encoding, is_nan, key_of_bits
from ..runtime.jit import ReadI64s, ReadU32s, inlined, read_only
from ..runtime.workers import Workers
from .edge_source import EdgeSource


class StoredEntries(NamedTuple):
    """Valid until the same thread reads another chunk."""

    rows: ReadU32s
    columns: ReadU32s
    bits: ReadI64s  #: the weights, widened to 64 bits and viewed as integers
    magnitude: int  #: with `flip`, how bits become keys; see `Encoding`
    flip: int
    start: int  #: the first entry's position in the source; 0 if read by a list of positions


def read_stored(
    source: EdgeSource, where: Any, encoding: Encoding, workers: Workers
) -> StoredEntries:
    """The entries in a slice, or at sorted positions."""
    rows, columns, weights = source.chunk(where, workers)
    return StoredEntries(
        read_only(rows),
        read_only(columns),
        read_only(encoding.bits(weights)),
        encoding.magnitude,
        encoding.flip,
        int(where.start) if isinstance(where, slice) else 0,
    )


@inlined
def key_at(stored: StoredEntries, k: Any) -> int:
    return key_of_bits(stored.bits[k], stored.magnitude, stored.flip)


@inlined
def is_nan_at(stored: StoredEntries, k: Any) -> Any:
    return is_nan(stored.bits[k], stored.magnitude)
