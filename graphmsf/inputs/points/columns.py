"""Which columns of a table are coordinates, and which one names the points."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...runtime.jit import Array
from ...runtime.notes import brief, doubt, note, some
from ..arrow import decoded, is_text
from ..objects import are_names
from ..tables.column_names import globe_columns, is_id_name, plain_name, plane_columns
from ..tables.columns import FRAME_WAYS, counts_up
from ..tables.edges import arrow_column, columns_of, sample_table
from ..tables.notation import is_quantity

_NAMING = re.compile(
    r"|.*name|(node|point|vertex|city|sample|station|row)?(id|label|index|key|code|no|nr)?|unnamed\d+"
)


class PointColumns(NamedTuple):
    label: int | None
    coordinates: list[int]
    on_globe: bool  #: they are latitude and longitude, in that order


def point_columns(
    names: Sequence[Any] | None, samples: list[list[str]], metric: Any, warn: Callable[[str], None]
) -> PointColumns:
    """Choose by the names, if there are any, and the first values as text."""
    numeric = [k for k, sample in enumerate(samples) if any(map(is_quantity, sample)) or not sample]
    first = samples[0]
    # Codes such as 00M and 01G look like numbers with units, but no column has so many units.
    if len({re.sub(r"[\d\s.,+\-eE]", "", text) for text in first if is_quantity(text)}) > 3:
        numeric.remove(0)
    if names is not None:
        leads = (
            0 not in numeric
            or is_id_name(names[0])
            or _NAMING.fullmatch(plain_name(names[0])) is not None
        )
    else:
        counts = first[:1] in (["0"], ["1"]) and counts_up(first) and len(first) > 2 < len(samples)
        leads = 0 not in numeric or counts
        if counts and len(first) < 5:
            warn(
                "the first column counts up, and was read as ids; if it is a coordinate, "
                "add a header"
            )
    label = 0 if leads and len(samples) > 1 else None
    numeric = [k for k in numeric if k != label]
    pair = globe_columns(names or ())
    if pair and metric in (None, "haversine"):
        return PointColumns(label, pair, True)
    if metric == "hamming" and not numeric:
        numeric = [k for k in range(len(samples)) if k != label]
    if not numeric:
        raise ValueError("no column holds coordinates")
    if names is not None and (
        ids := [
            k
            for k in numeric
            if is_id_name(names[k]) or plain_name(names[k]) in ("class", "cluster", "target")
        ]
    ):
        warn(f"column {brief(names[ids[0]])} was taken as a coordinate; drop it if it is none")
    return PointColumns(label, numeric, False)


def usable_labels(labels: list[Any], warn: Callable[[str], None]) -> list[Any] | None:
    if are_names(labels):
        return labels
    warn("the points do not each have a name of their own, so they go by their rows, from 0")
    return None


def frame_points(frame: Any, metric: Any) -> tuple[Array, list[Any] | None]:
    """The coordinates and labels of a table. `metric` is None unless the caller chose one."""
    points, labels, _ = table_points(frame, metric or "euclidean", doubt)
    if metric is None and globe_columns(columns_of(frame)[0]):
        doubt(
            "latitude and longitude were taken as coordinates in a plane; say metric='haversine' "
            "for km on the globe, or metric='euclidean'"
        )
    return points, labels


def table_points(
    frame: Any, metric: Any, warn: Callable[[str], None], in_plane: bool = False
) -> tuple[Array, list[Any] | None, bool]:
    """Also whether they are latitude and longitude. `in_plane` takes x and y alone, if named."""
    names, columns = columns_of(frame)
    if not names:
        raise ValueError("no column holds coordinates")
    if names[-1] == "__index_level_0__":  # where Parquet keeps the index of pandas
        names, columns = ["index", *names[:-1]], [columns[-1], *columns[:-1]]
    table = sample_table(names, columns, FRAME_WAYS)
    samples = [
        ["1" if text in ("True", "False") else text for text in sample] for sample in table.samples
    ]
    index = list(frame.index) if hasattr(frame, "iloc") else []
    indexed = index != list(range(len(index)))
    chosen = point_columns(names, samples, metric, (lambda _: None) if in_plane else warn)
    if in_plane and not chosen.on_globe:
        chosen = chosen._replace(coordinates=plane_columns(names) or chosen.coordinates)
    if left := [k for k in range(len(names)) if k != chosen.label and k not in chosen.coordinates]:
        note(f"left out the columns {some([brief(names[k]) for k in left])}")
    arrays = [decoded(arrow_column(columns[k])) for k in chosen.coordinates]
    try:
        values = [
            array.to_numpy(zero_copy_only=False)
            if metric == "hamming" and is_text(array.type)
            else array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
            for array in arrays
        ]
    except pa.ArrowException as error:
        raise TypeError(f"coordinates must be real numbers: {error!s:.100}") from None
    labels = index if indexed else None
    if chosen.label is not None and (labels is None or all(isinstance(x, int) for x in labels[:9])):
        labels = arrow_column(columns[0]).to_pylist()
    return (
        np.column_stack(values),
        None if labels is None else usable_labels(labels, warn),
        chosen.on_globe,
    )
