"""Run as a program: parse a MATLAB file with SciPy, which can crash on a damaged one.

Two pickled requests and replies, on standard input and output: path or contents -> the list of
variables; then variable name -> its value. Either reply may be an exception.
"""

import pickle
import sys
import warnings
from typing import Any


def _answer(value: Any) -> None:
    pickle.dump(value, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
    sys.stdout.buffer.flush()


def main() -> None:
    import scipy.io
    import scipy.sparse

    try:
        file = pickle.load(sys.stdin.buffer)
        _answer(scipy.io.whosmat(file))
        name = pickle.load(sys.stdin.buffer)
        with warnings.catch_warnings(action="error", category=UserWarning):
            value = scipy.io.loadmat(file, variable_names=[name], mat_dtype=False)[name]
        if "A" in (value.dtype.names or ()):  # a problem of the SuiteSparse collection
            value = value["A"].item()
        _answer(value if scipy.sparse.issparse(value) or not value.dtype.hasobject else None)
    except Exception as error:
        _answer(error if isinstance(error, MemoryError) else ValueError(str(error)))


if __name__ == "__main__":
    main()
