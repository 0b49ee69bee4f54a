"""The options of `from_points`, as the readers of arrays, frames and files take them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...runtime.options import as_list


class PointOptions(NamedTuple):
    """See `from_points`. None means that the option was not given."""

    metric: Any = None
    min_samples: int | None = None
    metric_params: Mapping[str, Any] | None = None
    columns: Any = None
    drop_columns: Any = None
    label_column: Any = None
    labels: Any = None  #: a name for each point, instead of `label_column`
    missing: Any = None
    transpose: bool | None = None  #: the points are the columns; only files take this

    @property
    def has_chosen(self) -> bool:
        """Whether the caller passed `columns` or `drop_columns`."""
        return self.columns is not None or self.drop_columns is not None

    @property
    def counts_cells(self) -> bool:
        """Whether the metric counts unequal cells, so rows may be text, as in allele profiles."""
        return self.metric in ("hamming", "differences") and not self.metric_params


def as_reusable(choice: Any) -> Any:
    """An iterable as a list, which can be read twice and compared between ranks."""
    return choice if choice is None or isinstance(choice, str) else as_list(choice)
