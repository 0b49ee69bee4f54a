"""Sparse matrices from ``scipy.sparse.save_npz``."""

from ...inputs.adapt import adapt_input
from ..base import Choices, LoadedGraph, Reader, errors_in, parse_errors
from ..source import Source
from ..zips import check_unpacked_size, has_member


def has_signature(source: Source) -> bool:
    return has_member(source, "format.npy")


def open_reader(source: Source, choices: Choices) -> Reader:
    from scipy.sparse import load_npz

    if choices.format == "points":
        raise source.fault("points must be dense; save them with numpy.save")
    check_unpacked_size(source)
    with parse_errors(source, "file from scipy.sparse.save_npz"):
        matrix = load_npz(source.seekable())
    with errors_in(source.name):
        return LoadedGraph(adapt_input(matrix).as_graph())
