"""The engine's operators, registered with GraphBLAS once for each process."""

from typing import Any

from . import operators
from .edge import EDGE_DTYPE, ENTRY_DTYPE, HOOK_DTYPE, NO_EDGE
from .suitesparse.callbacks import Monoid
from .suitesparse.products import Apply, Product
from .suitesparse.python_graphblas import record_type

EDGE = record_type(EDGE_DTYPE, "EDGE")
_ENTRY = record_type(ENTRY_DTYPE, "ENTRY")
_HOOK = record_type(HOOK_DTYPE, "HOOK")

_MIN_WEIGHT = Monoid(operators.min_weight, EDGE, NO_EDGE)

hook_roots = Apply(operators.hook, _HOOK)

_products: dict[tuple[Any, bool], Product] = {}


def min_weight_product(f: Any, all_at_once: bool) -> Product:
    """q_i = MinWeight_j f(x_i, a_ij, y_j), by the multilinear kernel or by the pairwise one."""
    if (f, all_at_once) not in _products:
        # setdefault: if two threads race, both must use the stored Product, whose handles live on.
        _products.setdefault((f, all_at_once), Product(f, _MIN_WEIGHT, EDGE, _ENTRY, all_at_once))
    return _products[f, all_at_once]


def compile_products() -> None:
    """Compile every product now, for `precompile`, instead of at its first use."""
    for f in operators.outgoing, operators.smaller_neighbour, operators.any_neighbour:
        for all_at_once in True, False:
            min_weight_product(f, all_at_once)
