"""The `Reader` interface that every file format implements, and the records that it passes."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import pyarrow as pa

from ..grid.collectives import Grid
from ..inputs.graph import Graph
from ..inputs.points.point_graph import PointGraph
from ..inputs.points.point_options import PointOptions, as_reusable
from ..inputs.table_options import TableOptions
from ..inputs.tables.edge_columns import file_hints
from ..inputs.tables.label_checks import coordinates_warning, look_like_points
from ..runtime.jit import Array
from ..runtime.limits import BYTES_PER_EDGE, check_memory, check_vertex_memory
from ..runtime.messages import InputWarning, abridged, brief, option, python_or_shell
from ..runtime.options import NanRule
from .source import InputError, Source

_FOR_POINTS = (
    "metric",
    "min_samples",
    "columns",
    "drop_columns",
    "labels",
    "missing",
    "metric_params",
    "transpose",
)


class EdgeChunk(NamedTuple):
    """Some edges. `u` and `v` are indices if the file numbers its vertices, else labels."""

    u: Any
    v: Any
    weights: Array | None
    records: int  #: items read, in the unit that the header counts: entries, arcs, rows
    missing: Array | None = None  #: mask of the edges whose weight is missing
    tally: Mapping[str, int] = {}  #: format-specific counts, summed for `Reader.finish`


@dataclass(frozen=True)
class Choices:
    """The caller's options for reading a file; `read` documents them."""

    format: str | None = None
    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | None = None
    header: bool | None = None
    delimiter: str | None = None
    quote: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    nan: NanRule = "raise"
    null_value: float | None = None
    part: str | None = None
    metric: str | None = None
    min_samples: int | None = None
    columns: Any = None
    drop_columns: Any = None
    labels: str | int | None = None
    missing: Any = None
    metric_params: Mapping[str, Any] | None = None
    transpose: bool | None = None
    #: default for `min_samples` where the file accepts one; capped at the number of vertices
    default_min_samples: int | None = None

    def __post_init__(self) -> None:
        for name in "columns", "drop_columns", "missing":
            object.__setattr__(self, name, as_reusable(getattr(self, name)))
        object.__setattr__(self, "transpose", self.transpose or None)  # False is "not given"

    @property
    def for_points(self) -> list[str]:
        """The names of the given options that apply only to points."""
        return [name for name in _FOR_POINTS if getattr(self, name) is not None]

    @property
    def point_request(self) -> PointOptions:
        given = {name: getattr(self, name) for name in _FOR_POINTS}
        given["label_column"] = given.pop("labels")
        return PointOptions(**given)

    @property
    def says_matrix(self) -> bool:
        return self.format in ("matrix", "distances")

    @property
    def names_ends(self) -> bool:
        return self.source is not None or self.target is not None

    @property
    def names_columns(self) -> bool:
        return self.names_ends or not (self.weight is None or self.weight is False)


class Fit(IntEnum):
    """How well the shape of a file's rows fits a format that has no signature."""

    NO = 0
    WEAK = 1  #: the file is read as an edge list, with a warning
    LIKELY = 2
    EXACT = 3


class BodyAccess(NamedTuple):
    """What a rank needs to read the body of a file, after rank 0 has read the header."""

    path: Any
    open: Callable[[], Source]  #: on rank 0, returns the source that is already open
    size: int | None  #: in bytes; None unless every rank can read its own byte range
    offset: int  #: byte offset of the body
    line: int  #: line number of the body
    grid: Grid
    cores: int
    files: ExitStack  #: closes the open files when the read ends
    progress: bool


