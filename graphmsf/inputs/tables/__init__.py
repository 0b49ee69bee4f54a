"""Tables: the role of each column, the format of its numbers, and the numbering of labels."""

from ..._moved import forwarding

__getattr__ = forwarding(__name__)
