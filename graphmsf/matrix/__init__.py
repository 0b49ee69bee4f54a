"""Stored edges on their way to the loop: reading, filtering, sorting, and the block's bands."""