class Reader(ABC):
    """A file whose header has been read. Rank 0 sends it to the other ranks, so it must pickle."""

    num_vertices: int | None = None  #: from the header; None if the vertices are labels
    labels: Array | None = None  #: the names of numbered vertices, if the file gives any
    first_number = 1  #: unnamed vertices get the labels 1 to n; if 0, they get none
    has_columns = False  #: `source`, `target` and `weight` may choose columns
    has_attributes = False  #: `weight` may choose an edge attribute
    has_cells = False  #: a dense matrix, to which `null_value` applies
    like_correlations = False  #: the matrix looks like correlations, not distances
    geometry: Mapping[str, Any] = {}  #: the `positions`, `crs` and `lines` of a `Graph`
    table_options: TableOptions | None = None  #: see `Graph`
    guessed_ends = False  #: the endpoint columns were chosen by position alone
    last_line = 0  #: number of the last line that this rank has read
    #: The header's count: (its line, acceptable totals with the stated one first, unit name).
    header_count: tuple[int, tuple[int, ...], str] | None = None

    @abstractmethod
    def edge_chunks(self, access: BodyAccess) -> Iterator[EdgeChunk]:
        """This rank's edges. The call is collective; advancing the iterator is not."""

    def finish(self, name: str, tally: Counter[str], last_line: int) -> None:
        """On rank 0, check the totals of the whole file against its header."""
        records = tally["records"]
        if self.header_count is not None and records not in self.header_count[1]:
            line, (promised, *_), what = self.header_count
            cause = "; is it cut short?" if records < promised else ""
            raise InputError.at(
                name, line,
                f"the header promises {promised} {what}, "
                f"but the file has {records} when it ends at line {last_line}{cause}",
            )  # fmt: skip

    def tables(self, access: BodyAccess) -> Iterator[pa.Table] | None:
        """The rows of an edge table with all their columns, or None for another kind of file.

        For ``--keep-columns``, on a single process. At least one table is yielded, and the first
        carries the schema's metadata; see `row_schema`.
        """
        return None

    def implied_labels(self, tally: Counter[str]) -> range:
        """Labels of the vertices that the header implies, even if no edge names them."""
        return range(0)

    def graph_warning(self, graph: Graph, grid: Grid) -> str | None:
        """A warning if the guessed endpoint columns look like coordinates. Collective."""
        if not self.guessed_ends or graph.labels is None:
            return None
        scattered = look_like_points(
            graph.labels, graph.num_vertices, grid.sum(graph.num_edges), grid
        )
        return coordinates_warning(file_hints()) if scattered else None

    def check_size(self, source: Source, memory_multiple: float, streamed: bool) -> None:
        """Fail early if the header's counts exceed `memory_multiple` times this rank's memory."""
        line, (records, *_), what = self.header_count or (source.line, (0,), "")
        try:
            check_vertex_memory(self.num_vertices or 0, memory_multiple)
            if not streamed:
                needs = f"without {python_or_shell('read_chunks', '--stream')}, {records:,} {what}"
                check_memory(int(records * BYTES_PER_EDGE / memory_multiple), needs)
        except ValueError as error:
            raise InputError.at(source.name, line, str(error)) from None


class LoadedGraph(Reader):
    """A graph that rank 0 has read whole."""

    first_number = 0

    def __init__(
        self,
        graph: Graph,
        *,
        has_attributes: bool = False,
        has_cells: bool = False,
        has_columns: bool = False,
    ) -> None:
        self.has_attributes = has_attributes
        self.has_cells = has_cells
        self.has_columns = has_columns
        self.like_correlations = graph.like_correlations
        self.table_options = graph.table_options
        self.num_vertices, self.labels = graph.num_vertices, graph.labels
        self.geometry = {name: getattr(graph, name) for name in ("positions", "crs", "lines")}
        self.graph: Graph | None = graph

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"graph": None}  # the edges stay on rank 0

    def edge_chunks(self, access: BodyAccess) -> Iterator[EdgeChunk]:
        graph, self.graph = self.graph, None
        if graph is None:
            return iter(())
        return iter([EdgeChunk(graph.u, graph.v, graph.weights, graph.num_edges)])


class LoadedPoints(Reader):
    """Points that rank 0 has read whole, and that every rank gets."""

    def __init__(self, graph: PointGraph) -> None:
        self.graph = graph

    def edge_chunks(self, access: BodyAccess) -> Iterator[EdgeChunk]:
        return iter(())


class InnerFile(NamedTuple):
    """What a container format returns instead of a reader: the inner file and its options."""

    source: Source
    choices: Choices
    #: restores the container's cell types in the inner file's all-text `Reader.tables`
    retype: Callable[[Iterator[pa.Table]], Iterator[pa.Table]] | None = None


def pick_part(
    source: Source, names: list[str], likely: list[str], choices: Choices, noun: str
) -> str:
    """The member, sheet, layer or variable that `part=` names, or else the only `likely` one."""
    if choices.part is not None and choices.part in names:
        return choices.part
    if choices.part is None and len(likely) == 1:
        return likely[0]
    candidates = likely if choices.part is None and likely else names
    listed = abridged([brief(name, 60) for name in candidates])
    if choices.part is not None:
        raise source.fault(f"there is no {noun} {brief(choices.part)}, only {listed}")
    if not likely:
        raise source.fault(f"no {noun} holds a graph; there is {listed or 'none'}")
    raise source.fault(
        f"more than one {noun} could hold the graph: {listed}. Choose with {option('part')}"
    )


@contextmanager
def parse_errors(source: Source, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an error that names the file."""
    try:
        yield
    except (InputError, InputWarning, ImportError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(f"{'no ' if isinstance(error, KeyError) else ''}{error}".split())
        raise source.fault(
            f"this {kind} is damaged, cut short or of a kind that is not read: {cause:.200}"
        ) from None


@contextmanager
def errors_in(name: str) -> Iterator[None]:
    """Prefix `name` to any ValueError or TypeError from code that does not know the file."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        raise InputError(f"{name}: {error}") from None
