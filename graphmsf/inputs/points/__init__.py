"""Points from arrays and tables. `constructor` has `from_points`.

Data frames and files follow the same rules: each makes a `Schema`, which `point_tables` reads.
"""

from ..._moved import forwarding

__getattr__ = forwarding(__name__)
