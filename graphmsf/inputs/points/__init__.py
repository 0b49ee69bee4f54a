"""Points, from arrays and from tables. `intake` has `from_points`.

Frames and files follow the same rules: each makes a `Schema` of its table, and `tables` goes on
from there.
"""

from ..._moved import forwarding

__getattr__ = forwarding(__name__)
