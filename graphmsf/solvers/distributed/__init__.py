"""Solve on several ranks: edges are reduced where they lie, and the rest is routed to its blocks.

Start at `solving`.
"""
