"""Positions for a forest that has none. No two edges cross, and lengths follow the weights.

`spreading` chooses a start that has no crossing, `fans` or `folding`, and `relaxing` improves it by
steps that cannot make one.
"""
