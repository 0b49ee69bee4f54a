"""Coordinates for a forest that has none. No two edges cross, and lengths follow the weights.

`tree_layout` starts from `equal_angle` or `space_filling`, and refines that with `force_directed`.
"""
