"""MATLAB files up to version 7, by SciPy: one matrix, dense or sparse."""

import math
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

import numpy as np

from ...inputs.adapt import adapt_input
from ...runtime.messages import brief, note
from .. import matlab_child
from ..array_reader import array_reader
from ..base import Choices, LoadedGraph, Reader, errors_in, parse_errors, pick_part
from ..source import Source

_NUMERIC = re.compile(r"double|single|logical|sparse|u?int\d+")


def has_signature(source: Source) -> bool:
    return source.starts_with(b"MATLAB 5.0 MAT-file")


@contextmanager
def _parser(source: Source) -> Iterator[Callable[[Any], Any]]:
    """Yield a function that sends a request to SciPy in a child process; see `matlab_child`."""

    def ask(question: Any) -> Any:
        assert child.stdin and child.stdout
        with parse_errors(source, "MATLAB file"):
            try:
                pickle.dump(question, child.stdin)
                child.stdin.flush()
                answer = pickle.load(child.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                raise ValueError("SciPy's reader crashed on it") from None
            if isinstance(answer, Exception):
                raise answer
        return answer

    command = [sys.executable, "-P", matlab_child.__file__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    pipes: dict[str, Any] = {"stdin": PIPE, "stdout": PIPE, "stderr": DEVNULL}
    with Popen(command, env=environment, **pipes) as child:
        try:
            yield ask
        finally:
            child.kill()


def open_reader(source: Source, choices: Choices) -> Reader:
    with _parser(source) as ask:
        listed = {name: (shape, kind) for name, shape, kind in ask(source.seekable())}
        name = _variable(source, listed, choices)
        value = ask(name)
    note(f"{source.name}: read the variable {brief(name)}")
    if hasattr(value, "tocoo"):
        with errors_in(source.name):
            return LoadedGraph(adapt_input(value).as_graph())
    if value is None or value.dtype.kind not in "biuf":
        raise source.fault(f"the variable {brief(name)} holds no real numbers")
    if listed[name][1] == "double":  # MATLAB may store doubles in a narrower type
        value = value.astype(np.float64, copy=False)
    is_vector = value.ndim == 2 and 1 in value.shape
    return array_reader(source, value.ravel() if is_vector else value, choices)


def _variable(source: Source, listed: dict[str, tuple[Any, str]], choices: Choices) -> str:
    """Choose the variable to read. `listed` maps each name to its shape and MATLAB class."""
    arrays = {
        name: shape
        for name, (shape, kind) in listed.items()
        if _NUMERIC.fullmatch(kind) and len(shape) == 2 and min(shape) > 1
    }
    squares = [name for name, shape in arrays.items() if shape[0] == shape[1]]
    if choices.format in ("points", "edgelist"):
        squares = [name for name in arrays if name not in squares]
    problems = ["Problem"] if "Problem" in listed else []  # a SuiteSparse collection struct
    name = pick_part(source, list(listed), squares or problems or list(arrays), choices, "variable")
    shape, kind = listed[name]
    cells = max(shape) if kind == "sparse" else math.prod(shape)
    source.check_memory(8 * cells, f"the cells of {brief(name)}")
    return name
