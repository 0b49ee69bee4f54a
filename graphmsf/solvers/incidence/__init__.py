"""Solve a graph that fits the cache as an incidence matrix, in one compiled call.

A small graph is compact as a whole, one with locality slice by slice, and any graph once few of
its edges are left. `rounds` has the loop.
"""
