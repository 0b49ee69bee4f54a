"""EDGE and MinWeight for python-graphblas expressions.

``EDGE`` has the fields ``weight`` (float64) and ``u``, ``v``, ``parent`` (uint32). ``MinWeight``
keeps the first EDGE by (weight, u, v, parent). Its identity, "no edge", is infinity with 2^32 - 1
in the other fields.

>>> import graphblas as gb, numpy as np
>>> edges = np.array([(4.0, 0, 1, 1), (2.5, 0, 2, 2)], EDGE.np_type)
>>> A = gb.Matrix.from_coo([0, 0], [1, 2], edges, EDGE)
>>> A.reduce_rowwise(MinWeight).new().to_coo()[1].tolist()
[(2.5, 0, 2, 2)]
"""

from .edge import NO_EDGE
from .kernels import EDGE
from .operators import min_weight
from .suitesparse.python_graphblas import require_python_graphblas

__all__ = ["EDGE", "MinWeight"]

gb = require_python_graphblas("using EDGE or MinWeight")

_lighter = gb.binary.register_anonymous(min_weight, "MinWeight", is_udt=True)
MinWeight = gb.monoid.register_anonymous(_lighter, NO_EDGE, "MinWeight", is_idempotent=True)
