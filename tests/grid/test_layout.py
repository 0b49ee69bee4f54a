"""How the grid distributes vertices and entries."""

import numpy as np
import pytest

from graphmsf import generators
from graphmsf.algebra.edge import ENTRY_DTYPE
from graphmsf.grid.layout import Layout


@pytest.mark.parametrize("shape", [(2, 1), (2, 2), (3, 2), (3, 3), (4, 4), (8, 8)])
@pytest.mark.parametrize("spec", ["road:rows=512", "road:rows=360", "rmat:scale=16,shuffle=false"])
def test_blocks_are_balanced(shape, spec):
    graph = generators.from_spec(spec).graph()
    layout = Layout(graph.num_vertices, shape)
    entries = np.zeros(graph.num_edges, ENTRY_DTYPE)
    u, v = entries["row"], entries["column"] = graph.u, graph.v
    for ranks in layout.homes(entries), layout.blocks(np.r_[u, v], np.r_[v, u]):
        sizes = np.bincount(ranks, minlength=layout.ranks)
        assert sizes.max() <= 1.5 * sizes.mean()
