"""Tables: what each column is for, how its numbers are written, and its labels."""

from ..._moved import forwarding

__getattr__ = forwarding(__name__)
