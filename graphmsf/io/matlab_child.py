"""Run as a program: parse a MATLAB file with SciPy, which can crash on a damaged one.

The parent sends two pickles on standard input, and each is answered on standard output: the path or
contents, by the list of variables; then a name, by its value. Either answer may be an exception.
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
