"""A `PointGraph`, as `from_points` returns."""

from typing import Any, cast

from ..adapter_types import Input, InputOptions


def adapt(A: Any, options: InputOptions) -> Input:
    return cast(Input, A.as_input())
