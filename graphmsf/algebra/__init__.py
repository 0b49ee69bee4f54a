"""The (EDGE, MinWeight) monoid, the operators, and the kernels that GraphBLAS runs."""
