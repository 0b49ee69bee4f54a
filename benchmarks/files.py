"""Reading a file and solving it, against pandas or mmread followed by SciPy."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import graphmsf

from . import peers
from .graphs import generate
from .measure import MB, header, row


def file_to_answer() -> None:
    """16 million edges in random order, as CSV and as Matrix Market."""
    header("file", "MB", "peer", "peer ms", "graphmsf ms", "speed-up")
    for weights in "1..255", "uniform":
        U = generate(f"uniform:n={2**20},m=16000000,weights={weights}")
        order = np.random.default_rng(0).permutation(U.nnz)
        u, v, w = (array[order] for array in (*U.nonzero(), U.data))
        w, kind = (w, "floats") if weights == "uniform" else (w.astype(int), "integers")
        with tempfile.TemporaryDirectory() as folder:
            csv, mtx = Path(folder, "graph.csv"), Path(folder, "graph.mtx")
            graphmsf.Forest(u, v, w, U.shape[0]).write(csv)
            scipy.io.mmwrite(mtx, sp.coo_array((w, (u, v)), U.shape), symmetry="general")
            _compare(U, csv, f"CSV, {kind}", "pandas", _with_pandas)
            _compare(U, mtx, f"Matrix Market, {kind}", "mmread", scipy.io.mmread)


def _with_pandas(path: Path) -> Any:
    table = pd.read_csv(path, dtype={"source": np.int32, "target": np.int32})
    n = max(table["source"].max(), table["target"].max()) + 1
    return sp.csr_array((table["weight"], (table["source"], table["target"])), (n, n))


def _compare(U: Any, path: Path, name: str, reader: str, read: Any) -> None:
    contenders = {
        "peer": (lambda: minimum_spanning_tree(read(path)), peers.scipy(U)[1]),
        "ours": (lambda: graphmsf.msf(graphmsf.read(path)), peers.ours(U)[1]),
    }
    peer, mine = peers.contest(U, contenders, 3).values()
    row(name, path.stat().st_size / MB, f"{reader} + SciPy", peer, mine, peer.median / mine.median)


def matrix_to_answer() -> None:
    """The distances of 5,000 points as a labelled CSV matrix."""
    header("cells", "MB", "peer", "peer ms", "graphmsf ms", "speed-up")
    D = squareform(pdist(np.random.default_rng(0).random((5000, 3))))
    names = [f"p{k}" for k in range(len(D))]
    for kind, cells in ("integers", (1 + 10**4 * D).astype(int) * (D > 0)), ("floats", D):
        with tempfile.TemporaryDirectory() as folder:
            pd.DataFrame(cells, names, names).to_csv(path := Path(folder, "matrix.csv"))
            _compare(
                sp.csr_array(np.triu(cells)),
                path,
                kind,
                "pandas",
                lambda p: pd.read_csv(p, index_col=0).to_numpy(),
            )
