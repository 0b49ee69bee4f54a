"""The incidence solver: all rounds on a cache-sized incidence matrix, in one compiled call.

It has its own loop, in `rounds`, and never enters `algorithm`. It solves a small graph whole, one
with locality partition by partition, and the last few edges that the other solvers leave.
"""
