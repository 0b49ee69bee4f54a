"""What the caller said about some points."""

import csv
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


class PointRequest(NamedTuple):
    """See `from_points`. None means that the caller said nothing."""

    metric: Any = None
    min_samples: int | None = None
    metric_params: Mapping[str, Any] | None = None
    columns: Any = None
    drop_columns: Any = None
    label_column: Any = None
    labels: Any = None  #: a name for each point, in place of a column
    missing: Any = None

    @property
    def has_chosen(self) -> bool:
        """Whether the caller has said which columns count."""
        return self.columns is not None or self.drop_columns is not None

    @property
    def counts_cells(self) -> bool:
        """Whether the rows are profiles, whose cells are only ever compared for equality."""
        return self.metric in ("hamming", "differences") and not self.metric_params


def listed(choice: Any) -> list[Any]:
    """The items of an option that takes one, several, or a text with commas between them."""
    if choice is None:
        return []
    if isinstance(choice, str):
        return [item.strip() for item in next(csv.reader([choice]), [])] or [choice]
    return list(choice) if isinstance(choice, Iterable) else [choice]


def as_reusable(choice: Any) -> Any:
    """An iterable as a list, which can be read twice and compared between ranks."""
    return choice if choice is None or isinstance(choice, str) else listed(choice)
