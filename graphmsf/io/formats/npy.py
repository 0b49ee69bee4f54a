"""One array from ``numpy.save``."""

import math
import os

import numpy as np

from ..array_reader import array_reader
from ..base import Choices, Reader, parse_errors
from ..source import Source


def has_signature(source: Source) -> bool:
    return source.starts_with(b"\x93NUMPY")


def open_reader(source: Source, choices: Choices) -> Reader:
    file = source.seekable()
    with (
        parse_errors(source, "NumPy file"),
        open(file, "rb") if isinstance(file, str) else file as stream,
    ):
        version = np.lib.format.read_magic(stream)
        if version == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        size = math.prod(shape) * dtype.itemsize
        source.check_memory(size, f"the cells of an array of shape {shape}")
        if dtype.hasobject:
            raise source.fault("the array holds Python objects, which are not read; save numbers")
        if stream.tell() + size > stream.seek(0, os.SEEK_END):
            raise source.fault(
                f"the header promises an array of shape {shape}; is the file cut short?"
            )
        stream.seek(0)
        array = np.load(stream, allow_pickle=False)
    return array_reader(source, array, choices)
