"""From Python 3.14 on python-graphblas is optional, and these modules' tests need it."""

import sys
from importlib.util import find_spec

if sys.version_info >= (3, 14) and find_spec("graphblas") is None:
    collect_ignore = [
        "graphmsf/algebra/monoid.py",
        "graphmsf/api/multilinear.py",
        "graphmsf/grid/distributed_product.py",
        "tests/api/test_multilinear.py",
    ]
